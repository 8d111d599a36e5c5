"""Each option of `fit_annual_maxima`, beside the plain fit of the same size."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import evalib as ev
from benchmarks.timing import duration, peak_megabytes, timed

YEARS, EARLIER = pd.RangeIndex(1970, 2020), (1870, 1969)
REPEATS = {1: 15, 30: 5}  # For each number of gauges.
MOST = 301  # Gauges, for the peak memory.


def cases() -> dict[str, tuple[pd.DataFrame, dict[str, Any]]]:
    """A simulated table of years by gauges, and the options that go with it."""
    law = stats.genextreme(-0.1, 100, 30)
    plain = pd.DataFrame(law.rvs((len(YEARS), MOST), random_state=0), YEARS)
    dry = plain.mask(np.random.default_rng(0).random(plain.shape) < 0.2, 0)
    old = pd.concat([pd.DataFrame({0: {1890: 260, 1920: 310, 1950: 280}}), plain])
    return {
        "Plain": (plain, {}),
        "`censor=0`": (plain, {"censor": 0}),
        "Rounded": ((plain / 30).round() * 30, {}),
        "Dry years": (dry, {}),
        "`historical`": (old, {"historical": {EARLIER: 250}}),
    }


def _fit(table: pd.DataFrame, gauges: int, **options: Any) -> None:
    others = table.iloc[:, 1:gauges] if gauges > 1 else None
    with warnings.catch_warnings(action="ignore", category=ev.EvalibWarning):
        ev.fit_annual_maxima(table[0], neighbours=others, seed=0, progress=False, **options)


def rows() -> Iterator[tuple[str, ...]]:
    yield "Record", "Trend", "1 gauge", "30 gauges", "Peak memory, 300 neighbours"
    for trend in ("none", "shift", "scale"):
        climate = {} if trend == "none" else {"covariate": "year", "trend": trend}
        for name, (table, options) in cases().items():
            fit = partial(_fit, table, **options, **climate)
            times = [duration(timed(partial(fit, n), runs)[0]) for n, runs in REPEATS.items()]
            yield name, trend, *times, f"{peak_megabytes(partial(fit, MOST)):.0f} MB"
