"""Maximum likelihood for many GPD samples at once.

Challenge 1 of the book writes out the plain search, and this is a faster one with the same answer.
With theta = shape / scale, the best shape is mean log(1 + theta z), so the likelihood has a
one-dimensional profile (Grimshaw, 1993). Each sample is divided by its largest value, which makes
the fit the same in any unit and the valid range theta > -1. The search runs on t = log(1 + theta):
a scan brackets every local maximum, safeguarded Newton steps refine them, and the best is compared
with the uniform distribution. That is the limit at shape -1, below which there is no maximum.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from evalib._base.batches import blocks
from evalib._base.checks import Array

IRREGULAR_SHAPE = -0.5  # At or below this, the information is infinite and gives no errors.
LOWEST_T = -35  # Below this, theta rounds to -1.
_NEAR_EXPONENTIAL = 1e-4  # For theta nearer to 0, the closed-form derivatives cancel.
_TOLERANCE = 1e-5  # Newton's method squares the error, so the step after this one is negligible.
_QUICK_STEPS, _MOST_STEPS = 8, 100  # Enough for Newton's method alone, and for bisection alone.
_BLOCK = 2**16  # Values in a block. It is half the usual, since the search holds several copies.
_SINGLE_PRECISION_REACH = 60  # Up to this |t|, exp(t) is well inside the range of float32.


class Fits(NamedTuple):
    """One value for each sample."""

    scale: Any
    shape: Any
    loglik: Any


class _Brackets(NamedTuple):
    """Local maxima of the profile: the sample that each belongs to, a guess at t, and its range."""

    row: Array
    t: Array
    low: Array
    high: Array


def theta_at(t: Array) -> Array:
    """exp(t) - 1, moved off zero so that shape / theta tends to the exponential scale."""
    theta = np.expm1(t)
    theta[theta == 0] = 1e-30
    return theta


def maximise(excesses: Array) -> Fits:
    """Fit each row. Zeros are padding, and the rest is positive."""
    scale, shape, loglik = np.empty((3, len(excesses)))
    for rows in blocks(len(excesses), excesses.shape[1], _BLOCK):
        largest = excesses[rows].max(axis=1)
        z = np.divide(excesses[rows], largest[:, None], order="C")  # Every sum runs along a row.
        n = np.count_nonzero(z, axis=1)
        fits = _fit_block(z, n)
        scale[rows], shape[rows] = fits.scale * largest, fits.shape
        loglik[rows] = n * (fits.loglik - np.log(largest))
    return Fits(scale, shape, loglik)


def _fit_block(z: Array, n: Array) -> Fits:
    """Fits to samples whose largest value is 1, with the log-likelihood per value."""
    peaks = _scan(z, n)
    row = peaks.row
    fit = _fit_one(z[0], n.item(), peaks) if len(z) == len(row) == 1 else None
    if fit:
        return fit
    z_of_peaks = z[row]
    theta = theta_at(_newton(z_of_peaks, n[row], peaks))
    shape = np.log1p(theta[:, None] * z_of_peaks).sum(axis=1) / n[row]
    scale = shape / theta
    loglik = np.where(shape > -1, -np.log(scale) - shape - 1, -np.inf)

    best = Fits(np.ones(len(z)), np.full(len(z), -1.0), np.zeros(len(z)))  # The uniform on (0, 1).
    np.maximum.at(best.loglik, row, loglik)
    wins = loglik == best.loglik[row]
    best.scale[row[wins]], best.shape[row[wins]] = scale[wins], shape[wins]
    return best


def _fit_one(z: Array, n: int, peak: _Brackets) -> Fits | None:
    """A short cut for one sample with one maximum, where array overheads would be most of the time.

    It gives None wherever a safeguard would be needed, and the general route takes over.
    """
    t, low, high, step = peak.t.item(), peak.low.item(), peak.high.item(), math.inf
    for _ in range(_QUICK_STEPS):
        if not low <= t <= high or abs(t) < _NEAR_EXPONENTIAL:
            return None
        theta = math.expm1(t)
        work = theta * z
        shape = float(np.log1p(work).sum()) / n
        if shape <= -1:
            return None
        if abs(step) <= _TOLERANCE:
            loglik = -math.log(shape / theta) - shape - 1
            return Fits(shape / theta, shape, loglik) if loglik > 0 else None
        work = z * math.exp(t) / (work + 1)
        shape_d1, shape_d2 = float(work.sum()) / n, -float(work @ work) / n
        first, second = _log_scale_derivatives(math.exp(t) / theta, shape, shape_d1, shape_d2)
        curvature = second - shape_d2 + first - shape_d1
        if curvature >= 0:
            return None
        step = (first - shape_d1) / curvature
        t -= step
    return None


def _grid(z: Array, n: Array) -> Array:
    """Values of t for each sample, which are closest together around the exponential, t = 0."""
    # Several maxima are a trait of small samples, and there a fine grid costs little.
    fewest = n.min()
    each_side = 48 if fewest < 40 else 24 if fewest < 150 else 10
    steps = (np.arange(1, each_side + 1) / each_side) ** 1.5
    # A maximum keeps the tail's end further than about 1 / n^2 from the largest value, and theta
    # under about 1 / smallest. Both ends have a margin of 4 in t.
    smallest = np.maximum(np.min(z, axis=1, where=z > 0, initial=1), 1e-150)
    left, right = -2 * np.log(n) - 4, 4 - np.log(smallest)
    return np.concatenate([left[:, None] * steps[::-1], right[:, None] * steps], axis=1)


def _scan(z: Array, n: Array) -> _Brackets:
    """Bracket each local maximum of the profile on the grid."""
    grid = _grid(z, n)
    # Single precision is faster and enough for a bracket, unless the range is vast.
    kind: Any = np.float32 if np.abs(grid).max() < _SINGLE_PRECISION_REACH else np.float64
    # 1 + theta z is written as exp(t) z + (1 - z), which does not cancel near theta = -1.
    value, complement, growth = z.astype(kind), (1 - z).astype(kind), np.exp(grid).astype(kind)
    shape = np.empty_like(grid)
    for part in blocks(grid.shape[1], z.size):
        work = growth[:, part, None] * value[:, None]
        work += complement[:, None]
        shape[:, part] = np.log(work, out=work).sum(axis=2)
    shape /= n[:, None]
    valid = (shape > -1) & (shape * grid > 0)
    scale = np.where(valid, shape / np.expm1(grid), 1)

    # A node of no likelihood beyond each end lets a maximum at that end be bracketed too.
    nodes = np.concatenate([grid[:, :1] - 2, grid, grid[:, -1:] + 10], axis=1)
    profile = np.full(nodes.shape, -np.inf)
    profile[:, 1:-1] = inner = np.where(valid, -np.log(scale) - shape, -np.inf)
    row, at = np.nonzero((inner > profile[:, :-2]) & (inner >= profile[:, 2:]))
    return _Brackets(row, t=nodes[row, at + 1], low=nodes[row, at], high=nodes[row, at + 2])


def _newton(z: Array, n: Array, peaks: _Brackets) -> Array:
    """Climb to the maximum in each bracket, bisecting where a Newton step would leave it."""
    t, low, high = peaks.t, peaks.low, peaks.high
    found = t.copy()
    active = np.arange(len(t))
    for _ in range(_MOST_STEPS):
        slope, curvature = _derivatives(z, n, t)
        low, high = np.where(slope > 0, t, low), np.where(slope > 0, high, t)
        # Where the profile is not concave, this sends the step out of the bracket.
        proposal = t - slope / np.minimum(curvature, -1e-200)
        proposal = np.where((proposal >= low) & (proposal <= high), proposal, (low + high) / 2)
        found[active] = proposal
        moving = np.abs(proposal - t) > _TOLERANCE
        if not moving.any():
            break
        z, n, t, low, high = (a[moving] for a in (z, n, proposal, low, high))
        active = active[moving]
    return found


def _derivatives(z: Array, n: Array, t: Array) -> tuple[Array, Array]:
    """First and second derivatives in t of the profile, -log(shape / theta) - shape - 1."""
    theta = np.expm1(t)
    growth = np.exp(t)
    work = theta[:, None] * z
    work += 1
    shape = np.log(work).sum(axis=1) / n
    np.divide(z, work, out=work)
    work *= growth[:, None]
    shape_d1, shape_d2 = work.sum(axis=1) / n, -np.einsum("ij,ij->i", work, work) / n
    with np.errstate(divide="ignore", invalid="ignore"):
        first, second = _log_scale_derivatives(growth / theta, shape, shape_d1, shape_d2)
    near = np.abs(theta) < _NEAR_EXPONENTIAL
    if near.any():
        # There the scale, shape / theta, is expanded as a series in the sample's moments.
        m1, m2, m3, m4 = ((z[near] ** power).sum(axis=1) / n[near] for power in (1, 2, 3, 4))
        h = theta[near]
        scale = m1 - h * m2 / 2 + h**2 * m3 / 3
        scale_d1 = -m2 / 2 + 2 * h * m3 / 3 - 3 * h**2 * m4 / 4
        scale_d2 = 2 * m3 / 3 - 3 * h * m4 / 2
        first[near] = -scale_d1 / scale * growth[near]
        second[near] = ((scale_d1 / scale) ** 2 - scale_d2 / scale) * growth[near] ** 2
    slope = first - shape_d1
    # Where the shape is below -1 the valid maximum can only lie to the right.
    valid = shape > -1
    return np.where(valid, slope, 1), np.where(valid, second - shape_d2 + slope, 0)


def _log_scale_derivatives(ratio: Any, shape: Any, shape_d1: Any, shape_d2: Any) -> tuple[Any, Any]:
    """Those of -log(shape / theta) in theta, given ratio = (1 + theta) / theta.

    Like the shape's derivatives, the first is multiplied by 1 + theta and the second by its square.
    """
    return ratio - shape_d1 / shape, (shape_d1 / shape) ** 2 - shape_d2 / shape - ratio**2


def covariance(excesses: Array, scale: float, shape: float) -> Array:
    """Inverse of the observed information for (scale, shape), or NaN where there is none."""
    if shape <= IRREGULAR_SHAPE:
        return np.full((2, 2), np.nan)
    z = excesses / scale
    x = shape * z
    w = z / (1 + x)
    with np.errstate(divide="ignore", invalid="ignore"):
        exact = (2 * np.log1p(x) - 2 * x / (1 + x) - (x / (1 + x)) ** 2) / np.float64(shape) ** 3
    # That numerator is of order x^3, so for small x its series is more accurate.
    cubic = np.where(np.abs(x) < 1e-3, z**3 * (2 / 3 - 3 * x / 2 + 12 * x**2 / 5), exact)
    mixed = np.sum((1 + shape) * w**2 - w)
    information = [
        [np.sum((1 + shape) * w * (2 - shape * w) - 1), mixed],
        [mixed, np.sum(cubic - w**2)],
    ]
    return np.linalg.inv(information) * np.outer([scale, 1], [scale, 1])
