"""An array as coloured cells, with its outputs and inputs named."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Colormap, FuncNorm, LinearSegmentedColormap, Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from looppair.base.aliases import Floats
from looppair.output.plots.quiet import QuietFigure
from looppair.output.plots.text import label

WRITTEN_CELLS = 14
"""Up to this many rows and columns, each cell shows its value."""

NAMED_TICKS = 130
_PIXELS = 400
"""Along each side of a heat map, at most."""

_SMALLEST_TYPE, _USUAL_TYPE = 5.5, 9
_LINE_HEIGHT = 1.3

# Only values near 1 are blue. The scale is fixed, so that a colour means the same on every plant.
_RELATIVE_GAINS = {
    -10: "#d6604d",
    -1: "#f4a896",
    0: "#ffffff",
    0.5: "#a9cfe5",
    1: "#14569b",
    2: "#a9cfe5",
    5: "#f3efdc",
    10: "#f6dc8f",
    100: "#e3ab3b",
}


def heat_map(
    values: Floats,
    outputs: Sequence[str],
    inputs: Sequence[str],
    pairing: Sequence[int] | None,
    size: tuple[float, float],
    best_near_one: bool,
) -> Figure:
    figure = QuietFigure(figsize=size, layout="constrained")
    draw_heat_map(figure, values, outputs, inputs, pairing, best_near_one)
    return figure


def draw_heat_map(
    figure: Figure,
    values: Floats,
    outputs: Sequence[str],
    inputs: Sequence[str],
    pairing: Sequence[int] | None,
    best_near_one: bool,
) -> None:
    """`pairing` is boxed, unless the array is so large that boxes would hide its cells. Give any title first."""
    axes = figure.add_subplot()
    pooled, extent = _pooled(values)
    shown = np.ma.masked_invalid(pooled)
    colours, norm, ticks = _near_one_scale() if best_near_one else _signed_scale(np.abs(shown.filled(0)).max(initial=1))
    colours = colours.with_extremes(bad="0.8")
    image = axes.imshow(shown, cmap=colours, norm=norm, aspect="auto", interpolation="nearest", extent=extent)
    bar = figure.colorbar(image, ax=axes, ticks=ticks, format="%g", fraction=0.05, aspect=30)
    bar.minorticks_off()
    bar.ax.tick_params(labelsize=8)
    width = _name_cells(figure, axes, outputs, inputs)
    written = max(values.shape) <= WRITTEN_CELLS
    for row, column in enumerate(() if pairing is None or len(values) > _PIXELS else pairing):
        box = Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, linewidth=2 if written else 0.6, clip_on=False)
        axes.add_patch(box).set_in_layout(False)
    for row, column in np.ndindex(values.shape if written else (0, 0)):
        if math.isnan(value := float(values[row, column])):
            continue
        dark = math.isfinite(value) and np.dot(colours(norm(value))[:3], (0.3, 0.59, 0.11)) < 0.5
        text = f"{round(value, 3) + 0.0:.3f}" if abs(value) < 1 else f"{value:.3g}"
        size = min(_USUAL_TYPE, width / len(inputs) / 4.4)
        axes.text(column, row, text, ha="center", va="center", color="white" if dark else "black", size=size)


def _near_one_scale() -> tuple[Colormap, Normalize, list[float]]:
    knots, places = list(_RELATIVE_GAINS), np.linspace(0, 1, len(_RELATIVE_GAINS))
    both_ways = (lambda value: np.interp(value, knots, places)), (lambda place: np.interp(place, places, knots))
    colours = LinearSegmentedColormap.from_list("relative gain", list(_RELATIVE_GAINS.values()), N=257)
    return colours, FuncNorm(both_ways, vmin=knots[0], vmax=knots[-1]), knots


def _signed_scale(peak: float) -> tuple[Colormap, Normalize, list[float]]:
    """Blue for positive and red for negative, linear up to 1 and logarithmic beyond."""
    stride = 1 + math.log10(peak) // 4
    decades = 10.0 ** np.arange(0, math.floor(math.log10(peak)) + 1, stride)
    norm = SymLogNorm(1, linscale=stride, vmin=-peak, vmax=peak)
    return colormaps["RdBu"], norm, [*-decades[::-1], 0, *decades]


def _pooled(values: Floats) -> tuple[Floats, tuple[float, float, float, float]]:
    """Each patch of cells as its entry of largest magnitude, which sampling would miss; and the image's extent."""
    ends = []
    for _ in range(2):
        stride = math.ceil(len(values) / _PIXELS)
        padded = np.pad(values, ((0, -len(values) % stride), (0, 0)), constant_values=np.nan)
        patches = padded.reshape(-1, stride, values.shape[1])
        largest = np.where(np.isfinite(patches), np.abs(patches), -1).argmax(axis=1, keepdims=True)
        values = np.take_along_axis(patches, largest, axis=1)[:, 0].T
        ends.append(len(padded) - 0.5)
    return values, (-0.5, ends[1], ends[0], -0.5)


def _name_cells(figure: Figure, axes: Axes, outputs: Sequence[str], inputs: Sequence[str]) -> float:
    """Return the axes' width in points. The names take room from the axes, so they are fitted to what they leave."""

    def fit() -> float:
        width, height = (side * 72 / figure.dpi for side in (axes.bbox.width, axes.bbox.height))
        widest = max(len(label(name)) + 2 for name in inputs) * 0.7 * _USUAL_TYPE
        _name_ticks(axes.yaxis, outputs, height, rotation=0)
        _name_ticks(axes.xaxis, inputs, width, rotation=90 if widest * len(inputs) > width else 0)
        return width

    fit()
    figure.draw_without_rendering()
    return fit()


def _name_ticks(axis: Axis, names: Sequence[str], points: float, rotation: int) -> None:
    """As many names as stay legible along an axis of this length."""
    cell = points / len(names)
    stride = max(math.ceil(len(names) / NAMED_TICKS), math.ceil(_SMALLEST_TYPE * _LINE_HEIGHT / cell))
    size = min(_USUAL_TYPE, stride * cell / _LINE_HEIGHT)
    shown = [label(name) for name in names[::stride]]
    axis.set_ticks(range(0, len(names), stride), shown, parse_math=False, size=size, rotation=rotation)
    axis.set_tick_params(length=2)
