"""Simulated Coputopia and Utopula, and the events that Challenges 3 and 4 ask about."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtr

from evalib._base.checks import Array, Seed
from evalib.simulators import copulas
from evalib.simulators.amaurot import calendar
from evalib.simulators.base import Copula, Face

SITES = [f"U{area}_Y{site}" for area in (1, 2) for site in range(1, 26)]


def challenge_events(challenge: int) -> dict[str, dict[str, Any]]:
    """The events "p1" and "p2" of Challenge 3 or 4, as `above` and `below` arguments."""
    if challenge == 3:
        six, seven = (float(-np.expm1(-np.exp(-level))) for level in (6, 7))
        return {
            "p1": {"above": dict.fromkeys(["Y1", "Y2", "Y3"], six)},
            "p2": {"above": dict.fromkeys(["Y1", "Y2"], seven), "below": {"Y3": 0.5}},
        }
    if challenge == 4:
        return {
            "p1": {"above": {site: (1 if site < "U2" else 12) / 300 for site in SITES}},
            "p2": {"above": dict.fromkeys(SITES, 1 / 300)},
        }
    raise ValueError(f"challenge must be 3 or 4, not {challenge!r}.")


class Coputopia(copulas.AsymmetricLogistic):
    """A stand-in for Challenge 3's data: the organisers' own model was not available.

    It is asymmetric logistic with mass on all seven faces, weighted to give about the real file's
    face counts. Season and Atmosphere have no effect.
    """

    def __init__(self) -> None:
        alone = 0.58 * np.eye(3)
        in_pairs = 0.175 * (1 - np.eye(3))
        all_three = np.full((3, 1), 0.07)
        super().__init__(np.hstack([alone, in_pairs, all_three]), theta=0.35)

    def simulate(self, n: int = 21_000, seed: Seed = None) -> pd.DataFrame:
        """Simulate n days, with the real file's columns."""
        rng = np.random.default_rng(seed)
        values = super().simulate(n, rng)
        return pd.concat([calendar(len(values), rng), values], axis=1)


_GROUPS = (
    ("inverted", (1, 2, 5, 7, 9, 17, 20, 31, 46)),
    ("logistic", (3, 10, 15, 18, 22, 29, 45, 47)),
    ("logistic", (4, 14, 19, 28, 30, 38, 43, 44)),
    ("inverted", (6, 11, 12, 13, 16, 23, 24, 27, 35, 36, 37, 39)),
    ("gaussian", (8, 21, 25, 26, 32, 33, 34, 40, 41, 42, 48, 49, 50)),
)
# Quadrature nodes for a group's daily normal score. Rare events come from its far lower tail.
_SCORES = np.linspace(-7, 7, 57)


def _theta(weakness: Any) -> Any:
    """The organisers' logistic parameter, for a day's uniform draw of how weak dependence is."""
    return 0.4 + 0.5 * weakness


def _correlation(weakness: Any) -> Any:
    """The same for their Gaussian group."""
    return 0.9 - 0.6 * weakness


class Utopula(Copula):
    """Challenge 4's model: five groups of sites whose dependence changes from day to day.

    The groups' families are the organisers'. The link between the groups is this project's
    inference from the real files.

    Parameters
    ----------
    link : float
        The correlation, from 0 to 0.9, of the normal scores that set each group's daily strength.
    """

    def __init__(self, link: float = 0.4) -> None:
        super().__init__(len(SITES))
        if not 0 <= link <= 0.9:
            raise ValueError(f"link must be from 0 to 0.9, not {link}.")
        self.link = link
        self.columns = pd.Index(SITES)
        self._members = [np.array(sites) - 1 for _, sites in _GROUPS]
        self.groups = [list(self.columns[members]) for members in self._members]

    def simulate(self, n: int = 10_000, seed: Seed = None) -> pd.DataFrame:
        """Simulate n days, with the columns of :func:`load_utopula`."""
        return super().simulate(n, seed)

    @property
    def directions(self) -> set[Face]:
        found: set[Face] = set()
        for (family, _), members in zip(_GROUPS, self._members, strict=True):
            sites = members.tolist()
            found |= {tuple(sites)} if family == "logistic" else {(i,) for i in sites}
        return found

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        weakness = ndtr(copulas.gaussian_draws(self.link, n, len(_GROUPS), rng))
        out = np.empty((n, self.d))
        for (family, _), members, w in zip(_GROUPS, self._members, weakness.T, strict=True):
            if family == "gaussian":
                normal = copulas.gaussian_draws(_correlation(w[:, None]), n, len(members), rng)
                out[:, members] = -np.log(-log_ndtr(normal))
            else:
                values = copulas.logistic_draws(_theta(w[:, None]), n, len(members), rng)
                out[:, members] = copulas.inverted(values) if family == "inverted" else values
        return out

    def survival(self, tails: Array) -> float:
        # Given the scores' common factor the groups are independent. The trapezoid rule
        # converges geometrically on these smooth, rapidly decaying integrands.
        factor = np.linspace(-7, 7, 141)
        departure = _SCORES - np.sqrt(self.link) * factor[:, None]
        kernel = np.exp(-(departure**2) / (2 - 2 * self.link))
        kernel /= kernel.sum(axis=1, keepdims=True)
        weights = np.exp(-(factor**2) / 2)
        integrand = weights / weights.sum()
        for (family, _), members in zip(_GROUPS, self._members, strict=True):
            if (tails[members] < 1).any():
                integrand *= kernel @ _given_score(family, tuple(sorted(tails[members])))
        return float(integrand.sum())


@cache
def _given_score(family: str, tails: tuple[float, ...]) -> Array:
    """A group's joint tail probability at each of `_SCORES`."""
    d = len(tails)
    models = list[Copula]()
    for w in ndtr(_SCORES):
        if family == "gaussian":
            models.append(copulas.Gaussian(d, _correlation(w)))
        else:
            kind = copulas.Logistic if family == "logistic" else copulas.InvertedLogistic
            models.append(kind(d, _theta(w)))
    return np.array([model.survival(np.array(tails)) for model in models])
