"""Dependence models that can be simulated and whose joint tail probabilities are known exactly."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal, localcontext
from typing import Any

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri

from evalib._base.checks import Array, as_count, as_number
from evalib.paper.max_linear.model import MaxLinear
from evalib.simulators.base import Copula, Face

_MOST_TERMS = 1_000_000  # An exact answer that needs more would take minutes.


def logistic_draws(theta: Any, n: int, d: int, rng: np.random.Generator) -> Array:
    """Logistic rows on Gumbel margins, from a positive stable factor in Kanter's form."""
    u = rng.uniform(0, np.pi, (n, 1))
    e = rng.standard_exponential((n, 1))
    factor = theta * np.log(np.sin(theta * u)) - np.log(np.sin(u))
    factor += (1 - theta) * np.log(np.maximum(np.sin((1 - theta) * u), 1e-300) / e)
    return factor - theta * np.log(rng.standard_exponential((n, d)))


def inverted(gumbel: Array) -> Array:
    """Swap the upper and lower tails of Gumbel values."""
    # Beyond 36, 1 - exp(-x) rounds to 1 and the result would be infinite.
    return -np.log(-np.log(-np.expm1(-np.minimum(np.exp(-gumbel), 36))))


def gaussian_draws(rho: Any, n: int, d: int, rng: np.random.Generator) -> Array:
    """Standard normal rows with all correlations rho."""
    return np.sqrt(rho) * rng.normal(size=(n, 1)) + np.sqrt(1 - rho) * rng.normal(size=(n, d))


def _check_theta(theta: float) -> float:
    if not 0 < as_number(theta, "theta") <= 1:
        raise ValueError(f"theta must be above 0 and at most 1 (independence), not {theta}.")
    return float(theta)


class AsymmetricLogistic(Copula):
    """The largest of several logistic vectors, each on its own face.

    Parameters
    ----------
    weights : array-like
        One row a variable and one column a face, with zeros off the face. Rows sum to 1.
    theta : float
        Dependence within each face: near 0 is strong, and 1 is none.
    """

    def __init__(self, weights: Any, theta: float) -> None:
        self.weights = _unit_rows(weights, "weights")
        self.theta = _check_theta(theta)
        super().__init__(len(self.weights))

    @property
    def directions(self) -> set[Face]:
        return set(MaxLinear(self.weights).faces()) if self.theta < 1 else super().directions

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        out = np.full((n, self.d), -np.inf)
        for column in self.weights.T:
            face = np.flatnonzero(column)
            part = logistic_draws(self.theta, n, len(face), rng) + np.log(column[face])
            out[:, face] = np.maximum(out[:, face], part)
        return out

    def survival(self, tails: Array) -> float:
        # Inclusion and exclusion cancels almost every digit, so it runs in decimal arithmetic.
        # Variables that play the same part are counted together, and so are private faces.
        rows = np.column_stack(_split(self.weights))
        rates = rows[tails < 1] * -np.log1p(-tails[tails < 1, None])
        kinds = Counter(map(tuple, rates))
        if math.prod(count + 1 for count in kinds.values()) > _MOST_TERMS:
            raise ValueError("above has too many distinct probabilities for an exact answer.")
        # The sum is no smaller than under independence, and its terms no larger than 2^d.
        with localcontext(prec=30 + self.d - int(np.log10(tails).sum())):
            theta = Decimal(self.theta)
            total = Decimal(0)
            powers = np.array([[Decimal(r) ** (1 / theta) for r in kind[:-1]] for kind in kinds])
            private = np.array([Decimal(kind[-1]) for kind in kinds])
            for taken in itertools.product(*(range(count + 1) for count in kinds.values())):
                counts = np.array(taken, dtype=object)
                exponent = sum(Decimal(s) ** theta for s in counts @ powers) + counts @ private
                ways = math.prod(map(math.comb, kinds.values(), taken))
                total += (-1) ** sum(taken) * ways * Decimal(-exponent).exp()
        return float(total)


class Logistic(AsymmetricLogistic):
    """The symmetric logistic model: asymptotically dependent for theta below 1."""

    def __init__(self, d: int, theta: float) -> None:
        super().__init__(np.ones((as_count(d, "d", 2), 1)), theta)


