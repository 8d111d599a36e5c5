"""Return levels on real records: fit on 20 years, and score on the annual maxima of the others."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import evalib as ev
from studies import gauges, unwarned
from studies.by_year import kept_years, ratio_columns

YEARS, PERIODS, PER_YEAR = 20, np.array([10, 100]), 365.25
QUANTILE = 0.95  # The declustered GPD's threshold.
NETWORKS = ("Korean rain", "Florida rain", "Danube flow")
# The Danube's gauges are not aligned in time, so a neighbour could leak the held-out floods.
POOLED = ("Korean rain", "Florida rain")
OURS = "firm shape"


@cache
def annual_maxima(network: str) -> pd.DataFrame:
    table = gauges.network(network)
    return table.groupby(table.index.year).max()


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
    growth = (1 - PERIODS**-k / special.gamma(1 + k)) / (1 - 2**-k)
    return mean * (1 + variation * growth)


def gumbel_levels(mean: float, variation: float) -> np.ndarray:
    return mean * (1 + variation * (np.log(PERIODS) - np.euler_gamma) / np.log(2))


def regional_ratios(maxima: pd.DataFrame) -> np.ndarray:
    """The L-moment ratios of the gauges that have half these years, weighted by their lengths."""
    samples = [column[~np.isnan(column)] for column in maxima.to_numpy().T]
    samples = [sample for sample in samples if len(sample) >= len(maxima) / 2]
    ratios = [l_moments(sample)[1:] for sample in samples]
    return np.average(ratios, axis=0, weights=[len(sample) for sample in samples])


def draw(network: str, rng: np.random.Generator) -> tuple[int, np.ndarray, np.ndarray]:
    """A gauge's position, the years to fit on, and its values in those years."""
    maxima = annual_maxima(network)
    gauge = int(rng.integers(maxima.shape[1]))
    years = np.sort(rng.choice(maxima.iloc[:, gauge].dropna().index, YEARS, replace=False))
    record = gauges.network(network).iloc[:, gauge].dropna()
    return gauge, years, record[record.index.year.isin(years)].to_numpy()


def compare(seed: int, network: str) -> list[dict[str, Any]]:
    """Each method's levels for one gauge and one choice of years."""
    rng = np.random.default_rng(seed)
    gauge, years, y = draw(network, rng)
    maxima = annual_maxima(network).loc[years]
    mean, variation, skewness = l_moments(maxima.iloc[:, gauge].to_numpy())
    with unwarned():
        ours = ev.estimate_return_level(y, PERIODS[-1], PER_YEAR, seed=rng)
        declustered = ev.fit_gpd(y, np.quantile(y, QUANTILE), run_length="auto")
    levels = {
        OURS: ours.return_levels(PERIODS).estimate.to_numpy(),
        "declustered": declustered.return_level(PERIODS, PER_YEAR),
        "GEV": gev_levels(mean, variation, skewness),
        "Gumbel": gumbel_levels(mean, variation),
    }
    if network in POOLED:
        levels["regional GEV"] = gev_levels(mean, *regional_ratios(maxima))
    trial = {"gauge": gauge, "fitted": " ".join(map(str, years))}
    return [
        {"estimator": name, "period": int(period), "level": level} | trial
        for name, found in levels.items()
        for period, level in zip(PERIODS, found, strict=True)
    ]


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
    """Its mean is least at the true level, which a year's maximum stays under with exp(-1 / T)."""
    return error * (np.exp(-1 / period) - (error < 0))


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """The mean loss, its ratio to ours, and how often the level is passed, with 90% limits.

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
            relative = losses[name] / losses[OURS]
            passed = kept @ (error > 0).sum(axis=0) / (scored * -np.expm1(-1 / period))
            row = {"network": network, "period": int(period), "estimator": name}
            row["loss"] = losses[name][0]
            row |= ratio_columns("relative", relative) | ratio_columns("passed", passed)
            rows.append(row)
    return pd.DataFrame(rows)
