"""Posteriors of two or three parameters, summed on a grid."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import softmax

from evalib._base.checks import Array

_NEGLIGIBLE = 10  # A point whose log density is so far under the highest is left behind.
_MOST_MOVES = 30  # Three or four are usual.

Box = Sequence[tuple[float, float]]


def close_in(log_density: Callable[..., Array], box: Box, side: int) -> Box:
    """Fit a box to the posterior, by grids of so many points a side.

    `log_density` takes one axis for each parameter, and returns the whole grid's values.
    """
    for _ in range(_MOST_MOVES):
        axes = [np.linspace(low, high, side) for low, high in box]
        density = log_density(*axes)
        likely = np.array(np.nonzero(density >= density.max() - _NEGLIGIBLE))
        first, last = likely.min(axis=1), likely.max(axis=1)
        cut_off = (first == 0).any() or (last == side - 1).any()
        # A side that cuts the posterior off moves far out, so that the box can follow a ridge.
        first = np.where(first == 0, -side // 2, first - 1)
        last = np.where(last == side - 1, side + side // 2, last + 1)
        box = [
            (axis[0] + low * (axis[1] - axis[0]), axis[0] + high * (axis[1] - axis[0]))
            for axis, low, high in zip(axes, first, last, strict=True)
        ]
        if not cut_off and (last - first).min() > side / 2:
            break
    return box


def pick(log_density: Array, size: int) -> Array:
    """Flat positions of draws. Evenly spaced picks add less noise than independent ones would."""
    return np.searchsorted(softmax(log_density).cumsum(), (np.arange(size) + 0.5) / size)
