"""evalib beside its peers, on the same simulated data. A ratio is printed only if they agree."""

import io
import shutil
import subprocess
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import evalib as ev
from benchmarks.timing import duration, timed
from evalib.gpd.mcmc import mean_log1p

Row = tuple[str, ...]
R_FITS = """
x <- as.matrix(read.table(file("stdin")))
fit <- function(y) evd::fpot(y, 0, std.err = FALSE)$estimate
invisible(fit(x[1, ]))
seconds <- system.time(found <- apply(x, 1, fit))[["elapsed"]]
cat(seconds, found[2, ])
"""


def _times(work: str, peer: str, theirs: float, ours: float) -> Row:
    gain = theirs / ours
    return work, peer, duration(theirs), duration(ours), f"{gain:,.{0 if gain >= 10 else 1}f}"


def _agree(what: str, ours: object, theirs: object, tolerance: float) -> None:
    if not (gap := np.abs(np.subtract(ours, theirs)).max()) <= tolerance:
        raise SystemExit(f"{what} differ by {gap:.3g}, and {tolerance:.3g} is allowed.")


def _fits(samples: np.ndarray) -> Iterator[Row]:
    theirs, found = timed(lambda: [stats.genpareto.fit(y, floc=0) for y in samples])
    one, singles = timed(lambda: [ev.fit_gpd(y, 0).shape for y in samples], 3)
    batch, fits = timed(lambda: ev.fit_gpd_many(samples), 15)
    _agree("Our shapes and SciPy's", [singles, fits.shape], np.array(found)[:, 0], 1e-3)
    yield _times("One fit, 180 excesses", "SciPy", theirs / len(samples), one / len(samples))
    yield _times("1,000 fits", "SciPy in a loop", theirs, batch)

    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(evd)"], capture_output=True).returncode
    ):
        yield "1,000 fits", "R's evd::fpot", "skipped: R with evd is not installed", "", ""
        return
    np.savetxt(text := io.StringIO(), samples)
    run = subprocess.run(
        ["Rscript", "-e", R_FITS], input=text.getvalue(), capture_output=True, text=True, check=True
    )
    seconds, *shapes = map(float, run.stdout.split())
    _agree("Our shapes and evd's", fits.shape, shapes, 1e-2)
    yield _times("1,000 fits", "R's evd::fpot", seconds, batch)


def _pyextremes(excesses: np.ndarray) -> Iterator[Row]:
    from arviz_stats.base import array_stats
    from pyextremes import EVA

    record = pd.Series(0.0, pd.date_range("1950", periods=21_000))
    record.iloc[np.linspace(0, len(record) - 1, len(excesses)).astype(int)] = 110 + excesses
    peer = EVA(record)
    peer.get_extremes("POT", threshold=110, r="24h")

    peer.fit_model("MLE", distribution="genpareto")
    theirs, expected = timed(lambda: peer.get_return_value(200, alpha=0.95, n_samples=200))
    fit = ev.fit_gpd(record, 110)
    ours, found = timed(
        lambda: ev.fit_gpd(record, 110).return_level_interval(
            200, method="bootstrap", resamples=200, seed=0
        ),
        15,
    )
    _agree("The return levels", found.estimate, expected[0], 0.1)
    # Theirs resamples the data and ours the fitted model, and 200 resamples are noisy.
    _agree(
        "The intervals", [found.lower, found.upper], expected[1:], 0.4 * (found.upper - found.lower)
    )
    yield _times("Bootstrap interval, 200 resamples", "pyextremes", theirs, ours)

    theirs, _ = timed(
        lambda: peer.fit_model("Emcee", distribution="genpareto", n_walkers=32, n_samples=1000)
    )
    chains = peer.model.trace[:, 200:]
    their_rate = min(array_stats.ess(chains[..., j]) for j in (0, 1)) / theirs
    ours, post = timed(lambda: ev.sample_gpd(record, 110, seed=0), 15)
    our_rate = min(post.ess.values()) / ours
    _agree(
        "The posterior mean shapes",
        post.shape.mean(),
        chains[..., 0].mean(),
        fit.cov[1, 1] ** 0.5 / 3,
    )
    yield (
        "Effective draws a second",
        "pyextremes with emcee",
        f"{their_rate:,.0f}",
        f"{our_rate:,.0f}",
        f"{our_rate / their_rate:,.0f}",
    )


