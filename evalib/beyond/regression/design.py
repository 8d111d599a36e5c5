"""The design matrix of a table, and stand-ins for its missing values."""

from collections.abc import Hashable, Iterator
from itertools import count, islice
from typing import Any

import numpy as np
import pandas as pd

from evalib._base.checks import Array
from evalib._base.frames import require_columns
from evalib.beyond.regression.terms import Linear, Smooth, make_terms

DONORS = 100
_POOL = 20_000  # The training rows among which donors are sought.
_EDGE = 0.005  # The share of a covariate's values, at each end, from which a row may be set aside.


class Design:
    """An intercept, each covariate's basis, and an indicator for each covariate with gaps.

    `parts[name][part]` holds the columns of one part of a basis, and `gaps[name]` an indicator's.
    """

    def __init__(
        self, covariates: pd.DataFrame, circular: Any, linear: Any, rng: np.random.Generator
    ) -> None:
        self.terms = {term.name: term for term in make_terms(covariates, circular, linear)}
        if not self.terms:
            raise ValueError(
                "table has no covariate that varies. For a return level, use "
                'estimate_return_level, or fit_annual_maxima with covariate="year" for a trend.'
            )
        self.names = list(self.terms)
        numbers = count(1)
        self.parts = {
            name: {part: tuple(islice(numbers, size)) for part, size in term.sizes.items()}
            for name, term in self.terms.items()
        }
        self.gaps = {name: next(numbers) for name in self.names if covariates[name].isna().any()}
        self.trends = [name for name, term in self.terms.items() if type(term) is Linear]
        self.width = next(numbers)
        self.training = covariates[self.names].copy()
        self._pool = rng.permutation(len(covariates))[:_POOL]

    def columns(self, name: Hashable) -> list[int]:
        return [column for part in self.parts[name].values() for column in part]

    def matrix(self, table: pd.DataFrame) -> Array:
        x = np.ones((len(table), self.width), order="F")
        for name, term in self.terms.items():
            x[:, self.columns(name)] = term.basis(table[name])
        x[:, list(self.gaps.values())] = table[list(self.gaps)].isna()
        return x

    def at_edge(self, x: Array) -> Array:
        """Which design rows lie at either end of a covariate that has a spline."""
        smooth = [name for name, term in self.terms.items() if isinstance(term, Smooth)]
        values = x[:, [self.parts[name]["plain"][0] for name in smooth]]
        low, high = np.quantile(values, [_EDGE, 1 - _EDGE], axis=0)
        return ((values < low) | (values > high)).any(axis=1)

    def completions(self, table: pd.DataFrame, most: int = DONORS) -> Iterator[tuple[Array, Array]]:
        """Row positions, and their design rows as an array of rows by completions by columns.

        A complete row has one completion. An incomplete row borrows what it lacks from each of
        the `most` training rows that are nearest to it in what it has.
        """
        from sklearn.neighbors import NearestNeighbors

        require_columns(table, self.names, "table")
        for name, term in self.terms.items():
            term.check(table[name])
        x = self.matrix(table)
        gaps = table[self.names].isna()
        x[:, list(self.gaps.values())] = 0
        pool = self.training.iloc[self._pool]
        pool_x = self.matrix(pool) if gaps.any(axis=None) else x
        for pattern in np.unique(gaps, axis=0):
            rows = np.flatnonzero((gaps == pattern).all(axis=1))
            lacking = [name for name, gap in zip(self.names, pattern, strict=True) if gap]
            if not lacking:
                for part in np.array_split(rows, len(rows) // 1000 + 1):
                    yield part, x[part, None]
                continue
            donors = pool_x[pool[lacking].notna().all(axis=1)]
            if not len(donors):
                raise ValueError(f"A row lacks {lacking}, and no training row has all of those.")
            known = [c for n in self.names if n not in lacking for c in self.parts[n]["plain"]]
            borrowed = [column for name in lacking for column in self.columns(name)]
            search = NearestNeighbors(n_neighbors=min(most, len(donors)))
            search.fit(donors[:, [0, *known]])
            nearest = search.kneighbors(x[rows][:, [0, *known]], return_distance=False)
            for part in np.array_split(np.arange(len(rows)), len(rows) // 50 + 1):
                completed = np.repeat(x[rows[part], None], nearest.shape[1], axis=1)
                completed[:, :, borrowed] = donors[:, borrowed][nearest[part]]
                yield rows[part], completed
