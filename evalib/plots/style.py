"""The one style that every figure shares. Nothing here changes a Matplotlib setting."""

import math
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
BLACK, GREY = "#222222", "#888888"
COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY)
MARKERS = "os^DvPX*"
WIDTH = 7.6
# About how much room a legend's entry takes, for its sample line and for each letter.
_HANDLE_INCHES, _LETTER_INCHES = 0.3, 0.055


def panels(rows: int = 1, columns: int = 1, height: float = 3.3, **options: Any) -> Any:
    """Axes on a new figure of the book's width. `height` is that of one row, in inches."""
    size = (WIDTH, height * rows)
    return plt.subplots(rows, columns, figsize=size, layout="constrained", **options)[1]


def prepare(ax: Axes | None, **properties: Any) -> Axes:
    """The given axes or new ones, styled and labelled."""
    ax = panels() if ax is None else ax
    ax.set(**properties)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def legend(ax: Axes) -> Axes:
    """Name the labelled curves above the axes, where the legend cannot cover any data."""
    labels = ax.get_legend_handles_labels()[1]
    if not labels:
        return ax
    inches = ax.get_position().width * ax.figure.get_figwidth()  # type: ignore[union-attr]
    entry = _HANDLE_INCHES + _LETTER_INCHES * max(map(len, labels))
    columns = max(1, int(inches / entry))
    box = ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        fontsize="small",
        frameon=False,
        borderaxespad=0.2,
        borderpad=0,
        columnspacing=1,
        handlelength=1.6,
        handletextpad=0.4,
    )
    # The title goes above the legend.
    row = box.get_texts()[0].get_fontproperties().get_size_in_points() * (1 + box.labelspacing)
    pad = plt.rcParams["axes.titlepad"] + row * math.ceil(len(labels) / columns)
    ax.set_title(ax.get_title(), pad=pad)
    return ax


def band(
    ax: Axes, x: Any, middle: Any, lower: Any, upper: Any, colour: str = BLUE, **line: Any
) -> None:
    ax.fill_between(x, lower, upper, color=colour, alpha=0.18, linewidth=0)
    ax.plot(x, middle, color=colour, **line)


def mark(ax: Axes, x: float | None, label: str | None = None) -> Axes:
    """A dashed vertical line at a chosen value."""
    if x is not None:
        ax.axvline(x, color=BLACK, linestyle="--", linewidth=1, label=label)
    return ax
