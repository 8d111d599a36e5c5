"""Simulated maxima that are rounded, dry, historical or stretched by a trend, read in several ways.

Each kind of record has a function that simulates one. It returns the true level, and the estimate
that each way of reading the record gives.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import evalib as ev
from studies import unwarned
from studies.models.maxima import Region, gev

PERIOD, LOW_PERIOD = 100, 10
STEP = 30  # To which maxima are rounded. It equals the GEV's scale.
GAUGED, EARLIER, NOTICED = 40, 100, 25  # Years, and the period of a flood that was written down.
GROWTH = 0.3  # In the logarithm of every level, from the first year of a trend to the last.
RAIN_PRIOR = (0.15, 0.1)

Readings = tuple[float, dict[str, ev.Estimate]]


def _level(y: Any, rng: np.random.Generator, at: Any = None, **options: Any) -> ev.Estimate:
    period = LOW_PERIOD if options.get("tail") == "lower" else PERIOD
    return ev.fit_annual_maxima(y, seed=rng, **options).return_level(period, at=at)


def rounded(region: Region, rng: np.random.Generator) -> Readings:
    table, warming = region.simulate(rng)
    # Each gauge has its own unit, and its marks fall anywhere relative to its distribution.
    steps = STEP * table.mean() / table[0].mean()
    origins = steps * rng.random(len(steps))
    marked = ((table - origins) / steps).round() * steps + origins
    trend = {"covariate": warming, "at": 1} if region.rise else {}
    return region.law.isf(1 / PERIOD) + region.rise, {
        name: _level(values[0], rng, neighbours=values.iloc[:, 1:], **trend)
        for name, values in (("rounded", marked), ("unrounded", table))
    }


def dry_floods(share: float, rng: np.random.Generator) -> Readings:
    law = gev(0.1)
    y = np.where(rng.random(60) < share, 0, law.rvs(60, rng))
    return law.isf(1 / PERIOD / (1 - share)), {"dry years": _level(y, rng)}


def low_flows(law: Any, share: float, rng: np.random.Generator) -> Readings:
    """`law` is that of the flows that are not zero."""
    y = np.where(rng.random(60) < share, 0, law.rvs(60, rng))
    truth = law.ppf(max(1 / LOW_PERIOD - share, 0) / (1 - share))
    return truth, {"dry years": _level(y, rng, tail="lower")}


def historical(shape: float, rng: np.random.Generator) -> Readings:
    law = gev(shape)
    y = pd.Series(law.rvs(EARLIER + GAUGED, rng), 1880 + np.arange(EARLIER + GAUGED))
    threshold = law.isf(1 / NOTICED)
    known = y[(y >= threshold) | (y.index >= y.index[EARLIER])]
    span = (y.index[0], y.index[EARLIER - 1])
    return law.isf(1 / PERIOD), {
        "as ordinary years": _level(known, rng),
        "gauged years alone": _level(y.iloc[EARLIER:], rng),
        "with the threshold": _level(known, rng, historical={span: threshold}),
    }


def stretched(shape: float, rng: np.random.Generator) -> Readings:
    table, warming = Region(gev(shape), years=60).simulate(rng)
    y = table[0] * np.exp(GROWTH * warming)
    options = {"covariate": warming, "at": 1, "shape_prior": RAIN_PRIOR}
    logs = _level(np.log(y), rng, **options)
    return gev(shape).isf(1 / PERIOD) * np.exp(GROWTH), {
        "scale fit": _level(y, rng, trend="scale", **options),
        "shift fit": _level(y, rng, **options),
        "logarithms": ev.Estimate(
            *np.exp([logs.estimate, logs.lower, logs.upper]), 0.95, "credible"
        ),
    }


_ROUNDED = {
    **{f"shape {shape:g}": Region(gev(shape), years=60) for shape in (-0.2, 0, 0.2)},
    "shape -0.2, 20 years": Region(gev(-0.2), years=20),
    "shape -0.2, 150 years": Region(gev(-0.2), years=150),
    "shape -0.2, 8 neighbours": Region(gev(-0.2), 8, 60),
    "shape -0.2, a trend": Region(gev(-0.2), years=60, rise=45),
}
CASES: dict[tuple[str, str], Callable[[np.random.Generator], Readings]] = {
    **{("rounded", name): partial(rounded, region) for name, region in _ROUNDED.items()},
    **{("dry floods", f"{p:.0%} dry"): partial(dry_floods, p) for p in (0.2, 0.6)},
    # The gamma law helped to choose the prior for such minima, and the Weibull law did not.
    ("low flows", "5% dry, gamma"): partial(low_flows, stats.gamma(2), 0.05),
    ("low flows", "5% dry, Weibull"): partial(low_flows, stats.weibull_min(1.5), 0.05),
    ("low flows", "20% dry, gamma"): partial(low_flows, stats.gamma(2), 0.2),
    **{("historical", f"shape {s:g}"): partial(historical, s) for s in (-0.1, 0.1, 0.3)},
    **{("stretched", f"shape {s:g}"): partial(stretched, s) for s in (0, 0.15)},
}


def trial(seed: int, kind: str, case: str) -> list[dict[str, Any]]:
    with unwarned():
        truth, readings = CASES[kind, case](np.random.default_rng(seed))
    return [
        {
            "reading": name,
            "truth": truth,
            "estimate": found.estimate,
            "width": found.upper - found.lower,
            "coverage": float(found.lower <= truth <= found.upper),
        }
        for name, found in readings.items()
    ]


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """The median estimate and the median width of the 95% interval, and how often that covers."""
    cells = results.groupby(["kind", "case", "reading"], sort=False)
    how = {"truth": "first", "estimate": "median", "width": "median", "coverage": "mean"}
    return cells.agg(how).reset_index()
