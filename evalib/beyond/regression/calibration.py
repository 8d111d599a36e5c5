"""A fit's check against its own record: were its high levels passed as often as it says?"""

from typing import NamedTuple

import numpy as np

from evalib._base.checks import Array
from evalib.beyond.regression.tail import Tail
from evalib.records import serial
from evalib.records.record import MIN_EXCEEDANCES

_SHARE = 1 / 750  # Of the rows, at which it is checked. In a daily record, about the 2-year level.
# A count fails only if it is off by more than both this factor and this many standard errors.
_FACTOR, _STANDARD_ERRORS = 1.5, 2


class Count(NamedTuple):
    """How many rows passed a level, and how many the fit expects."""

    what: str
    observed: int
    expected: float
    inflation: float  # The rows that are worth one, among those that come near the level.

    @property
    def misfit(self) -> float:
        """Above 1 for a failure."""
        ratio = max(self.observed, 0.5) / max(self.expected, 0.5)
        # Square roots give a Poisson count a standard error of one half.
        z = 2 * (np.sqrt(self.observed) - np.sqrt(self.expected)) / np.sqrt(self.inflation)
        return float(min(abs(np.log(ratio)) / np.log(_FACTOR), abs(z) / _STANDARD_ERRORS))


def worst_count(tail: Tail, x: Array, y: Array, timed: bool) -> Count:
    """The count that fits worst, of the rows above their own high quantiles or above one level.

    The two see different faults. A tail that is too heavy in the wettest season alone hardly
    changes the first kind of count, and decides the second.
    """
    # A short record is checked lower down, since a count of one or two would often fail by chance.
    share = min(max(_SHARE, MIN_EXCEEDANCES / len(y)), tail.rate)
    k = int(np.ceil(share * len(y)))
    hazards = tail.residuals(x, y)
    level = np.sort(y)[-k - 1]
    own = Count(
        what=f"their own {1 - share:.3f} quantiles",
        observed=int(np.count_nonzero(hazards > np.log(tail.rate / share))),
        expected=share * len(y),
        inflation=serial.inflation(hazards, k) if timed else 1.0,
    )
    common = Count(
        what=f"the record's {1 - share:.3f} quantile",
        observed=int(np.count_nonzero(y > level)),
        expected=tail.survival(x, level).sum(),
        inflation=serial.inflation(y, k) if timed else 1.0,
    )
    return max(own, common, key=lambda count: count.misfit)
