"""Summaries and plots of results. Matplotlib is imported only for a plot."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arguments import Reals

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary(title: str, lines: Mapping[str, str]) -> str:
    """Give a title over labelled lines, less the empty ones."""
    return "\n".join([title, *(f"  {label:<13}{line}" for label, line in lines.items() if line)])


def span(values: Any) -> str:
    """Give the least and the greatest of the values that are known, or nothing."""
    known = np.asarray(values, float)
    known = known[~np.isnan(known)]
    return f"{known.min():.4g} to {known.max():.4g}" if known.size else ""


def plot_band(mean: Reals, sd: Reals, places: Reals | None, label: str) -> Figure:
    """Draw a curve within its 95% band."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(layout="constrained")
    along = np.arange(len(mean)) if places is None else places
    axes.fill_between(along, mean - 1.96 * sd, mean + 1.96 * sd, alpha=0.3, label="95% interval")
    axes.plot(along, mean, label="mean")
    axes.set_xlabel(label)
    axes.legend()
    return figure


def plot_maps(maps: Mapping[str, Any], x: Reals | None = None, y: Reals | None = None) -> Figure:
    """Draw grids side by side, with the first row on top unless there are coordinates.

    Of a volume it draws the middle layer.
    """
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(5.2 * len(maps), 4.2), layout="constrained")
    for index, (title, values) in enumerate(maps.items()):
        axes = figure.add_subplot(1, len(maps), index + 1, aspect="equal")
        layer = len(values) // 2
        axes.set_title(title if values.ndim < 3 else f"{title}, layer {layer}")
        cells = np.atleast_2d(values if values.ndim < 3 else values[layer])
        if x is None or y is None or 1 in cells.shape:
            figure.colorbar(axes.imshow(cells))
        else:
            figure.colorbar(axes.pcolormesh(x, y, cells, rasterized=True))
    return figure