class InvertedLogistic(Copula):
    """The logistic model upside down: asymptotically independent, with eta = d^-theta."""

    def __init__(self, d: int, theta: float) -> None:
        super().__init__(d)
        self.theta = _check_theta(theta)

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        return inverted(logistic_draws(self.theta, n, self.d, rng))

    def survival(self, tails: Array) -> float:
        return float(np.exp(-np.linalg.norm(np.log(tails), 1 / self.theta)))


class Gaussian(Copula):
    """The Gaussian copula with all correlations rho, from 0 up: asymptotically independent."""

    def __init__(self, d: int, rho: float) -> None:
        super().__init__(d)
        if not 0 <= as_number(rho, "rho") < 1:
            raise ValueError(f"rho must be at least 0 and below 1, not {rho}.")
        self.rho = rho

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        return -np.log(-log_ndtr(gaussian_draws(self.rho, n, self.d, rng)))

    def survival(self, tails: Array) -> float:
        # The variables are independent given their common factor. Rare events need a large one.
        factor, step = np.linspace(-10, 30, 4001, retstep=True)
        scores = (np.sqrt(self.rho) * factor[:, None] + ndtri(tails)) / np.sqrt(1 - self.rho)
        log_terms = log_ndtr(scores).sum(axis=1) - factor**2 / 2
        return float(np.exp(logsumexp(log_terms)) * step / np.sqrt(2 * np.pi))


class NoisyMaxLinear(Copula):
    """A max-linear vector, each variable optionally masked by its own lighter-tailed noise.

    Parameters
    ----------
    matrix : array-like
        Noise coefficients for alpha = 1. Rows sum to 1.
    noise : float
        Each variable is the larger of its max-linear value and an independent Fréchet(2) variable
        with this scale. That blurs moderate extremes and leaves the angular measure alone.
    """

    def __init__(self, matrix: Any, noise: float = 0) -> None:
        self.matrix = _unit_rows(matrix, "matrix")
        self.noise = as_number(noise, "noise")
        super().__init__(len(self.matrix))

    @property
    def directions(self) -> set[Face]:
        return set(MaxLinear(self.matrix).faces())

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        shared, private = _split(self.matrix)
        # On the scale 1 / x, maxima become minima of exponential variables.
        with np.errstate(divide="ignore"):
            inverse = rng.standard_exponential((n, self.d)) / private
        if shared.size:
            inverse = np.minimum(inverse, 1 / MaxLinear(shared).simulate(n, rng).clip(lower=1e-300))
        if self.noise:
            masking = np.sqrt(rng.standard_exponential((n, self.d))) / abs(self.noise)
            inverse = np.minimum(inverse, masking)
        return -np.log(np.asarray(inverse + (self.noise * inverse) ** 2))

    def survival(self, tails: Array) -> float:
        bound = tails < 1
        shared, private = (part[bound] for part in _split(self.matrix))
        rate = -np.log1p(-tails[bound])
        inverse = 2 * rate / (1 + np.sqrt(1 + 4 * self.noise**2 * rate))
        # Track which variables are still below their levels as each factor is added. Unlike
        # inclusion and exclusion, this sums positive terms only, and not 2^d of them.
        states = {frozenset(range(len(rate))): 1.0}
        for column in shared.T:
            reach = column * inverse
            following = defaultdict(float)  # type: ignore[var-annotated]
            edges = [*np.unique([0, *reach]), np.inf]
            for low, high in itertools.pairwise(edges):
                missed = frozenset(np.flatnonzero(reach <= low).tolist())
                chance = math.exp(-low) * -math.expm1(low - high)
                for state, mass in states.items():
                    following[state & missed] += mass * chance
            states = following
            if len(states) > _MOST_TERMS:
                raise ValueError("matrix has too many shared columns for an exact answer.")
        alone = (-np.expm1(-private * inverse - (self.noise * inverse) ** 2)).tolist()
        return sum(mass * math.prod(alone[i] for i in state) for state, mass in states.items())


def _unit_rows(matrix: Sequence[Sequence[float]], name: str) -> Array:
    values = MaxLinear(matrix).matrix
    if not np.allclose(values.sum(axis=1), 1):
        raise ValueError(f"Each row of {name} must sum to 1, so that the margins are standard.")
    return values


def _split(matrix: Array) -> tuple[Array, Array]:
    """The columns that variables share, and each variable's total in those that it has alone."""
    shared = np.count_nonzero(matrix, axis=0) > 1
    return matrix[:, shared], matrix[:, ~shared].sum(axis=1)
