"""Maps with error bars, from grids with gaps and from stations."""

from collections.abc import Hashable, Sequence
from typing import Any, Unpack

import numpy as np

from ._arguments import is_from, reals, seed_of
from ._call import call
from ._cells import Cells, is_labelled
from ._errors import ConvergenceWarning, DataWarning, InvalidInputError, warn
from ._estimate import Method
from ._fill_result import FieldModel, FillResult, FittedValue, HoldoutScores
from ._progress import Progress
from ._table import Table, is_table

_MAPS = "mean", "sd", "predictive_sd", "predictive_lower", "predictive_upper", "samples"


def _column_and_grid(covariate: Any, of_stations: bool) -> tuple[Hashable | None, Any]:
    if of_stations and isinstance(covariate, str):
        return covariate, None
    if of_stations and isinstance(covariate, tuple) and len(covariate) == 2:
        return covariate[0], covariate[1]
    return None, covariate


def _cells_of_grid(data: Any) -> Cells:
    is_pivot = is_from("pandas", "DataFrame", data) and data.columns.dtype.kind in "iufMm"
    if is_table(data) and not is_pivot:
        raise InvalidInputError(
            "the data are a table. Name its column of values with value, or give one grid"
        )
    return Cells(data, "the data")


def _cells_for_stations(grid: Any, others: list[Any]) -> Cells | None:
    """Take the grid that is given, or else the first of some others that has coordinates."""
    if isinstance(grid, tuple | list) and len(grid) == 2:
        return Cells.at_centres(*grid)
    if grid is None:
        grid = next((other for other in others if is_labelled(other)), None)
    cells = None if grid is None else Cells(grid, "grid")
    if cells is not None and not cells.has_centres:
        raise InvalidInputError("the stations' grid needs coordinates along its rows and columns")
    return cells


def _points_of(at: Any, stations: Table | None) -> Table | None:
    if at is None:
        return None
    if not is_table(at):
        rows = np.atleast_2d(reals(at, "at"))
        if rows.shape[1:] != (2,):
            raise InvalidInputError("at must be a table, or have a row of x and y for each point")
        return Table({"x": rows[:, 0], "y": rows[:, 1]}, "at", None, None)
    if stations is not None and stations.x in at and stations.y in at:
        return Table(at, "at", stations.x, stations.y)
    return Table(at, "at", None, None)


def _result_of(
    fields: dict[str, Any], cells: Cells | None, stations: Table | None, points: Table | None
) -> FillResult:
    maps = {name: fields[name] for name in ("mean", "sd")}
    cells = cells or Cells.at_centres(fields["x"], fields["y"])
    for name in _MAPS:
        if fields[name] is not None:
            fields[name] = cells.like_grid(fields[name], name)
    if points is not None:
        fields["at"] = points.like_table(fields["at"])
    if stations is not None and (residuals := fields["cross_validation"]) is not None:
        residuals["outlier"] = residuals["outlier"].astype(bool)
        fields["cross_validation"] = stations.like_table(residuals)
    if fields["holdout"] is not None:
        fields["holdout"] = HoldoutScores(**fields["holdout"])
    if "anisotropy" in fields["model"]:
        fields["model"]["anisotropy"] = tuple(fields["model"]["anisotropy"].tolist())
    fields["fitted"] = {
        name: FittedValue(float(value), float(lower), float(upper), status)
        for name, value, lower, upper, status in zip(*fields["fitted"].values(), strict=True)
    }
    return FillResult(**fields, _maps=maps)


