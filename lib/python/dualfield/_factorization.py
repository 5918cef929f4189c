"""The exact method as an object."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ._arguments import MatrixLike, Reals, matrix, reals, seed_of
from ._call import call
from ._errors import ConvergenceWarning, warn
from ._model import Constraints, Model, model_argument
from ._progress import Progress


class Factorization:
    """A sparse Cholesky factor of J, and all that follows from it.

    The arguments are those of `estimate`. Under constraints, ``J⁻¹`` below stands for the
    covariance given them. Several threads may use it at once, but none while it refactors.

    >>> factor = Factorization([[2, -1], [-1, 2]])
    >>> factor.variances_of([[1, 1]])
    array([2.])
    """

    model: Model
    error_estimate: float
    """At most about the relative error of any variance."""
    converged: bool
    """Whether that is within the error tolerance. If not, there is a ConvergenceWarning."""

    def __init__(
        self,
        J: MatrixLike | Model,
        h: ArrayLike | None = None,
        *,
        constraints: Constraints | None = None,
        shape: Sequence[int] | None = None,
        error_tolerance: float = 1e-6,
        memory_limit: float | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> None:
        model = Model(J, h, constraints=constraints, shape=shape)
        described = call(
            "factorize",
            model=model_argument(model, "J"),
            error_tolerance=error_tolerance,
            memory_limit=memory_limit,
            threads=threads,
            progress=progress,
        )
        self._handle, self._progress = described["handle"], progress
        self._note(model, described)

    def _note(self, model: Model, accuracy: dict[str, Any]) -> None:
        self.model = model
        self.error_estimate, self.converged = accuracy["error_estimate"], accuracy["converged"]
        if not self.converged:
            warn(
                f"J is ill-conditioned: a variance may be off by {100 * self.error_estimate:.2g}%",
                ConvergenceWarning,
            )

    def _call(self, function: str, **arguments: Any) -> Any:
        return call(function, factorization=self._handle, progress=self._progress, **arguments)

    def _reals(self, function: str, **arguments: Any) -> Reals:
        numbers: Reals = self._call(function, **arguments)
        return numbers

    def refactor(self, J: MatrixLike | Model, h: ArrayLike | None = None) -> None:
        """Factor a J that has entries only where the first had, and keep the analysis.

        A matrix keeps the constraints, and h unless that is given. A Model brings its own. If J
        is not positive definite, other calls fail until a refactor succeeds.
        """
        if isinstance(J, Model):
            model = Model(J, h)
        else:
            potential = self.model.potential if h is None else h
            model = Model(J, potential, constraints=self.model.constraints, shape=self.model.shape)
        self._note(model, self._call("refactor", model=model_argument(model, "J")))

    def mean(self) -> Reals:
        """Give ``J⁻¹h``."""
        return self._reals("mean")

    def solve(self, b: ArrayLike) -> Reals:
        """Give the mean with b, or each of its columns, for h. That is ``J⁻¹b`` if any e is 0."""
        return self._reals("solve", b=reals(b, "b"))

    def variances(self) -> Reals:
        """Give the diagonal of ``J⁻¹``, for about two factorizations."""
        return self._reals("variances")

    def covariances(self) -> scipy.sparse.csc_array:
        """Give ``J⁻¹`` wherever the first J stores an entry: the selected inverse."""
        return self._call("covariances")

    def variances_of(self, A: MatrixLike) -> Reals:
        """Give the variance of each linear combination in ``A @ x``. A vector is one row."""
        return self._reals("variances_of", A=matrix(A, "A"))

    def sample(self, count: int = 1, seed: int | np.random.Generator | None = None) -> Reals:
        """Give independent draws from the distribution, one in each row."""
        return self._reals("samples", count=count, seed=seed_of(seed)).T

    def log_determinant(self) -> float:
        """Give ``log det J``. Under constraints, J is restricted to the null space of A."""
        return float(self._call("log_determinant"))

    def __repr__(self) -> str:
        return (
            f"<dualfield.Factorization of {self.model.node_count} nodes, "
            f"with a relative error of {self.error_estimate:.1g}>"
        )
