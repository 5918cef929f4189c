"""The result of a fill."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

from ._arguments import Reals
from ._errors import InvalidInputError
from ._estimate import Method
from ._show import plot_band, plot_maps, span, summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FieldModel(TypedDict, total=False):
    """observation = trend + covariates + field + long-range field + noise.

    What is left out is chosen or fitted. Ranges are in the units of the coordinates, or in
    kilometres on the sphere. Standard deviations are those of the transformed values.
    """

    prior: Literal["matern", "membrane", "plate", "tension"]
    trend: Literal["constant", "linear"] | None
    transform: Literal["none", "log", "sqrt"]
    distance: Literal["plane", "sphere"] | None
    """By default the sphere, if the coordinates are longitudes and latitudes."""
    sd: float | None
    range: float | None
    """The distance at which a Matérn field's correlation is about 0.14."""
    smoothness: float | None
    tension: float | None
    anisotropy: float | Sequence[float] | None
    """The ratio of the ranges, the long one's degrees from east, and a volume's depth ratio."""
    long_sd: float | None
    """Of a second field with a long range. 0 leaves it out."""
    long_range: float | None
    noise_sd: float | None
    inflation: float | None
    """Of the predictive sd, for the uncertainty of the fit."""
    padded: bool
    """If not, the field reflects at the grid's edge."""


class FittedValue(NamedTuple):
    """A fitted parameter, with an approximate 95% interval."""

    value: float
    lower: float
    upper: float
    status: Literal["determined", "undetermined", "on its bound"]


class HoldoutScores(NamedTuple):
    """How well some hidden observations were predicted, in the units of the data."""

    hidden: int
    rmse: float
    crps: float
    coverage: float
    """The share inside their central 95% intervals."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FillResult:
    """Maps with error bars. Each has the type and the coordinates of the grid that was given.

    A table is a DataFrame on the index of the one that was given, or else a dict of columns.
    """

    mean: Any
    sd: Any
    """Of the field without its noise. An upper bound, unless the method is exact."""
    predictive_sd: Any
    """Of a new observation."""
    predictive_lower: Any
    predictive_upper: Any
    """Under a transform, the central 95% interval of a new observation. Otherwise None."""
    samples: Any
    """Fields drawn from the posterior, along the first axis, or None."""
    x: Reals
    y: Reals | None
    """The centres of the columns and of the rows."""
    at: Any
    """A table with the maps' values at the points, or None."""
    model: FieldModel
    """``fill(data, **result.model)`` gives the same maps without a fit."""
    fitted: dict[str, FittedValue]
    cross_validation: Any
    """A table with each station's prediction from all the others, or None."""
    holdout: HoldoutScores | None
    log_likelihood: float | None
    """The restricted one, from the exact method."""
    method: Method
    variance_gap: float
    failure_probability: float
    converged: bool
    """False if the fit or the bounds stopped short."""
    observations: int
    """Those that were used."""
    notes: list[str]
    """What a user should know: data left out, outliers, bounds and shortfalls."""
    _maps: dict[str, Reals | None] = field(default_factory=dict)

    def plot(self) -> Figure:
        """Draw the mean and the sd, with any stations."""
        mean, sd = self._maps["mean"], self._maps["sd"]
        if mean is None or sd is None:
            raise InvalidInputError("there is no map to plot, since only points were asked for")
        if mean.ndim == 1:
            return plot_band(mean, sd, self.x, "x")
        figure = plot_maps({"mean": mean, "sd": sd}, self.x, self.y)
        if (stations := self.cross_validation) is not None:
            for axes in figure.axes[::2]:
                axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # Some may lie outside.
                axes.plot(stations["x"], stations["y"], "k.", markersize=2)
        return figure

    def __repr__(self) -> str:
        lines = {"mean": span(self.mean), "sd": span(self.sd)}
        for name, (value, lower, upper, status) in self.fitted.items():
            doubt = "" if status == "determined" else f", {status}"
            lines[f"{name} (fit)" if name == "sd" else name] = (
                f"{value:.4g} (95%: {lower:.3g} to {upper:.3g}){doubt}"
            )
        if (scores := self.holdout) is not None:
            lines["holdout"] = f"RMSE {scores.rmse:.4g}, 95% coverage {scores.coverage:.1%}"
        lines["status"] = "converged" if self.converged else "not converged"
        lines["notes"] = "; ".join(self.notes)
        return summary(f"Fill from {self.observations} observations", lines)