def _whole_job() -> Row:
    """From 50 years of hourly values to a 100-year level with its interval."""
    from pyextremes import EVA
    from scipy.signal import lfilter

    noise = np.random.default_rng(0).normal(size=50 * 8766) * np.sqrt(1 - 0.97**2)
    hours = pd.date_range("1970", periods=len(noise), freq="h")
    record = pd.Series(np.exp(lfilter([1], [1, -0.97], noise) / 2), hours)

    def usual_workflow() -> tuple[float, float, float]:
        peer = EVA(record)
        peer.get_extremes("POT", threshold=record.quantile(0.995), r="48h")
        peer.fit_model("MLE", distribution="genpareto")
        return peer.get_return_value(100, alpha=0.95, n_samples=1000)

    theirs, expected = timed(usual_workflow)
    ours, found = timed(lambda: ev.estimate_return_level(record, 100, seed=0), 5)
    # The models differ, so the levels need agree only to within the interval.
    _agree("The 100-year levels", found.estimate, expected[0], (found.upper - found.lower) / 2)
    return _times(
        "A 100-year level from 50 hourly years", "pyextremes, 1,000 resamples", theirs, ours
    )


def _annual_maxima() -> Iterator[Row]:
    """Fifty years at each gauge. The peers fit the gauges one by one, and give no interval."""
    from pyextremes import EVA

    law, years = stats.genextreme(-0.1, 100, 30), pd.date_range("1970", periods=50, freq="YS")
    table = pd.DataFrame(law.rvs((50, 300), random_state=0), years)

    def by_scipy(y: pd.Series) -> float:
        return stats.genextreme.isf(0.01, *stats.genextreme.fit(y, 0, loc=100, scale=30))

    def by_pyextremes(y: pd.Series) -> float:
        peer = EVA.from_extremes(y, "BM", block_size="365.2425D")
        peer.fit_model("MLE", distribution="genextreme")
        return peer.get_return_value(100)[0]

    def pooled(gauges: pd.DataFrame) -> ev.Estimate:
        return ev.fit_annual_maxima(gauges[0], neighbours=gauges, seed=0).return_level(100)

    for size in (1, 30, 300):
        gauges = table.iloc[:, :size]
        ours, found = timed(partial(pooled, gauges), 3)
        for peer, fit in (("SciPy", by_scipy), ("pyextremes", by_pyextremes)):
            theirs, levels = timed(partial(gauges.apply, fit))
            _agree("The levels", found.estimate, levels.median(), (found.upper - found.lower) / 2)
            yield _times(f"GEV, 50 years at {size} gauge{'s' * (size > 1)}", peer, theirs, ours)


def _bias_study(samples: np.ndarray) -> Iterator[Row]:
    draws, prior = 1200, (stats.gamma(4), stats.norm())
    ours, posts = timed(lambda: ev.sample_gpd_many(samples, draws, seed=0, prior=prior), 3)
    fewest = min(values.min() for values in posts.ess.values())
    theta, counts = posts.shape / posts.scale, np.full(len(samples), samples.shape[1])
    floor, _ = timed(lambda: mean_log1p(theta, samples, counts), 3)
    work = f"1,000 posteriors, at least {fewest:.0f} effective draws each"
    peer = f"the likelihood alone, at the same {draws:,} draws"
    yield (
        work,
        peer,
        duration(floor),
        duration(ours),
        f"{floor / ours:.2f}",
    )


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    shape, scale = rng.uniform(-0.15, 0.2, (1000, 1)), rng.uniform(11, 18, (1000, 1))
    samples = stats.genpareto.rvs(shape, scale=scale, size=(1000, 180), random_state=rng)
    yield "Work", "Peer", "Peer result", "evalib result", "Gain"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # The peers step outside the support.
        yield from _fits(samples)
        yield from _pyextremes(samples[0])
        yield _whole_job()
        yield from _annual_maxima()
    yield from _bias_study(samples)
