"""How much likelier an event is in one climate than in another."""

from dataclasses import dataclass

import numpy as np

from evalib._base.checks import warn
from evalib._base.results import Estimate, median_and_interval
from evalib.beyond.maxima.draws import Draws

# A larger ratio says only that the event lay about at the end of the other climate's tail.
_LARGEST = 10_000


@dataclass(frozen=True, repr=False)
class Ratio(Estimate):
    """An estimate that also says how probably the event is `impossible` in each climate."""

    impossible: tuple[float, float]

    def __repr__(self) -> str:
        text = Estimate.__repr__(self)
        if self.estimate in (0, np.inf):
            bound = f"over {_LARGEST:,}" if self.estimate else f"under {1 / _LARGEST:g}"
            text = bound + text[text.index(" (") :]
        if not any(self.impossible):
            return text
        first, second = map(_percent, self.impossible)
        return f"{text}\n  impossible in {first} of the draws for at, and in {second} for versus"


def _percent(share: float) -> str:
    if 0 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def probability_ratio(draws: Draws, value: float, at: float, versus: float, level: float) -> Ratio:
    now, then = draws.chances(value, at), draws.chances(value, versus)
    never = (now == 0) & (then == 0)
    if never.mean() > 0.5:
        warn(
            f"The value is probably impossible in both climates: {_percent(never.mean())} of the "
            "draws say so, and for those the ratio shows only the direction of the trend. Check "
            "its unit. If it was observed, keep its year in y."
        )
    # As the end of the tail comes down to the value, the ratio tends to infinity or to 0.
    rise = draws.to_climate(draws.anchor, at) - draws.to_climate(draws.anchor, versus)
    limit = np.select([rise > 0, rise < 0], [np.inf, 0], 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratios = np.where(never, limit, now / then)
    ratios[ratios > _LARGEST] = np.inf
    ratios[ratios < 1 / _LARGEST] = 0
    estimate, lower, upper = median_and_interval(ratios, level)
    impossible = float(np.mean(now == 0)), float(np.mean(then == 0))
    return Ratio(
        estimate, min(lower, _LARGEST), max(upper, 1 / _LARGEST), level, "credible", impossible
    )
