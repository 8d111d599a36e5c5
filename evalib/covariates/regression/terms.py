"""Turning covariates into centred bases whose smoothness penalty is the identity matrix."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.stats import yeojohnson, yeojohnson_llf

from evalib._checks import Array, as_floats, as_names, as_positive, no_infinities, warn

_SEGMENTS = 12
_MOST_LEVELS = 200


def _splines(position: Array, segments: int) -> Array:
    """Cubic B-splines on equal segments of [0, 1]."""
    knots = np.arange(-3, segments + 4) / segments
    return BSpline.design_matrix(np.clip(position, 0, 1), knots, 3).toarray()


class Term:
    """One covariate. `sizes` splits its basis into blocks, each with its own penalty weight."""

    sizes: tuple[int, ...]
    n_plain: int  # The leading columns that describe a value without any wiggle.

    def __init__(self, column: pd.Series) -> None:
        self.name, observed = column.name, column.dropna()
        self._prepare(observed)
        raw = self._raw(observed)
        self._centre = raw.mean(axis=0)
        blocks = np.split(raw.var(axis=0), np.cumsum(self.sizes)[:-1])
        self._spread = np.repeat([np.sqrt(block.sum()) or 1 for block in blocks], self.sizes)

    def basis(self, column: pd.Series) -> Array:
        """One row a value. A missing value gets zeros, which is the average effect."""
        out, observed = np.zeros((len(column), sum(self.sizes))), column.notna().to_numpy()
        if observed.any():
            out[observed] = (self._raw(column[observed]) - self._centre) / self._spread
        return out

    def check(self, column: pd.Series) -> None:
        """Warn about values that the fit knows little about."""

    def grid(self) -> pd.Series:
        """Values at which to draw the effect."""
        raise NotImplementedError

    def _prepare(self, observed: pd.Series) -> None:
        raise NotImplementedError

    def _raw(self, observed: pd.Series) -> Array:
        raise NotImplementedError

    def _numbers(self, observed: pd.Series) -> Array:
        if observed.dtype.kind == "M":
            epoch = pd.Timestamp(0, tz=observed.dt.tz)
            return np.asarray(1970 + (observed - epoch) / pd.Timedelta(days=365.2425))
        values = as_floats(observed, f"column {self.name!r}")
        no_infinities(values, f"column {self.name!r}")
        return values


class Smooth(Term):
    """A P-spline, held constant outside the training range.

    The covariate is first made roughly symmetric, so that a long tail does not take all the knots.
    """

    def _prepare(self, observed: pd.Series) -> None:
        x = self._numbers(observed)
        self._range = x.min(), x.max()
        self._middle = np.median(x)
        self._width = np.ptp(np.quantile(x, [0.1, 0.9])) / 2.5 or x.std()
        z, powers = (x - self._middle) / self._width, np.linspace(-0.5, 2.5, 13)
        self._power = powers[np.argmax([yeojohnson_llf(power, z) for power in powers])]
        self._ends = yeojohnson(np.array([z.min(), z.max()]), self._power)
        self._segments = min(_SEGMENTS, len(np.unique(x)) - 2)
        self.sizes, self.n_plain = (1, self._segments + 1) if self._segments else (1,), 1

    def _raw(self, observed: pd.Series) -> Array:
        z = (np.clip(self._numbers(observed), *self._range) - self._middle) / self._width
        position = (yeojohnson(z, self._power) - self._ends[0]) / np.ptp(self._ends)
        if not self._segments:
            return position[:, None]
        unpenalise = np.linalg.pinv(np.diff(np.eye(self._segments + 3), 2, axis=0))
        return np.column_stack([position, _splines(position, self._segments) @ unpenalise])

    def check(self, column: pd.Series) -> None:
        x, (low, high) = self._numbers(column.dropna()), self._range
        if far := np.count_nonzero(np.abs(x - np.clip(x, low, high)) > (high - low) / 4):
            warn(
                f"{far} value(s) of {self.name!r} lie far outside the training range, {low:.4g} to "
                f"{high:.4g}. Its effect is held at the value for the nearer end."
            )

    def grid(self) -> pd.Series:
        return pd.Series(np.linspace(*self._range, 200), name=self.name)


class Periodic(Term):
    """A cyclic P-spline."""

    sizes, n_plain = (2, _SEGMENTS - 3), 2

    def __init__(self, column: pd.Series, period: float) -> None:
        self._period = period
        super().__init__(column)

    def _prepare(self, observed: pd.Series) -> None:
        self._start = -self._period / 2 if self._numbers(observed).min() < 0 else 0

    def _raw(self, observed: pd.Series) -> Array:
        splines = _splines(self._numbers(observed) / self._period % 1, _SEGMENTS)
        splines[:, :3] += splines[:, _SEGMENTS:]
        # The cyclic second-difference penalty is diagonal in the Fourier basis.
        frequency = np.arange(2, _SEGMENTS + 1) // 2
        angle = 2 * np.pi * np.outer(np.arange(_SEGMENTS), frequency) / _SEGMENTS
        waves = np.where(np.arange(len(frequency)) % 2, np.sin(angle), np.cos(angle))
        waves /= np.linalg.norm(waves, axis=0) * np.sin(np.pi * frequency / _SEGMENTS) ** 2
        return splines[:, :_SEGMENTS] @ waves

    def grid(self) -> pd.Series:
        return pd.Series(self._start + np.linspace(0, self._period, 200), name=self.name)


class Categorical(Term):
    """One effect a category, shrunk towards their mean."""

    def _prepare(self, observed: pd.Series) -> None:
        self._levels = pd.Index(sorted(observed.unique(), key=str), dtype=object)
        if len(self._levels) > _MOST_LEVELS:
            raise ValueError(
                f"Column {self.name!r} has {len(self._levels)} categories, and at most "
                f"{_MOST_LEVELS} are allowed. Convert it to numbers, or leave it out of covariates."
            )
        self.sizes, self.n_plain = (len(self._levels),), len(self._levels)

    def _raw(self, observed: pd.Series) -> Array:
        codes = self._levels.get_indexer(observed.astype(object))
        if (codes < 0).any():
            raise ValueError(
                f"Column {self.name!r} has the unseen category {observed[codes < 0].iloc[0]!r}. "
                f"The model knows {list(self._levels)}; use one of those, or NaN."
            )
        return np.eye(len(self._levels))[codes]

    def grid(self) -> pd.Series:
        return pd.Series(self._levels, name=self.name)


def make_terms(covariates: pd.DataFrame, circular: Any) -> list[Term]:
    """A term for each column that varies."""
    periods: dict[Hashable, Any] = (
        dict(circular) if isinstance(circular, Mapping) else dict.fromkeys(as_names(circular))
    )
    if absent := [name for name in periods if name not in covariates]:
        raise ValueError(f"circular names {absent}, not among the covariates {list(covariates)}.")
    terms: list[Term] = []
    for name, column in covariates.items():
        if column.nunique() < 2:
            warn(f"Column {name!r} is constant or all missing, so it was left out.")
        elif name in periods:
            span = np.ptp(as_floats(column.dropna(), f"column {name!r}"))
            if periods[name] is None and span > 2.05 * np.pi:
                raise ValueError(
                    f"circular column {name!r} spans {span:.4g}, so it is not in radians. Give its "
                    f"period, as in circular={{{name!r}: 360}}."
                )
            period = 2 * np.pi if periods[name] is None else periods[name]
            terms.append(Periodic(column, float(as_positive(period, "A period in circular"))))
        elif column.infer_objects().dtype.kind in "fiuM":
            terms.append(Smooth(column.infer_objects()))
        else:
            terms.append(Categorical(column))
    return terms
