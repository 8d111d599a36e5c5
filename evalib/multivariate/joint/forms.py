"""Forms that the hazard rate of a structure variable can take on the way to its limit."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from evalib._checks import Array

PARTICLES = 1500
PRIORS = {
    "asymptotically dependent (constant)": 0.1,
    "asymptotically dependent (mixture)": 0.2,
    "asymptotically dependent (settling)": 0.2,
    "asymptotically independent (constant)": 0.2,
    "asymptotically independent (bending)": 0.2,
    "asymptotically independent (fading)": 0.1,
}
_APART = 1.1  # No sample of usual size tells a lower limiting rate from 1.


class Form(NamedTuple):
    """Prior draws of one form, one a row."""

    hazard: Callable[[Array], Array]  # The cumulative hazard at each excess.
    weight: Array  # The importance weight; 0 for a draw that the form rules out.
    limit: Array  # The limiting hazard rate.


def draw_forms(
    excess: Array, start: float, free_rate: float, rng: np.random.Generator
) -> Iterator[Form]:
    """Each form of `PRIORS`, for the excesses over `start`."""
    points = np.quantile(excess, (np.arange(50) + 0.5) / 50)
    points *= excess.mean() / points.mean()

    def uniform(low: float, high: float) -> Array:
        return rng.uniform(low, high, (PARTICLES, 1))

    # The mean hazard rate has a prior density of 1 on the log scale. The data fix it to about
    # 1 / sqrt(k), so only a window of that prior is sampled, the same for every form.
    window = 8 / np.sqrt(len(excess))
    rate = np.exp(window * uniform(-0.5, 0.5)) / excess.mean()
    one, top = np.ones_like(rate), np.maximum(rate, 1)

    def departing(limit: Array, departure: Callable[[Array], Array]) -> Form:
        """The limit, plus as much of a departure from it as gives the mean rate."""
        extra = (rate - limit) * points.mean() / departure(points).mean(axis=1, keepdims=True)
        valid = limit + extra > 0
        return Form(lambda s: limit * s + valid * extra * departure(s), valid * window, limit)

    yield Form(lambda s: one * s, one, one)
    yield _mixture(rate, uniform(0, 1) ** 2 / top, window)

    speed = uniform(0.2, 1.5)
    yield departing(one, lambda s: s * exprel(-speed * s))

    yield Form(lambda s: rate * s, (rate > _APART) * window, rate)

    def bend(s: Array) -> Array:
        span = np.log1p(s / start)
        return start * span * exprel((1 - power) * span)

    power = uniform(0.25, 1)
    # Most limits lie a little under the observed rate, but they can lie far under it, or above.
    yield departing(_APART * (1.2 * top / _APART) ** np.sqrt(uniform(0, 1)), bend)

    yield _fading(rate, free_rate, uniform(0.5, 1.1), points, window)


def _mixture(rate: Array, share: Array, window: float) -> Form:
    """A share of dependent rows, with rate 1, among rows with a faster rate."""
    rest = 1 / rate - share
    fast = (1 - share) / np.maximum(rest, 1e-3 * (1 - share) / rate)
    valid = (rest > 0) & (fast >= 1) & (fast < 4 * np.maximum(rate, 1))
    return Form(
        lambda s: -np.logaddexp(np.log(share) - s, np.log1p(-share) - fast * s),
        valid * window,
        np.ones_like(rate),
    )


def _fading(rate: Array, free_rate: float, speed: Array, points: Array, window: float) -> Form:
    """A logistic path to the rate of independent variables, from a share `c` of that rate.

    That limit holds for any copula whose density is finite and positive at its upper corner.
    """
    growth, c = np.expm1(speed * points), rate / free_rate / 2
    wanted = speed * rate * points.mean() / free_rate
    for _ in range(5):  # Newton steps in log c, for the c that gives the mean rate.
        w = c * growth
        gap = wanted - np.log1p(w).mean(axis=1, keepdims=True)
        c = c * np.exp(gap / (w / (1 + w)).mean(axis=1, keepdims=True))
    return Form(
        lambda s: free_rate * (s + np.log1p((1 - c) * np.expm1(-speed * s)) / speed),
        np.full_like(rate, window * (free_rate > 1)),
        np.full_like(rate, free_rate),
    )
