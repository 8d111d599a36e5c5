"""Copulas that played no part in any estimator's design. Do not tune an estimator on them."""

import itertools
from collections.abc import Callable

import numpy as np
from scipy import special, stats

from evalib.datasets import Copula, Gaussian
from evalib.simulators.copulas import gaussian_draws
from studies.design_copulas import Blend, from_tails


class Joe(Copula):
    """The Joe copula with parameter 1.5, through its Sibuya frailty: asymptotically dependent."""

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        chance = rng.beta(2 / 3, 1 / 3, (n, 1)).clip(max=1 - 1e-16)
        frailty = 1 + np.log(rng.random((n, 1))) // np.log1p(-chance)
        ratio = rng.standard_exponential((n, self.d)) / frailty
        return from_tails((-np.expm1(-ratio)) ** (2 / 3))

    def survival(self, tails: np.ndarray) -> float:
        logs = np.log1p(-(tails[tails < 1] ** 1.5))
        subsets = np.array(list(itertools.product([0, 1], repeat=len(logs))))
        any_above = (-np.expm1(subsets @ logs)) ** (2 / 3)
        return -((-1) ** subsets.sum(axis=1)) @ any_above


class HuserWadsworth(Copula):
    """0.4 of a shared exponential variable plus 0.6 of a private one: eta is 2/3."""

    def _tail(self, x: np.ndarray) -> np.ndarray:
        return 3 * np.exp(-x / 0.6) - 2 * np.exp(-x / 0.4)

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        shared, own = (
            rng.exponential(0.4, (n, 1)),
            rng.exponential(0.6, (n, self.d)),
        )
        return from_tails(self._tail(shared + own))

    def survival(self, tails: np.ndarray) -> float:
        grid = np.linspace(20, 0, 20_001)
        levels = np.interp(np.log(tails), np.log(self._tail(grid)), grid)
        given = np.exp(-np.maximum(levels - grid[:, None], 0).sum(axis=1) / 0.6)
        return -np.trapezoid(given * stats.expon.pdf(grid, scale=0.4), grid)


class Laplace(Copula):
    """Gaussian rows with correlation 0.5 and an exponential variance: slow to part in the tail."""

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        scale = np.sqrt(rng.exponential(2, (n, 1)))
        return from_tails(stats.laplace.sf(scale * gaussian_draws(0.5, n, self.d, rng)))

    def survival(self, tails: np.ndarray) -> float:
        levels, normal = (
            stats.laplace.isf(tails[tails < 1]),
            Gaussian(self.d, 0.5),
        )
        log_w, step = np.linspace(-16, 5, 211, retstep=True)
        w = np.exp(log_w)
        given = [normal.survival(special.ndtr(-levels / s).clip(1e-300)) for s in np.sqrt(w)]
        return given @ (stats.expon.pdf(w, scale=2) * w) * step


class UnequalGaussian(Copula):
    """One Gaussian factor, with loadings from 0.5 to 0.95."""

    def __init__(self, d: int) -> None:
        super().__init__(d)
        self.loadings = np.linspace(0.5, 0.95, d)
        self.own = np.sqrt(1 - self.loadings**2)

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        z = self.loadings * rng.normal(size=(n, 1)) + self.own * rng.normal(size=(n, self.d))
        return from_tails(special.ndtr(-z))

    def survival(self, tails: np.ndarray) -> float:
        factor = np.linspace(-10, 20, 6001)
        scores = (self.loadings * factor[:, None] + special.ndtri(tails)) / self.own
        return np.trapezoid(special.ndtr(scores).prod(1) * stats.norm.pdf(factor), factor)


class AliMikhailHaq(Copula):
    """The Ali-Mikhail-Haq copula with parameter 0.8, through its geometric frailty."""

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        ratio = rng.standard_exponential((n, self.d)) / rng.geometric(0.2, (n, 1))
        return -np.log(np.log1p(np.expm1(ratio) / 0.2))

    def survival(self, tails: np.ndarray) -> float:
        bound, v = tails[tails < 1], np.arange(1, 1000)
        rates = np.log1p(0.2 * bound / (1 - bound))
        return (-np.expm1(-v[:, None] * rates)).prod(1) @ stats.geom.pmf(v, 0.2)


MODELS: dict[str, Callable[[int], Copula]] = {
    "Joe": Joe,
    "Huser-Wadsworth": HuserWadsworth,
    "Laplace": Laplace,
    "unequal Gaussian": UnequalGaussian,
    "two Gaussian regimes": lambda d: Blend(Gaussian(d, 0.2), Gaussian(d, 0.8), 0.2),
    "Ali-Mikhail-Haq": AliMikhailHaq,
}
