"""What all results share: they are immutable and print as a short summary."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evalib._base.checks import Array, as_number, as_probability, warn


class Result:
    """Base of the frozen result classes. Hands out read-only arrays and copies of tables."""

    def __getattribute__(self, name: str) -> Any:
        value = object.__getattribute__(self, name)
        if name.startswith("_"):
            return value
        if isinstance(value, np.ndarray):
            value = value.view()
            value.flags.writeable = False
        elif isinstance(value, pd.DataFrame | pd.Series | dict):
            value = value.copy()
        return value


def summary(title: str, rows: dict[str, object]) -> str:
    """A title above aligned rows of names and values."""
    width = max(map(len, rows))
    return "\n".join([title, *(f"  {name:<{width}}  {value}" for name, value in rows.items())])


def enumerated(items: Iterable[Any], most: int = 12) -> str:
    """Items for a sentence, cut short if there are many."""
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def tails(level: float) -> tuple[float, float]:
    """The two probabilities that bound a central interval."""
    level = float(as_probability(as_number(level, "level"), "level"))
    return (1 - level) / 2, (1 + level) / 2


def from_log10(log10: float, attribute: str) -> float:
    """10^log10, with a warning where that underflows."""
    if -np.inf < log10 < sys.float_info.min_10_exp:
        warn(f"A probability of 10^{log10:.1f} underflows. Use {attribute}.")
    return float(10.0**log10)


def percentile_interval(draws: Array, level: float) -> tuple[float, float]:
    # No interpolation, so that infinite draws give an infinite bound and not NaN.
    lower, upper = np.quantile(draws, tails(level), method="inverted_cdf")
    return float(lower), float(upper)


def median_and_interval(draws: Array, level: float) -> tuple[float, float, float]:
    return float(np.median(draws)), *percentile_interval(draws, level)


@dataclass(frozen=True, repr=False)
class Estimate(Result):
    """A number with an interval.

    Attributes
    ----------
    estimate, lower, upper : float
        The point estimate and the ends of the interval.
    level : float
        The interval's nominal coverage.
    method : str
        How the interval was made.
    """

    estimate: float
    lower: float
    upper: float
    level: float
    method: str

    def __repr__(self) -> str:
        if self.method == "no":
            return f"{_digits(self.estimate)} (no interval)"
        ends = f"{_digits(self.lower)} to {_digits(self.upper)}"
        if self.upper == np.inf:
            ends = f"from {_digits(self.lower)}, with no upper limit"
        return f"{_digits(self.estimate)} ({100 * self.level:g}% {self.method} interval {ends})"


def credible(draws: Array, level: float) -> Estimate:
    """The posterior median, with a central interval."""
    return Estimate(*median_and_interval(draws, level), level, "credible")


def _digits(value: float) -> str:
    """Four significant digits, with no exponent for the sizes that flows and levels have."""
    text = f"{value:.4g}"
    return f"{float(text):,.0f}" if 1e4 <= abs(float(text)) < 1e9 else text
