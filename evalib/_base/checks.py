"""Checks of numbers that are shared by every estimator, and the package's warning."""

import inspect
import warnings
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.SeedSequence | None
SIGNS = {"upper": 1, "lower": -1}  # A lower tail is turned upside down, and fitted as an upper one.


class EvalibWarning(UserWarning):
    """Values were left out, or a result is doubtful."""


def warn(message: str) -> None:
    """Issue an EvalibWarning that points at the caller's line, not at ours."""
    frame = inspect.currentframe()
    level = 1
    ours = ("evalib", "contextlib", "functools")  # The last two wrap some of our functions.
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, EvalibWarning, stacklevel=level)


def as_floats(values: Any, name: str) -> Array:
    """Convert to floats, with NaN for every kind of missing value. May be a view."""
    values = collected(values)
    if isinstance(values, pd.DataFrame):
        for column, dtype in values.dtypes.items():
            if dtype.kind not in "fiub":
                as_floats(values[column], f"column {column!r} of {name}")
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(float), np.nan)
        array = np.asarray(sorted(values) if isinstance(values, set) else values)
        if array.dtype.kind in "mMc":
            raise TypeError(f"found {array.dtype} values")
        if array.dtype == object:
            array = np.where(pd.isna(array), np.nan, array)
        return array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers only ({error}).") from error


def no_infinities(values: Array, name: str) -> None:
    count = np.count_nonzero(np.isinf(values))
    if count:
        raise ValueError(f"{name} has {count} infinite value(s). Remove them or mark them as NaN.")


def as_finite(values: Any, name: str) -> Array:
    array = as_floats(values, name)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but has missing or infinite values.")
    return array


def as_positive(values: Any, name: str) -> Array:
    array = as_finite(values, name)
    if (array <= 0).any():
        raise ValueError(f"{name} must be positive, but has {array.min():g}.")
    return array


def as_probability(values: Any, name: str) -> Array:
    array = as_floats(values, name)
    bad = ~((array > 0) & (array < 1))
    if bad.any():
        raise ValueError(f"{name} must lie strictly between 0 and 1, but has {array[bad][0]:g}.")
    return array


def as_number(value: Any, name: str) -> float:
    array = as_finite(value, name)
    if array.ndim:
        raise ValueError(f"{name} must be one number, but has shape {array.shape}.")
    return float(array)


def as_positive_number(value: Any, name: str) -> float:
    return float(as_positive(as_number(value, name), name))


def as_count(value: Any, name: str, minimum: int = 1) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if not whole or isinstance(value, bool) or value < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def as_shape_prior(value: Any) -> tuple[float, float]:
    pair = as_finite(value, "shape_prior")
    if pair.shape != (2,) or not -1 < pair[0] < 2 or pair[1] <= 0:
        raise ValueError(
            "shape_prior must be a centre between -1 and 2 and a positive spread, such as (0, 1), "
            f"not {value!r}."
        )
    return float(pair[0]), float(pair[1])


def one_of(value: Any, name: str, options: Collection[str]) -> None:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")


def library_of(table: Any) -> str:
    return type(table).__module__.partition(".")[0]


def collected(table: Any) -> Any:
    """The rows of a Polars LazyFrame, and anything else as it is."""
    return table.collect() if library_of(table) == "polars" and hasattr(table, "collect") else table
