"""The joint-tail estimator on simulated records: with lasting storms, and with unknown margins."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special, stats

import evalib as ev
from evalib.datasets import Copula, Gaussian, InvertedLogistic, Logistic
from evalib.simulators.copulas import gaussian_draws
from studies import unwarned
from studies.design_copulas import Student, from_tails
from studies.joint_tails import scored
from studies.paper_estimators import log10
from studies.series import BURN_IN, autoregress

D, N, TAIL = 3, 10_000, 1 / 3000


class MovingMaxima(Copula):
    """Each day has the largest of so many days' independent shocks, variable by variable."""

    def __init__(self, shocks: Copula, days: int) -> None:
        super().__init__(shocks.d)
        self.shocks, self.days = shocks, days

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        shocks = self.shocks.draw(n + self.days - 1, rng)
        return sliding_window_view(shocks, self.days, axis=0).max(axis=2) - np.log(self.days)

    def survival(self, tails: np.ndarray) -> float:
        # Inclusion and exclusion twice: over the shocks' sets of variables, then over the days'.
        of_shock = -np.expm1(np.log1p(-tails[tails < 1]) / self.days)
        sets = np.array(list(itertools.product([False, True], repeat=len(of_shock))))[1:]
        signs = -((-1) ** sets.sum(axis=1))
        every = np.ones((len(sets), self.d))
        every[:, tails < 1] = np.where(sets, of_shock, 1)
        all_above = np.array([self.shocks.survival(row) for row in every])
        any_above = (sets[:, None] >= sets).all(axis=2) @ (signs * all_above)
        return float(signs @ -np.expm1(self.days * np.log1p(-any_above)))


class DecayingMaxima(Logistic):
    """Logistic shocks on Fréchet margins, of which a share is left after each day."""

    def __init__(self, d: int, share: float) -> None:
        super().__init__(d, 0.6)
        self.share = share

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        decay = np.log(self.share) * np.arange(n + BURN_IN)[:, None]
        shocks = super().draw(n + BURN_IN, rng) + np.log1p(-self.share)
        return (np.maximum.accumulate(shocks - decay) + decay)[BURN_IN:]


class GaussianSeries(Gaussian):
    """Gaussian days with correlation 0.6 between variables, and `memory` from day to day."""

    def __init__(self, d: int, memory: float) -> None:
        super().__init__(d, 0.6)
        self.memory = memory

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        z = autoregress(gaussian_draws(self.rho, n + BURN_IN, self.d, rng), self.memory)
        return from_tails(special.ndtr(-z))


class StudentSeries(Student):
    """Student t days, whose normal parts and shared scale all have a memory of 0.8."""

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        z = autoregress(gaussian_draws(self.rho, n + BURN_IN, self.d, rng), 0.8)
        squares = autoregress(rng.normal(size=(n + BURN_IN, int(self.df))), 0.8) ** 2
        return from_tails(special.stdtr(self.df, -z / np.sqrt(squares.mean(axis=1, keepdims=True))))


SERIES: dict[str, Callable[[], Copula]] = {
    "logistic, independent days": partial(Logistic, D, 0.6),
    "logistic, 3-day maxima": partial(MovingMaxima, Logistic(D, 0.6), 3),
    "logistic, 8-day maxima": partial(MovingMaxima, Logistic(D, 0.6), 8),
    "logistic, decaying maxima": partial(DecayingMaxima, D, 0.8),
    "Student t, autoregressive 0.8": partial(StudentSeries, D, 4, 0.5),
    "Gaussian, independent days": partial(Gaussian, D, 0.6),
    "Gaussian, autoregressive 0.6": partial(GaussianSeries, D, 0.6),
    "Gaussian, autoregressive 0.9": partial(GaussianSeries, D, 0.9),
    "Gaussian, 8-day maxima": partial(MovingMaxima, Gaussian(D, 0.6), 8),
    "inverted logistic, 8-day maxima": partial(MovingMaxima, InvertedLogistic(D, 0.5), 8),
}
WITH_MARGINS = [
    "logistic, independent days",
    "logistic, 8-day maxima",
    "Gaussian, independent days",
    "Gaussian, autoregressive 0.9",
]
MARGINS = {"Y1": stats.gamma(2), "Y2": stats.lognorm(0.6), "Y3": stats.weibull_min(2)}


def lasting(seed: int, model: str) -> list[dict[str, Any]]:
    """One record in time order, and shuffled, which hides its storms from the estimator."""
    rng, truth = np.random.default_rng(seed), SERIES[model]()
    y, above = truth.simulate(N, rng), dict.fromkeys(truth.columns, TAIL)
    true, rows = log10(truth.probability(above)), []
    for name, table in {"in time order": y, "shuffled": y.sample(frac=1, random_state=rng)}.items():
        with unwarned():
            found = ev.estimate_joint_tail(table, above, seed=rng)
        rows.append(
            {"estimator": name, "inflation": found.inflation, "duration": found.duration}
            | scored(found.log10, true)
        )
    return rows


def fitted_margins(seed: int, model: str) -> list[dict[str, Any]]:
    """Levels in the data's units: fitted with their uncertainty, and then taken as exact."""
    rng, truth = np.random.default_rng(seed), SERIES[model]()
    tails = stats.gumbel_r.sf(truth.simulate(N, rng))
    y = pd.DataFrame({name: law.isf(tails[:, j]) for j, (name, law) in enumerate(MARGINS.items())})
    levels = {name: law.isf(TAIL) for name, law in MARGINS.items()}
    with unwarned():  # A margin's tail may end before its level.
        carried = ev.estimate_joint_tail(y, above_values=levels, seed=rng)
        exact = ev.estimate_joint_tail(y, above=carried.levels.estimate, seed=rng)
    true = log10(truth.probability(TAIL))
    return [
        {"estimator": name} | scored(found.log10, true)
        for name, found in {"uncertainty carried": carried, "taken as exact": exact}.items()
    ]
