"""Copulas outside the main panel that also informed the joint-tail estimator's design."""

from collections.abc import Callable

import numpy as np
from scipy import special, stats

from evalib.datasets import Copula, Gaussian, Logistic
from evalib.simulators.copulas import gaussian_draws


def from_tails(tails: np.ndarray) -> np.ndarray:
    """The Gumbel values that have these upper tail probabilities."""
    return -np.log(-np.log1p(-tails))


class Student(Copula):
    """The t copula with equal correlations."""

    def __init__(self, d: int, df: float = 4, rho: float = 0.3) -> None:
        super().__init__(d)
        self.df, self.rho = df, rho

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        t = gaussian_draws(self.rho, n, self.d, rng) / np.sqrt(
            rng.chisquare(self.df, (n, 1)) / self.df
        )
        return from_tails(special.stdtr(self.df, -t))

    def survival(self, tails: np.ndarray) -> float:
        levels, normal = (
            stats.t.isf(tails[tails < 1], self.df),
            Gaussian(self.d, self.rho),
        )
        log_w, step = np.linspace(-20, 5, 126, retstep=True)
        given = [
            normal.survival(special.ndtr(-levels * np.sqrt(w / self.df))) for w in np.exp(log_w)
        ]
        return float(given @ (stats.chi2.pdf(np.exp(log_w), self.df) * np.exp(log_w)) * step)


class HuslerReiss(Copula):
    """A Pareto radius times independent log-normal factors, which has a Hüsler-Reiss limit."""

    def _tail(self, x: np.ndarray) -> np.ndarray:
        return special.ndtr(-x) + np.exp(0.5 - x) * special.ndtr(x - 1)

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        x = rng.standard_exponential((n, 1)) + rng.normal(size=(n, self.d))
        return from_tails(self._tail(x))

    def survival(self, tails: np.ndarray) -> float:
        grid = np.linspace(30, -6, 36_001)
        levels = np.interp(np.log(tails[tails < 1]), np.log(self._tail(grid)), grid)
        radius = np.linspace(0, 40, 8001)
        return np.trapezoid(
            special.ndtr(radius[:, None] - levels).prod(1) * np.exp(-radius),
            radius,
        )


class Clayton(Copula):
    """The Clayton copula with parameter 2: dependent in its lower tail, not in its upper."""

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        ratio = rng.standard_exponential((n, self.d)) / rng.gamma(0.5, size=(n, 1))
        return -np.log(np.log1p(ratio) / 2)

    def survival(self, tails: np.ndarray) -> float:
        rates = np.expm1(-2 * np.log1p(-tails[tails < 1]))
        log_v, step = np.linspace(-40, 5, 901, retstep=True)
        v = np.exp(log_v)
        return (-np.expm1(-v[:, None] * rates)).prod(1) @ (stats.gamma.pdf(v, 0.5) * v) * step


class Blend(Copula):
    """Rows of one copula, of which a share are replaced by rows of another."""

    def __init__(self, usual: Copula, rare: Copula, share: float) -> None:
        super().__init__(usual.d)
        self.usual, self.rare, self.share = usual, rare, share

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        replaced = rng.random((n, 1)) < self.share
        return np.where(replaced, self.rare.draw(n, rng), self.usual.draw(n, rng))

    def survival(self, tails: np.ndarray) -> float:
        usual, rare = self.usual.survival(tails), self.rare.survival(tails)
        return (1 - self.share) * usual + self.share * rare


class SurvivalClayton(Copula):
    """The Clayton copula with parameter 0.7, upside down: dependent in its upper tail."""

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        ratio = rng.standard_exponential((n, self.d)) / rng.gamma(1 / 0.7, size=(n, 1))
        return from_tails((1 + ratio) ** (-1 / 0.7))

    def survival(self, tails: np.ndarray) -> float:
        return (1 + np.sum(tails**-0.7 - 1)) ** (-1 / 0.7)


class Frank(Copula):
    """The Frank copula with parameter 4, through its logarithmic frailty."""

    _P = -np.expm1(-4)

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        ratio = rng.standard_exponential((n, self.d)) / rng.logseries(self._P, (n, 1))
        return -np.log(-np.log(-np.log1p(-self._P * np.exp(-ratio)) / 4))

    def survival(self, tails: np.ndarray) -> float:
        rates, v = (
            -np.log(-np.expm1(-4 * (1 - tails[tails < 1])) / self._P),
            np.arange(1, 5000),
        )
        return (-np.expm1(-v[:, None] * rates)).prod(1) @ stats.logser.pmf(v, self._P)


MODELS: dict[str, Callable[[int], Copula]] = {
    "Student t": Student,
    "Hüsler-Reiss": HuslerReiss,
    "Clayton": Clayton,
    "rare storms": lambda d: Blend(Gaussian(d, 0.3), Logistic(d, 0.3), 0.03),
    "survival Clayton": SurvivalClayton,
    "Frank": Frank,
    "Student t, light": lambda d: Student(d, df=10, rho=0.7),
}
