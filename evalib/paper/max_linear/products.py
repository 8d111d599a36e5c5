"""Multiplying the probabilities of independent groups, on the log scale, as in Challenge 4."""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from evalib._base.checks import Array, Seed, as_count, as_finite, warn
from evalib._base.results import Result, from_log10, summary


@dataclass(frozen=True, repr=False, eq=False)
class GroupProducts(Result):
    """The outcome of :func:`multiply_groups`.

    Attributes
    ----------
    log10 : ndarray
        The base-10 logarithm of each product; -inf where a factor is zero.
    n_combinations : int
        How many products there are.
    sampled : bool
        Whether `log10` is a random sample of them.
    """

    log10: Array
    n_combinations: int
    sampled: bool

    @property
    def log10_median(self) -> float:
        """The median of `log10`, which cannot underflow."""
        return float(np.median(self.log10))

    @property
    def median(self) -> float:
        """The median product. With one probability a group, it is simply their product."""
        return from_log10(self.log10_median, "log10_median")

    def __repr__(self) -> str:
        how = f"a random sample of {len(self.log10):,}" if self.sampled else "all enumerated"
        return summary(
            "Products of group probabilities",
            {
                "combinations": f"{self.n_combinations:,} ({how})",
                "median log10": f"{self.log10_median:.2f}",
            },
        )


def multiply_groups(groups: Any, *, limit: int = 1_000_000, seed: Seed = None) -> GroupProducts:
    """Every product that takes one probability from each group.

    Parameters
    ----------
    groups : iterable
        For each group, one probability or several alternative estimates.
    limit : int
        With more combinations than this, that many are sampled instead, with a warning.
    seed : int or Generator, optional
        It fixes the random draws, so that the result can be repeated. By default they are fresh.

    Examples
    --------
    >>> multiply_groups([1e-200, 1e-200]).log10_median
    -400.0
    """
    members = groups.values() if isinstance(groups, dict) else groups
    values = [as_finite(group, "groups").ravel() for group in members]
    if not values or any(not v.size or v.min() < 0 or v.max() > 1 for v in values):
        raise ValueError("groups must hold at least one probability, from 0 to 1, for each group.")
    with np.errstate(divide="ignore"):
        logs = [np.log10(v) for v in values]
    count = math.prod(map(len, logs))
    if count <= as_count(limit, "limit"):
        return GroupProducts(reduce(np.add.outer, logs).ravel(), count, False)
    warn(f"There are 10^{math.log10(count):.1f} products, so limit={limit:,} of them were sampled.")
    rng = np.random.default_rng(seed)
    return GroupProducts(reduce(np.add, (rng.choice(v, int(limit)) for v in logs)), count, True)
