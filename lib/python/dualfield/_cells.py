"""Grids as NumPy, pandas and xarray hold them."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arguments import Reals, is_from, reals
from ._call import call
from ._errors import InvalidInputError


def usual_coordinates(names: Sequence[Hashable]) -> tuple[str | None, str | None]:
    """Pick the names that stand for x and y, such as lon and lat."""
    found = call("usual_coordinates", names=[str(name) for name in names])
    return found["x"], found["y"]


def is_labelled(grid: object) -> bool:
    """Tell whether a grid has coordinates of its own."""
    kinds = ("xarray", "DataArray"), ("pandas", "DataFrame"), ("pandas", "Series")
    return any(is_from(*kind, grid) for kind in kinds)


@dataclass(frozen=True)
class _Axis:
    length: int
    name: str = ""
    centres: Reals | None = None


def _numbers_of(labels: Any) -> Reals | None:
    """Give coordinates as numbers, with dates in days since 1970, or None for words."""
    if hasattr(labels, "to_timestamp"):
        labels = labels.to_timestamp()
    if labels.dtype.kind in "Mm":
        times = np.asarray(getattr(labels, "values", labels))
        days: Reals = (times - np.zeros((), times.dtype)) / np.timedelta64(1, "D")
        return days
    return reals(np.asarray(labels), "the coordinates") if labels.dtype.kind in "iuf" else None


def _axis_of_xarray(grid: Any, dimension: Hashable) -> _Axis:
    if dimension not in grid.coords:
        return _Axis(grid.sizes[dimension], str(dimension))
    coordinate = grid.coords[dimension]
    # The CF conventions tell an axis by its attributes, whatever its name.
    units = str(coordinate.attrs.get("units", "")).lower().replace("degrees", "degree")
    name = {"degree_e": "lon", "degree_n": "lat"}.get(units[:8], str(dimension))
    if usual_coordinates([name]) == (None, None) and coordinate.attrs.get("axis") in ("X", "Y"):
        name = coordinate.attrs["axis"]
    return _Axis(grid.sizes[dimension], name, _numbers_of(coordinate.values))


def _axes_of(grid: Any, shape: tuple[int, ...]) -> list[_Axis]:
    if is_from("xarray", "DataArray", grid):
        return [_axis_of_xarray(grid, dimension) for dimension in grid.dims]
    if not is_labelled(grid):
        return [_Axis(length) for length in shape]
    return [
        _Axis(len(labels))
        if is_from("pandas", "RangeIndex", labels) and labels.name is None and labels.step == 1
        else _Axis(len(labels), str(labels.name or ""), _numbers_of(labels))
        for labels in grid.axes
    ]


def _projection_of(grid: Any) -> str | None:
    """Give the well-known text that rioxarray and the CF conventions attach to an array."""
    for coordinate in grid.coords.values() if is_from("xarray", "DataArray", grid) else ():
        if text := coordinate.attrs.get("crs_wkt", coordinate.attrs.get("spatial_ref")):
            return str(text)
    return None


def _decoded(grid: Any, name: str) -> Reals:
    """Give a grid's numbers. Only values that xarray has not decoded keep these attributes."""
    numbers = reals(grid, name)
    attributes = grid.attrs if is_from("xarray", "DataArray", grid) else {}
    for key in attributes.keys() & {"_FillValue", "missing_value"}:
        marks = np.asarray(attributes[key], grid.dtype if grid.dtype.kind == "f" else float)
        numbers = np.where(np.isin(numbers, marks), np.nan, numbers)
    if attributes.keys() & {"scale_factor", "add_offset"}:
        numbers = numbers * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
    return numbers


