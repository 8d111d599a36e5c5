"""GPDs above several thresholds, whose draws are pooled. "Return levels" gives the reasons."""

from typing import NamedTuple

import numpy as np

from evalib._base.checks import Array
from evalib._base.results import percentile_interval
from evalib.beyond.binned import Tails, sample_tails, threshold_under

FEW_EVENTS = 40  # No further threshold is tried that leaves fewer.
THINNING = 3  # Each threshold keeps one in so many of the events above the last.
FEWEST_DISTINCT = 3  # Peaks, which is one more than the GPD has parameters.
WIDE = (0, 1)  # A prior for the shape that leaves it to the record.
_ADEQUATE = 0.01  # A threshold whose test of fit has a smaller p-value is passed over.
_DRAWS = 4000  # From each threshold.
# A record conflicts with the prior if its shape is so many standard deviations from the prior's,
# and the wide prior puts this share of its draws above the 95% interval, or this share below.
# The second share is the larger, because a level that is too high is the lesser harm.
_CONFLICT, _ABOVE, _BELOW = 1.25, 0.25, 0.5


class Rung(NamedTuple):
    """The tail above one threshold. Under that, the observed peaks stand in for it."""

    tails: Tails
    yearly: Array  # Draws of the events a year above the threshold, as a column.
    events: int
    p_value: float
    peaks: Array  # All of the record's, largest first.

    def levels(self, period: float) -> Array:
        expected = period * self.yearly
        threshold = self.tails.threshold
        with np.errstate(over="ignore"):
            fitted = threshold + self.tails.excess_at(np.log(np.maximum(expected, 1)))
        observed = np.interp(self.events / expected, 1 + np.arange(len(self.peaks)), self.peaks)
        return np.where(expected >= 1, fitted, np.minimum(observed, threshold))[:, 0]

    def periods(self, level: float) -> Array:
        if level < self.tails.threshold:
            rank = np.interp(-level, -self.peaks, 1 + np.arange(len(self.peaks)))
            return self.events / max(rank, self.events) / self.yearly[:, 0]
        with np.errstate(over="ignore"):
            return (np.exp(self.tails.hazard_at(level - self.tails.threshold)) / self.yearly)[:, 0]


class Ladder(NamedTuple):
    """Peaks above a first threshold in so many years. Those at `cap` are censored."""

    peaks: Array
    threshold: float
    cap: float
    years: float

    def fit(self, prior: tuple[float, float], rng: np.random.Generator) -> list[Rung]:
        fits: list[Rung] = []
        threshold = self.threshold
        ordered = np.sort(self.peaks)
        kept = ordered
        censored = ordered[-1] == self.cap
        while not fits or (len(kept) >= FEW_EVENTS and len(np.unique(kept)) > FEWEST_DISTINCT):
            draws, p_value = sample_tails(kept, threshold, _DRAWS, rng, censored, prior)
            yearly = rng.gamma(len(kept), 1 / self.years, (_DRAWS, 1))
            fits.append(Rung(draws, yearly, len(kept), p_value, ordered[::-1]))
            threshold = threshold_under(kept, len(kept) // THINNING)
            kept = kept[kept > threshold]
        return fits

    def conflict(
        self,
        used: tuple[Rung, ...],
        prior: tuple[float, float],
        period: float,
        rng: np.random.Generator,
    ) -> tuple[float, float] | None:
        """The shape and the level under the wide prior, if the record conflicts with this one."""
        if prior == WIDE:
            return None
        threshold = used[0].tails.threshold
        censored = self.peaks.max() == self.cap
        peaks = self.peaks[self.peaks > threshold]
        jitter = np.random.default_rng(0)
        shapes = sample_tails(peaks, threshold, _DRAWS, jitter, censored, WIDE)[0].shape
        gap = (shapes.mean() - prior[0]) / np.hypot(shapes.std(), prior[1])
        if abs(gap) < _CONFLICT:
            return None
        free = levels(adequate(self.fit(WIDE, rng)), period)
        lower, upper = percentile_interval(levels(used, period), 0.95)
        matters = np.mean(free > upper) > _ABOVE if gap > 0 else np.mean(free < lower) > _BELOW
        return (float(shapes.mean()), float(np.median(free))) if matters else None


def adequate(fits: list[Rung]) -> tuple[Rung, ...]:
    """Those that pass their tests of fit, or else the highest."""
    return tuple([fit for fit in fits if fit.p_value > _ADEQUATE] or fits[-1:])


def levels(fits: tuple[Rung, ...], period: float) -> Array:
    return np.concatenate([fit.levels(period) for fit in fits])
