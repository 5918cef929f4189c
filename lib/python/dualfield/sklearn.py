"""Kriging as a scikit-learn regressor."""

from collections.abc import Sequence
from typing import Any, Self

from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ._arguments import Reals
from ._cells import usual_coordinates
from ._fill import fill
from ._fill_result import FillResult

__all__ = ["StationRegressor"]


class StationRegressor(RegressorMixin, BaseEstimator):
    """Predicts at places from stations, by `dualfield.fill`.

    The first two columns of X are x and y, unless a DataFrame names two as `fill` knows them, such
    as lat and lon. Any other columns are covariates. The parameters are those of `fill` and its
    `FieldModel`, with ``transform`` named `target_transform`. What is None is fitted.

    Attributes
    ----------
    model_ : FieldModel
        With nothing left to fit.
    fitted_ : dict of FittedValue
    """

    def __init__(
        self,
        *,
        trend: str | None = None,
        target_transform: str = "none",
        distance: str | None = None,
        sd: float | None = None,
        range: float | None = None,
        smoothness: float | None = None,
        anisotropy: float | Sequence[float] | None = None,
        noise_sd: float | None = None,
        cell_size: float | None = None,
        nodata: float | None = None,
        threads: int | None = None,
    ) -> None:
        self.trend = trend
        self.target_transform = target_transform
        self.distance = distance
        self.sd = sd
        self.range = range
        self.smoothness = smoothness
        self.anisotropy = anisotropy
        self.noise_sd = noise_sd
        self.cell_size = cell_size
        self.nodata = nodata
        self.threads = threads

    def _columns_of(self, X: Reals) -> dict[Any, Reals]:
        names = getattr(self, "feature_names_in_", [f"x{at}" for at in range(X.shape[1])])
        return dict(zip(names, X.T.copy(), strict=True))

    def _fill(self, **options: Any) -> FillResult:
        names: list[Any] = list(self._stations)[:-1]
        x, y = usual_coordinates(names)
        if x is None or y is None:
            x, y = names[:2]
        covariates = [name for name in names if name not in (x, y)]
        return fill(
            self._stations, value=0, x=x, y=y, covariates=covariates, points_only=True, **options
        )

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the field's parameters to stations."""
        rows, values = validate_data(self, X, y, ensure_min_features=2, y_numeric=True)
        # No feature is named by a number, so 0 is free to name the values.
        self._stations = self._columns_of(rows) | {0: values.copy()}
        model = self.get_params()
        model["transform"] = model.pop("target_transform")
        self._options = {name: model.pop(name) for name in ("cell_size", "nodata", "threads")}
        result = self._fill(**self._options, **model)
        self.model_, self.fitted_ = result.model, result.fitted
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Reals | tuple[Reals, Reals]:
        """Give the mean at some places, and with `return_std` the sd of a new observation."""
        check_is_fitted(self)
        points = self._columns_of(validate_data(self, X, reset=False))
        at = self._fill(at=points, **self._options, **self.model_).at
        mean: Reals = at["mean"]
        return (mean, at["predictive_sd"]) if return_std else mean
