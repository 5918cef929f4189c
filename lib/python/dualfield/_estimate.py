"""The mean and every variance of a Gaussian model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import MatrixLike, Reals, seed_of
from ._call import call
from ._errors import ConvergenceWarning, warn
from ._model import Constraints, Model, model_argument, shape_of
from ._progress import Progress
from ._show import plot_band, plot_maps, span, summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Method: TypeAlias = Literal["auto", "exact", "tiled", "sampled", "lr", "multiscale"]


class RelaxationOptions(TypedDict, total=False):
    """For the methods "lr" and "multiscale". The last four are for "multiscale" alone."""

    decomposition: Literal[
        "auto", "strips", "pieces", "factors", "trees", "unwound", "loops", "blocks"
    ]
    width: int
    extra_edges: bool
    pieces: Sequence[Sequence[int]]
    max_clique_size: int
    agree_on: Literal["covariances", "means"]
    agreement_tolerance: float
    backend: Literal["auto", "cholmod", "kernels"]
    cycle: Literal["v", "w"]
    levels: int
    accelerate: bool
    summaries: Sequence[MatrixLike]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate:
    """The mean ``J⁻¹h``, and bounds on the diagonal of ``J⁻¹``."""

    mean: Reals
    variance_lower: Reals
    variance_upper: Reals
    """The exact method gives the variance in both, unless its error misses the tolerance."""
    variance_gap: float
    """The largest ``(upper - lower) / (upper + lower)``."""
    converged: bool
    """False if a tolerance was missed. The bounds hold all the same."""
    shortfall: str
    """What was missed, and why."""
    method: Method
    reason: str
    """Why that method ran."""
    iterations: int
    residual: float
    """``|h - Jx| / |h|`` for the mean x."""
    failure_probability: float
    """At most the chance that any bound is wrong. It is 0 where the bounds are certain."""
    log_determinant: float | None
    """Of J, from the exact method."""
    error_estimate: float | None
    """From the exact method: at most about the relative error of any variance."""
    shape: tuple[int, ...] | None
    """Of the model's lattice."""

    @property
    def sd(self) -> Reals:
        """The square root of `variance_upper`."""
        return np.sqrt(self.variance_upper)

    def plot(self) -> Figure:
        """Draw the mean and the sd: as maps on a lattice, and otherwise along the nodes."""
        if self.shape is None or len(self.shape) == 1:
            return plot_band(self.mean, self.sd, None, "node")
        return plot_maps({"mean": self.mean.reshape(self.shape), "sd": self.sd.reshape(self.shape)})

    def __repr__(self) -> str:
        bounds = f"within {self.variance_gap:.2g}" if self.variance_gap > 0 else ""
        if self.failure_probability > 0:
            bounds += f", except with a probability of {self.failure_probability:.2g}"
        return summary(
            f"Estimate of {len(self.mean)} nodes by the {self.method} method",
            {
                "mean": span(self.mean),
                "variance": span(self.variance_upper),
                "bounds": bounds,
                "status": "converged" if self.converged else f"not converged: {self.shortfall}",
            },
        )


def estimate(
    J: MatrixLike | Model,
    h: ArrayLike | None = None,
    *,
    constraints: Constraints | None = None,
    shape: Sequence[int] | None = None,
    method: Method = "auto",
    tolerance: float = 1e-8,
    variance_tolerance: float = 0.01,
    error_tolerance: float = 1e-6,
    failure_probability: float = 1e-9,
    seed: int | np.random.Generator | None = 0,
    bound_samples: int | None = None,
    tile_width: int | None = None,
    max_iterations: int = 1000,
    relaxation: RelaxationOptions | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Estimate:
    """Give the mean ``J⁻¹h`` and every variance, exactly or between bounds.

    Parameters
    ----------
    J, h, constraints, shape
        As for `Model`.
    method
        "auto" is "exact", unless that does not fit or "tiled" or "sampled" is much faster. The
        bounds of "tiled" are certain, and "sampled" takes any positive definite J. "lr" and
        "multiscale" are Lagrangian relaxation, whose bounds do not meet.
    tolerance
        On ``|h - Jx| / |h|`` for the mean x.
    variance_tolerance
        On ``(upper - lower) / (upper + lower)`` at every node.
    error_tolerance
        If the exact method's error passes this, it repeats its work in extended precision.
    failure_probability, seed, bound_samples
        For "sampled": the chance of any wrong bound, its random numbers, and the samples behind
        each bound. A probability of 0 keeps "auto" to the certain methods.
    tile_width
        In nodes, for "tiled" and "sampled".
    max_iterations
        Sweeps, cycles, or steps for the mean.
    relaxation
        A dict of `RelaxationOptions`.
    time_limit
        Seconds, after which it gives the bounds so far.
    memory_limit
        Bytes beside the model. By default it may take what is free.
    threads
        By default, every core.
    progress
        True or False, or a function of the stage, its fraction or None, and the seconds so far. By
        default a line shows after a second in a terminal or a notebook.

    Raises
    ------
    InvalidInputError, NotPositiveDefiniteError, NoValidSplitError, OutOfMemoryError

    Warns
    -----
    ConvergenceWarning
        If a tolerance is missed.

    Examples
    --------
    >>> estimate([[2, -1], [-1, 2]], [3, 0]).mean
    array([2., 1.])
    """
    fields = call(
        "estimate",
        model=model_argument(Model(J, h, constraints=constraints, shape=shape), "J"),
        method=method,
        tolerance=tolerance,
        variance_tolerance=variance_tolerance,
        error_tolerance=error_tolerance,
        failure_probability=failure_probability,
        seed=seed_of(seed),
        bound_samples=bound_samples,
        tile_width=tile_width,
        max_iterations=max_iterations,
        relaxation=relaxation,
        time_limit=time_limit,
        memory_limit=memory_limit,
        threads=threads,
        progress=progress,
    )
    result = Estimate(**fields | {"shape": shape_of(fields["shape"])})
    if not result.converged:
        warn(f"{result.shortfall}; the variance bounds still hold", ConvergenceWarning)
    return result
