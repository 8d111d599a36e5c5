"""Return levels on real records: fit on 20 years, and score on the annual maxima of the others."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import evalib as ev
from studies import unwarned
from studies.real import gauges, regions
from studies.real.by_year import kept_years, ratio_columns
from studies.real.regions import annual_maxima

YEARS, PERIODS = 20, np.array([10, 100])
RATES = -np.log1p(-1 / PERIODS)  # Of the events that pass each level, in a year.
QUANTILE = 0.95  # The declustered GPD's threshold.
# The centre of the shape's prior for each kind of variable, and its scale. "Annual maxima" has
# their sources.
CENTRES, SCALE = {"rain": 0.15, "floods": 0.1, "sea level": 0.05, "wind": -0.1, "heat": -0.2}, 0.1
BASELINE = "Gumbel"
SHARES = {"a quarter": 0.25, "none": 0, "half": 0.5}  # Values of `censor`, the default first.


def l_moments(maxima: np.ndarray) -> np.ndarray:
    """The mean, the L-scale over the mean, and the L-skewness (Hosking and Wallis, 1997)."""
    x, n = np.sort(maxima), len(maxima)
    below = np.arange(n)
    b0 = x.mean()
    b1 = np.mean(x * below / (n - 1))
    b2 = np.mean(x * below * (below - 1) / ((n - 1) * (n - 2)))
    l_scale = 2 * b1 - b0
    return np.array([b0, l_scale / b0, (6 * b2 - 6 * b1 + b0) / l_scale])


def gev_levels(mean: float, variation: float, skewness: float) -> np.ndarray:
    """The levels of the GEV with these L-moments. Hosking's k is minus our shape."""
    c = 2 / (3 + skewness) - np.log(2) / np.log(3)
    k = 7.8590 * c + 2.9554 * c**2
    growth = (1 - RATES**k / special.gamma(1 + k)) / (1 - 2**-k)
    return mean * (1 + variation * growth)


def gumbel_levels(mean: float, variation: float) -> np.ndarray:
    return mean * (1 + variation * (-np.log(RATES) - np.euler_gamma) / np.log(2))


def regional_ratios(maxima: pd.DataFrame) -> np.ndarray:
    """The L-moment ratios of the gauges that have half these years, weighted by their lengths."""
    samples = [column[~np.isnan(column)] for column in maxima.to_numpy().T]
    samples = [sample for sample in samples if len(sample) >= len(maxima) / 2]
    ratios = [l_moments(sample)[1:] for sample in samples]
    return np.average(ratios, axis=0, weights=[len(sample) for sample in samples])


def _from_maxima(
    own: pd.Series, others: pd.DataFrame, kind: str, rng: np.random.Generator
) -> dict[str, Any]:
    mean, variation, skewness = l_moments(own.to_numpy())
    levels = {
        BASELINE: gumbel_levels(mean, variation),
        "GEV": gev_levels(mean, variation, skewness),
    }
    if others.shape[1]:
        region = pd.concat([own, others], axis=1)
        levels["index flood"] = gev_levels(mean, *regional_ratios(region))
    for name, options in {
        "annual maxima": {"neighbours": others},
        "by kind": {"neighbours": others, "shape_prior": (CENTRES[kind], SCALE)},
        "no neighbours": {},
    }.items():
        fit = ev.fit_annual_maxima(own, seed=rng, **options)
        levels[name] = fit.return_levels(PERIODS).estimate
        levels[f"{name}, predictive"] = [fit.predictive_level(period) for period in PERIODS]
    return levels


def _from_days(y: np.ndarray, rng: np.random.Generator) -> dict[str, Any]:
    ours = ev.estimate_return_level(y, PERIODS[-1], years=YEARS, seed=rng)
    declustered = ev.fit_gpd(y, np.quantile(y, QUANTILE), run_length="auto")
    return {
        "narrow prior": ours.return_levels(1 / RATES).estimate,
        "narrow prior, predictive": [ours.predictive_level(1 / rate) for rate in RATES],
        "declustered": declustered.return_level(1 / RATES, len(y) / YEARS),
    }


def _split(network: str, rng: np.random.Generator) -> tuple[int, pd.Series, pd.DataFrame]:
    """A gauge's position, its maxima in some years, and its neighbours' in the same ones."""
    maxima = annual_maxima(network)
    gauge = int(rng.choice(np.flatnonzero(maxima.count() > YEARS)))
    years = np.sort(rng.choice(maxima.iloc[:, gauge].dropna().index, YEARS, replace=False))
    return gauge, maxima.iloc[:, gauge][years], regions.neighbours(network, gauge).loc[years]