class Cells:
    """The cells of a caller's grid. The library sees its axes as any depth, then y, then x."""

    def __init__(self, grid: Any, name: str, axes: list[_Axis] | None = None) -> None:
        self._grid = grid
        self._numbers = _decoded(grid, name)
        axes = axes or _axes_of(grid, self._numbers.shape)
        x, y = usual_coordinates([axis.name for axis in axes])
        # Beside y and x, an axis of one band or one date is no dimension of the grid.
        self._order = sorted(range(len(axes)), key=lambda at: {y: 1, x: 2}.get(axes[at].name, 0))
        if x is None or y is None:
            self._order = list(range(len(axes)))
        self._axes = [axes[at] for at in self._order[:-2] if axes[at].length != 1]
        self._axes += [axes[at] for at in self._order[-2:]]
        self.shape = tuple(axis.length for axis in self._axes)

    @classmethod
    def at_centres(cls, x: Any, y: Any) -> Cells:
        """Give the grid of some columns' x and some rows' y."""
        centres = reals(y, "y of grid"), reals(x, "x of grid")
        axes = [_Axis(along.size, "", along) for along in centres]
        return cls(np.broadcast_to(0.0, [axis.length for axis in axes]), "grid", axes)

    @property
    def has_centres(self) -> bool:
        """Whether every axis has coordinates."""
        return all(axis.centres is not None for axis in self._axes)

    @property
    def values(self) -> Reals:
        """The grid's own values, on the library's axes."""
        return self._ordered(self._numbers)

    def _ordered(self, numbers: Reals) -> Reals:
        return numbers.transpose(self._order).reshape(self.shape)

    def described(self) -> dict[str, Any]:
        """Give the cells as the library takes them."""
        centres = [axis.centres for axis in self._axes]
        return {
            "shape": self.shape,
            "centres": centres if any(along is not None for along in centres) else None,
            "names": [axis.name for axis in self._axes[:-3:-1]],
            "projection": _projection_of(self._grid),
        }

    def values_of(self, other: Any, name: str) -> Reals:
        """Give another grid's values on the library's axes. Its coordinates must be these."""
        if not is_labelled(other):
            numbers = reals(other, name)
            return self._ordered(numbers) if numbers.shape == self._numbers.shape else numbers
        cells = Cells(other, name)
        numbers, axes = cells.values, cells._axes
        names = [axis.name for axis in axes]
        if len(set(names)) == len(names) and sorted(names) == sorted(a.name for a in self._axes):
            order = [names.index(axis.name) for axis in self._axes]
            numbers, axes = numbers.transpose(order), [axes[at] for at in order]
        if numbers.shape != self.shape:
            return numbers  # The library names both shapes.
        for at, (ours, theirs) in enumerate(zip(self._axes, axes, strict=True)):
            if ours.centres is None or theirs.centres is None:
                continue
            slack = 0.01 * np.ptp(ours.centres) / ours.length
            if np.allclose(ours.centres, theirs.centres, rtol=0, atol=slack):
                continue
            if not np.allclose(ours.centres, theirs.centres[::-1], rtol=0, atol=slack):
                raise InvalidInputError(
                    f"{name} has other coordinates than the grid. Resample it first, "
                    "as xarray's interp_like does"
                )
            numbers = np.flip(numbers, at)
        return numbers

    def like_grid(self, values: Reals, name: str) -> Any:
        """Give a map, or samples along a last axis, in the form of the caller's grid."""
        grid, count = self._grid, values.shape[len(self.shape) :]
        values = values.reshape([self._numbers.shape[at] for at in self._order] + list(count))
        values = values.transpose([len(self._order)] * len(count) + list(np.argsort(self._order)))
        if is_from("xarray", "DataArray", grid):
            kept = {key: grid.attrs[key] for key in ("units", "grid_mapping") if key in grid.attrs}
            dimensions = ("sample",) * len(count) + grid.dims
            return sys.modules["xarray"].DataArray(values, grid.coords, dimensions, name, kept)
        if count or not is_labelled(grid):
            return values
        if grid.ndim == 1:
            return sys.modules["pandas"].Series(values, grid.index, name=name)
        return sys.modules["pandas"].DataFrame(values, grid.index, grid.columns)
