"""The design matrix of a table, and stand-ins for its missing values."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from evalib._checks import Array, require_columns
from evalib.covariates.regression.penalised import FREE
from evalib.covariates.regression.terms import Smooth, make_terms

_DONORS = 100
_POOL = 20_000


class Design:
    """An intercept, each covariate's basis, and an indicator for each covariate with gaps."""

    def __init__(self, covariates: pd.DataFrame, circular: Any, rng: np.random.Generator) -> None:
        self.terms = make_terms(covariates, circular)
        if not self.terms:
            raise ValueError("table has no covariate that varies. Use fit_gpd for one variable.")
        self.names = [term.name for term in self.terms]
        self._gappy = [name for name in self.names if covariates[name].isna().any()]
        ends = np.cumsum([1, *(sum(term.sizes) for term in self.terms)])
        self.columns = [np.arange(ends[i], ends[i + 1]) for i in range(len(self.terms))]
        self.plain = [c[: term.n_plain] for c, term in zip(self.columns, self.terms, strict=True)]
        self.indicators = ends[-1] + np.arange(len(self._gappy))
        sizes = [size for term in self.terms for size in term.sizes] + [1] * len(self._gappy)
        self.blocks = np.append(FREE, np.repeat(np.arange(len(sizes)), sizes))
        self._pool = covariates[self.names].iloc[rng.permutation(len(covariates))[:_POOL]].copy()

    def matrix(self, table: pd.DataFrame) -> Array:
        bases = [term.basis(table[term.name]) for term in self.terms]
        return np.column_stack([np.ones(len(table)), *bases, table[self._gappy].isna()])

    def at_edge(self, x: Array) -> Array:
        """Which design rows lie in the outer 0.5% of some numeric covariate, at either end."""
        pairs = zip(self.terms, self.plain, strict=True)
        values = x[:, [columns[0] for term, columns in pairs if isinstance(term, Smooth)]]
        low, high = np.quantile(values, [0.005, 0.995], axis=0)
        return ((values < low) | (values > high)).any(axis=1)

    def completions(self, table: pd.DataFrame) -> Iterator[tuple[Array, Array]]:
        """Row positions, and their design rows as an array of rows by completions by columns.

        A complete row has one completion. An incomplete row borrows what it lacks from each of
        the training rows that are nearest to it in what it has.
        """
        from sklearn.neighbors import NearestNeighbors

        require_columns(table, self.names, "table")
        for term in self.terms:
            term.check(table[term.name])
        x, gaps = self.matrix(table), table[self.names].isna().to_numpy()
        x[:, self.indicators] = 0
        pool = self.matrix(self._pool) if gaps.any() else x
        for pattern in np.unique(gaps, axis=0):
            rows = np.flatnonzero((gaps == pattern).all(axis=1))
            if not pattern.any():
                for part in np.array_split(rows, len(rows) // 1000 + 1):
                    yield part, x[part, None]
                continue
            lacking = [self.names[j] for j in np.flatnonzero(pattern)]
            donors = pool[self._pool[lacking].notna().all(axis=1)]
            if not len(donors):
                raise ValueError(f"A row lacks {lacking}, and no training row has all of those.")
            known = np.concatenate([[0], *(self.plain[j] for j in np.flatnonzero(~pattern))])
            borrowed = np.concatenate([self.columns[j] for j in np.flatnonzero(pattern)])
            search = NearestNeighbors(n_neighbors=min(_DONORS, len(donors))).fit(donors[:, known])
            nearest = search.kneighbors(x[rows][:, known], return_distance=False)
            for part in np.array_split(np.arange(len(rows)), len(rows) // 50 + 1):
                completed = np.repeat(x[rows[part], None], nearest.shape[1], axis=1)
                completed[:, :, borrowed] = donors[nearest[part]][:, :, borrowed]
                yield rows[part], completed
