"""What every simulated dependence model provides, and how to define a new one."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from evalib._base.checks import Array, Seed, as_count, as_probability, warn
from evalib._base.frames import Columns

Face = tuple[int, ...]

_RESOLUTION = 1e-9  # A difference of two integrals is trusted down to this share of them.


class Copula(ABC):
    """A joint distribution with standard Gumbel margins, in columns Y1, Y2, ...

    To define one, subclass it and write :meth:`draw` and :meth:`survival`.

    Examples
    --------
    >>> class Identical(Copula):
    ...     def draw(self, n, rng):
    ...         return np.tile(rng.gumbel(size=(n, 1)), self.d)
    ...     def survival(self, tails):
    ...         return float(tails.min())
    >>> Identical(3).probability({"Y1": 0.01, "Y3": 0.2})
    0.01
    """

    def __init_subclass__(cls, **options: Any) -> None:
        # Subclasses written for version 0.1 define, and call, these two with an underscore.
        super().__init_subclass__(**options)
        for name in ("draw", "survival"):
            method = vars(cls).get(name) or vars(cls).get(f"_{name}")
            if method:
                setattr(cls, name, method)
                setattr(cls, f"_{name}", method)

    def __init__(self, d: int) -> None:
        self.d = as_count(d, "d", 2)
        self.columns = pd.Index([f"Y{i + 1}" for i in range(self.d)])

    def simulate(self, n: int, seed: Seed = None) -> pd.DataFrame:
        """Simulate n independent rows."""
        values = self.draw(as_count(n, "n"), np.random.default_rng(seed))
        return pd.DataFrame(values, columns=self.columns, copy=False)

    def probability(self, above: Any, below: Mapping[Hashable, float] | None = None) -> float:
        """The exact probability of an event, stated as for :func:`~evalib.estimate_joint_tail`.

        `above` may also be one tail probability for all variables, or one for each.
        """
        tails = np.ones(self.d)
        columns = Columns(self.columns)
        if isinstance(above, Mapping | pd.Series):
            chosen = columns.positions(dict(above), "above")
            tails[chosen] = as_probability(list(dict(above).values()), "above")
        else:
            tails[:] = as_probability(above, "above")
        low = columns.positions(below, "below") if below else []
        if (tails[low] < 1).any():
            raise ValueError("above and below must not name the same variable.")
        exceed = 1 - as_probability(list((below or {}).values()), "below")
        terms = []  # Conditions from below are met by inclusion and exclusion.
        for fails in itertools.product([False, True], repeat=len(low)):
            tails[low] = np.where(fails, exceed, 1)
            terms.append((-1) ** sum(fails) * self.survival(tails))
        floor = _RESOLUTION * terms[0]
        if sum(terms) < floor:
            warn(f"The probability is under {floor:.1g}, and its digits may be lost in round-off.")
        return max(sum(terms), 0.0)

    @property
    def directions(self) -> set[Face]:
        """The sets of variables, by position, that can be extreme while the others are not."""
        return {(i,) for i in range(self.d)}

    @abstractmethod
    def draw(self, n: int, rng: np.random.Generator) -> Array:
        """An array of n rows and d columns on standard Gumbel margins, drawn with `rng`."""

    @abstractmethod
    def survival(self, tails: Array) -> float:
        """P(all variables are in upper tails of these probabilities). A 1 leaves one free."""

    def __repr__(self) -> str:
        return f"{type(self).__name__} with {self.d} variables"
