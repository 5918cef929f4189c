"""The Python side of the suites `languages`. Each job prints a line of numbers."""

import sys
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import scipy.io
import scipy.sparse
import scipy.sparse.linalg
from sksparse.cholmod import cholesky

import dualfield

Result = TypeVar("Result")
SAMPLED_COLUMNS = 1024
COLUMNS_AT_ONCE = 128


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    """Give the seconds that some work takes, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def call() -> None:
    """Print the seconds of a call on a million nodes, and of its model alone."""
    information = dualfield.thin_membrane((1000, 1000), 0.01).information.tocsr()
    potential = np.ones(10**6)
    calls = [
        timed(lambda: dualfield.estimate(information, potential, method="exact"))[0]
        for _ in range(3)
    ]
    print(
        min(calls),
        min(timed(lambda: dualfield.Model(information, potential))[0] for _ in range(3)),
    )


def peers(path: str) -> None:
    """Print our seconds, then for CHOLMOD and SuperLU their seconds and largest disagreement."""
    information = scipy.sparse.csc_matrix(scipy.io.mmread(path))
    count = information.shape[0]
    seconds, ours = timed(lambda: dualfield.estimate(information))
    print(seconds)
    nodes = np.random.default_rng(0).choice(count, SAMPLED_COLUMNS, replace=False)
    identity = scipy.sparse.identity(count, format="csc")

    def extrapolate(
        factoring: float,
        units: scipy.sparse.spmatrix,
        variances: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        solving, disagreement = 0.0, 0.0
        for block in nodes.reshape(-1, COLUMNS_AT_ONCE):
            columns = units[:, block].toarray(order="F")
            start = time.perf_counter()
            found = variances(columns)
            solving += time.perf_counter() - start
            disagreement = max(disagreement, abs(found / ours.variance_upper[block] - 1).max())
        print(factoring + solving * count / len(nodes), disagreement)

    # A variance is the squared length of a column of L⁻¹P, which takes half a solve.
    def by_cholmod(columns: np.ndarray) -> np.ndarray:
        halves = factor.solve_L(columns, use_LDLt_decomposition=False)
        return np.asarray(np.einsum("ij,ij->j", halves, halves))

    factoring, factor = timed(lambda: cholesky(information, mode="supernodal"))
    extrapolate(factoring, identity[factor.P()], by_cholmod)
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0}
    factoring, lu = timed(
        lambda: scipy.sparse.linalg.splu(information, options={"SymmetricMode": True}, **symmetric)
    )
    extrapolate(
        factoring, identity, lambda columns: np.einsum("ij,ij->j", lu.solve(columns), columns)
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        peers(sys.argv[1])
    else:
        call()
