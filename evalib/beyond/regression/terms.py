"""Turning covariates into centred bases whose smoothness penalty is the identity matrix."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy.interpolate import BSpline

from evalib._base.checks import Array, as_floats, as_positive, no_infinities, warn
from evalib._base.frames import as_names
from evalib.records.calendars import dates_of

_SEGMENTS = 12
_YEAR_SECONDS = 365.2425 * 86_400
_MOST_LEVELS = 200
_EDGE = 0.02  # The share of a covariate's values, at each end, that an edge effect reaches.


def _splines(position: Array, segments: int) -> Array:
    """Cubic B-splines on equal segments of [0, 1]."""
    knots = np.arange(-3, segments + 4) / segments
    return BSpline.design_matrix(np.clip(position, 0, 1), knots, 3).toarray()


def _typed(column: pd.Series) -> pd.Series:
    """A column of Python objects as numbers or dates, if that is what they are."""
    # Text stays text, since each of a few dates may name a category.
    is_text = pd.api.types.infer_dtype(column) in ("string", "integer")
    if column.dtype == object and not is_text and (dates := dates_of(column)) is not None:
        return pd.Series(dates, column.index, name=column.name)
    return column.infer_objects()


class Term:
    """One covariate's basis, in parts that are penalised apart.

    The `plain` part describes a value with no wiggle. The `wiggly` part has its smoothest columns
    first. The `low` and `high` parts are zero except at that end of the covariate's range.
    """

    sizes: dict[str, int]

    def __init__(self, column: pd.Series) -> None:
        self.name = column.name
        observed = column.dropna()
        self._prepare(observed)
        raw = self._raw(observed)
        sizes = list(self.sizes.values())
        self._centre = raw.mean(axis=0)
        parts = np.split(raw.var(axis=0), np.cumsum(sizes)[:-1])
        self._spread = np.repeat([np.sqrt(part.sum()) or 1 for part in parts], sizes)

    def basis(self, column: pd.Series) -> Array:
        """One row a value. A missing value gets zeros, which is the average effect."""
        out = np.zeros((len(column), len(self._centre)))
        observed = column.notna().to_numpy()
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
        observed = _typed(observed)
        if observed.dtype.kind == "M":
            # Seconds reach far beyond the year 2262, where nanoseconds overflow.
            return 1970 + observed.to_numpy("datetime64[s]").astype(float) / _YEAR_SECONDS
        values = as_floats(observed, f"column {self.name!r}")
        no_infinities(values, f"column {self.name!r}")
        return values


class Linear(Term):
    """A straight line, which continues outside the training range."""

    def _prepare(self, observed: pd.Series) -> None:
        x = self._numbers(observed)
        self._range = (x.min(), x.max())
        self.sizes = {"plain": 1}

    def _raw(self, observed: pd.Series) -> Array:
        return self._numbers(observed)[:, None]

    def grid(self) -> pd.Series:
        return pd.Series(np.linspace(*self._range, 200), name=self.name)


class Smooth(Linear):
    """A P-spline, held constant outside the training range.

    The covariate is first made roughly symmetric, so that a long tail does not take all the knots.
    No spline can follow an effect that is confined to a few rows at one end, such as that of a
    logarithm near zero. So each end also has a column on the scale of the log rank.
    """

    def _prepare(self, observed: pd.Series) -> None:
        super()._prepare(observed)
        x = self._numbers(observed)
        self._middle = np.median(x)
        self._width = np.ptp(np.quantile(x, [0.1, 0.9])) / 2.5 or x.std()
        z = (x - self._middle) / self._width
        powers = np.linspace(-0.5, 2.5, 13)
        self._power = powers[np.argmax([scipy.stats.yeojohnson_llf(power, z) for power in powers])]
        self._ends = scipy.stats.yeojohnson(np.array([z.min(), z.max()]), self._power)

        self._values, counts = np.unique(x, return_counts=True)
        below = (counts.cumsum() - counts / 2) / len(x)
        shares = {"low": below, "high": 1 - below}
        self._edges = {
            end: np.maximum(np.log(_EDGE / share), 0) ** 2
            for end, share in shares.items()
            if share.min() < _EDGE / 2  # Otherwise the end is a tie, which the spline can see.
        }
        segments = min(_SEGMENTS, len(self._values) - 2)
        if segments:
            self.sizes["wiggly"] = segments + 1
        self.sizes |= dict.fromkeys(self._edges, 1)

    def _raw(self, observed: pd.Series) -> Array:
        x = np.clip(self._numbers(observed), *self._range)
        symmetric = scipy.stats.yeojohnson((x - self._middle) / self._width, self._power)
        columns = [(symmetric - self._ends[0]) / np.ptp(self._ends)]
        if "wiggly" in self.sizes:
            size = self.sizes["wiggly"]
            # In these combinations of B-splines, the second-difference penalty is the identity.
            differences = np.diff(np.eye(size + 2), 2, axis=0)
            _, roughness, waves = np.linalg.svd(differences, full_matrices=False)
            waves = (waves.T * np.sign(waves[:, 0]) / roughness)[:, ::-1]
            columns.append(_splines(columns[0], size - 1) @ waves)
        columns += [np.interp(x, self._values, depth) for depth in self._edges.values()]
        return np.column_stack(columns)

    def check(self, column: pd.Series) -> None:
        x = self._numbers(column.dropna())
        low, high = self._range
        far = np.count_nonzero(np.abs(x - np.clip(x, low, high)) > (high - low) / 4)
        if far:
            warn(
                f"{far} value(s) of {self.name!r} lie far outside the training range, {low:.4g} to "
                f"{high:.4g}. Its effect is held at the value for the nearer end. For a trend "
                f"that continues, fit with linear=[{self.name!r}]."
            )


class Periodic(Term):
    """A cyclic P-spline."""

    def __init__(self, column: pd.Series, period: float) -> None:
        self._period = period
        self.sizes = {"plain": 2, "wiggly": _SEGMENTS - 3}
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
        self.sizes = {"plain": len(self._levels)}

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


def make_terms(covariates: pd.DataFrame, circular: Any, linear: Any) -> list[Term]:
    """A term for each column that varies."""
    periods: dict[Hashable, Any] = (
        dict(circular) if isinstance(circular, Mapping) else dict.fromkeys(as_names(circular))
    )
    trends = as_names(linear)
    for argument, names in (("circular", periods), ("linear", trends)):
        absent = [name for name in names if name not in covariates]
        if absent:
            raise ValueError(
                f"{argument} names {absent}, not among the covariates {list(covariates)}."
            )
    both = [name for name in trends if name in periods]
    if both:
        raise ValueError(f"{both} cannot be both circular and linear.")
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
        elif _typed(column).dtype.kind in "fiuM":
            terms.append((Linear if name in trends else Smooth)(_typed(column)))
        elif name in trends:
            raise ValueError(
                f"linear column {name!r} holds {column.dtype}, and must hold numbers or dates."
            )
        else:
            terms.append(Categorical(column))
    return terms