def _rows(levels: dict[str, Any], gauge: int, years: pd.Index) -> list[dict[str, Any]]:
    trial = {"gauge": gauge, "fitted": " ".join(map(str, years))}
    return [
        {"estimator": name, "period": int(period), "level": level} | trial
        for name, found in levels.items()
        for period, level in zip(PERIODS, found, strict=True)
    ]


def compare(seed: int, network: str) -> list[dict[str, Any]]:
    """Each method's levels for one gauge and one choice of years."""
    rng = np.random.default_rng(seed)
    gauge, own, others = _split(network, rng)
    with unwarned():
        levels = _from_maxima(own, others, regions.KINDS[network], rng)
        if regions.has_days(network):
            record = gauges.network(network).iloc[:, gauge].dropna()
            levels |= _from_days(record[record.index.year.isin(own.index)].to_numpy(), rng)
    return _rows(levels, gauge, own.index)


def censoring(seed: int, network: str, pooled: bool) -> list[dict[str, Any]]:
    """The levels for each share of low years that is censored, with the prior for that variable."""
    gauge, own, others = _split(network, np.random.default_rng(seed))
    options = {
        "neighbours": others if pooled else None,
        "shape_prior": (CENTRES[regions.KINDS[network]], SCALE),
        "seed": seed,
    }
    with unwarned():
        fits = {name: ev.fit_annual_maxima(own, censor=s, **options) for name, s in SHARES.items()}
    levels = {name: fit.return_levels(PERIODS).estimate for name, fit in fits.items()}
    return _rows(levels, gauge, own.index)


def snowmelt(seed: int) -> list[dict[str, Any]]:
    """The 100-year level of the snowmelt river by each call, from its whole record."""
    flow = gauges.network("snowmelt river").Flow.dropna()
    table = pd.DataFrame({"flow": flow, "day": flow.index.day_of_year, "year": flow.index.year})
    with unwarned():
        model = ev.fit_tail_regression(
            table, "flow", circular={"day": 365.25}, linear="year", seed=seed
        )
        levels = {
            "tail regression": model.return_level(100, 365.25).estimate,
            "narrow prior": ev.estimate_return_level(flow, 100, seed=seed).estimate,
            "annual maxima": ev.fit_annual_maxima(flow, seed=seed).return_level(100).estimate,
        }
    levels["GEV"] = gev_levels(*l_moments(annual_maxima("snowmelt river").Flow.to_numpy()))[-1]
    levels["largest flow"] = flow.max()
    return [{"estimator": name, "level": level} for name, level in levels.items()]


def errors(network: str, fits: pd.DataFrame) -> np.ndarray:
    """Each year's maximum minus each fit's level, in units of the gauge's mean annual maximum.

    There is a row for each fit, with NaN in the years that it was given or that are missing.
    """
    maxima = annual_maxima(network)
    observed = maxima.to_numpy().T[fits.gauge.to_numpy(int)]
    given = [maxima.index.isin(map(int, years.split())) for years in fits.fitted]
    unit = np.nanmean(observed, axis=1, keepdims=True)
    return np.where(given, np.nan, observed - fits[["level"]].to_numpy()) / unit


def quantile_loss(error: np.ndarray, period: float) -> np.ndarray:
    """Its mean is least at the true level, which a year's maximum passes with chance 1 / T."""
    return error * (1 - 1 / period - (error < 0))


def summarise(results: pd.DataFrame, baseline: str = BASELINE) -> pd.DataFrame:
    """The loss, its ratio to the baseline's, and how often the level is passed, with 90% limits.

    `passed` is over the number expected. The limits come from leaving each year out in turn, at
    all gauges at once, because neighbours share their storms.
    """
    rows = []
    for (network, period), table in results.groupby(["network", "period"], sort=False):
        kept, losses = kept_years(len(annual_maxima(network))), {}
        for name, fits in table.groupby("estimator", sort=False):
            error = errors(network, fits)
            scored = kept @ np.isfinite(error).sum(axis=0)
            losses[name] = kept @ np.nansum(quantile_loss(error, period), axis=0) / scored
            relative = losses[name] / losses[baseline]
            passed = kept @ (error > 0).sum(axis=0) / scored * period
            row = {"network": network, "period": int(period), "estimator": name}
            row["loss"] = losses[name][0]
            row |= ratio_columns("relative", relative) | ratio_columns("passed", passed)
            rows.append(row)
    return pd.DataFrame(rows)


def summarise_censoring(results: pd.DataFrame) -> pd.DataFrame:
    parts = results.groupby("pooled", sort=False)
    tables = [summarise(part, "a quarter").assign(pooled=pooled) for pooled, part in parts]
    return pd.concat(tables, ignore_index=True)
