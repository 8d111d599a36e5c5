"""GPD refits with each excess left out in turn. Challenge 1 of the book writes this out."""

import numpy as np
from scipy.interpolate import CubicSpline

from evalib._base.batches import blocks
from evalib._base.checks import Array
from evalib.gpd import mle

_NODES = 500  # Exact refits in a large sample. Up to twice as many, interpolation saves little.
_CHECK_EVERY = 4  # One gap between nodes in so many gets a further refit, as a check.
_TOLERANCE = 1e-6  # The error allowed at a check, as a share of the refits' range.


def jackknife(excesses: Array) -> tuple[Array, Array]:
    """Scale and shape with each excess left out in turn.

    In a large sample they are smooth in the value left out. So they are refitted at some values,
    closest together in the tail, and interpolated if that reproduces refits in between.
    """
    values, first_place, value_of = np.unique(excesses, return_index=True, return_inverse=True)
    if len(values) > 2 * _NODES:
        ranks = np.unique(np.geomspace(1, len(values), _NODES).round().astype(int))
        nodes = len(values) - ranks[::-1]
        checks = ((nodes[1:] + nodes[:-1]) // 2)[::_CHECK_EVERY]
        exact = _refits(excesses, first_place[nodes])
        fits = CubicSpline(values[nodes], exact, axis=1)(values)
        error = np.abs(fits[:, checks] - _refits(excesses, first_place[checks])).max(axis=1)
        if (error <= _TOLERANCE * np.ptp(exact, axis=1)).all():
            scale, shape = fits
            return scale[value_of], shape[value_of]
    scale, shape = _refits(excesses, first_place)
    return scale[value_of], shape[value_of]


def _refits(excesses: Array, left_out: Array) -> Array:
    fits = np.empty((2, len(left_out)))
    for rows in blocks(len(left_out), len(excesses)):
        samples = np.tile(excesses, (rows.stop - rows.start, 1))
        samples[np.arange(len(samples)), left_out[rows]] = 0  # The fit takes zeros as padding.
        refit = mle.maximise(samples)
        fits[:, rows] = refit.scale, refit.shape
    return fits