def fill(
    data: Any,
    *,
    value: Hashable | None = None,
    x: Hashable | None = None,
    y: Hashable | None = None,
    grid: Any = None,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    error_sd: Any = None,
    covariates: Sequence[Any] = (),
    mask: Any = None,
    nodata: float | None = None,
    at: Any = None,
    points_only: bool = False,
    holes_only: bool = False,
    samples: int = 0,
    holdout: float | None = None,
    seed: int | np.random.Generator | None = 0,
    method: Method = "auto",
    variance_tolerance: float = 0.01,
    failure_probability: float = 1e-9,
    max_iterations: int = 100,
    memory_limit: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **model: Unpack[FieldModel],
) -> FillResult:
    """Fit a random field to a grid with gaps or to stations, and give its maps with error bars.

    Parameters
    ----------
    data
        A grid of one to three dimensions whose gaps are NaN or masked: a NumPy array, an xarray
        DataArray, a Series or a pivoted DataFrame. Coordinates must be evenly spaced. Without any,
        the first row is the northern one. With `value`, a table of stations: a DataFrame, an
        xarray Dataset or a dict of columns.
    value, x, y
        The table's columns. By default x is named x, lon, longitude or easting, and y likewise.
    grid
        The cells that stations fill: a DataArray, or a pair of the columns' x and the rows' y. By
        default those of a mask or a covariate with coordinates, or else around the stations.
    cell_size, extent
        For a grid without coordinates, or that of stations. The extent is west, south, east, north.
    error_sd
        Each observation's known error: a number, a grid, or the name of a column.
    covariates
        A list of what to regress on. Each is a grid, the name of a column, or a pair of both.
    mask
        A grid whose zeros and gaps stay empty, and are a barrier to correlation.
    nodata
        A number that marks gaps. Without it, a value that looks like such a mark is refused.
    at
        Points to predict as well: a table, or an array with a row of x and y for each.
    points_only
        Saves the time of the maps, which are then None.
    holes_only
        Leaves a grid's observed cells as they are.
    samples, seed
        How many fields to draw from the posterior, and the seed for them and the holdout.
    holdout
        The share of the data to hide in a second fill, which gives `FillResult.holdout`.
    max_iterations
        Evaluations of the likelihood.
    method, variance_tolerance, failure_probability, memory_limit, threads, progress
        As for `estimate`.
    **model
        Any parameters of `FieldModel` that are known, such as ``noise_sd=0.5``.

    Warns
    -----
    DataWarning
        For each of the result's notes.
    ConvergenceWarning
        If the fit or the bounds stopped short.
    """
    if is_labelled(covariates) or isinstance(covariates, str | np.ndarray):
        covariates = [covariates]
    regressors = [_column_and_grid(covariate, value is not None) for covariate in covariates]
    stations = None if value is None else Table(data, "the data", x, y)
    if stations is None:
        if any(option is not None for option in (x, y, grid, extent)):
            raise InvalidInputError("x, y, grid and extent are for stations, and need value too")
        cells: Cells | None = (own := _cells_of_grid(data))
        given = {"values": own.values, "cells": own.described() | {"cell_size": cell_size}}
    else:
        cells = _cells_for_stations(grid, [mask, *(map_ for _, map_ in regressors)])
        given = {
            "stations": stations.described() | {"values": stations[value]},
            "cells": cells and cells.described(),
        }
    points = _points_of(at, stations)

    def on_cells(other: Any, name: str) -> Any:
        return (
            None if other is None else cells.values_of(other, name) if cells else reals(other, name)
        )

    if stations is None:
        error_sd = on_cells(error_sd, "error_sd")
    elif isinstance(error_sd, str):
        error_sd = stations[error_sd]
    fields = call(
        "fill",
        **given,
        cell_size=cell_size,
        extent=extent,
        error_sd=error_sd,
        covariates=[
            {
                "on_cells": on_cells(map_, "a covariate"),
                "at_stations": stations[column] if stations and column is not None else None,
                "at_points": points[column] if points and column in points else None,
            }
            for column, map_ in regressors
        ],
        mask=on_cells(mask, "mask"),
        nodata=nodata,
        at=points and points.described(),
        points_only=points_only,
        holes_only=holes_only,
        samples=samples,
        holdout=holdout,
        seed=seed_of(seed),
        method=method,
        variance_tolerance=variance_tolerance,
        failure_probability=failure_probability,
        max_iterations=max_iterations,
        memory_limit=memory_limit,
        threads=threads,
        progress=progress,
        model=model,
    )
    result = _result_of(fields, cells, stations, points)
    for note in result.notes:
        warn(note, DataWarning)
    if not result.converged:
        warn("the fill stopped short, as its notes say", ConvergenceWarning)
    return result
