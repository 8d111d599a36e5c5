"""GPD fits to many samples at once."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evalib._base.checks import Array, as_floats, warn
from evalib._base.results import Result, summary
from evalib.gpd import mle
from evalib.records.calendars import dates_of
from evalib.records.faults import WILD_SHAPE
from evalib.records.record import MIN_EXCEEDANCES


@dataclass(frozen=True, repr=False, eq=False)
class GPDFits(Result):
    """One fit a row, made by :func:`fit_gpd_many`.

    Attributes
    ----------
    scale, shape, loglik, n_exceed : ndarray or Series
        One value a sample, labelled like the rows of a DataFrame. NaN where `ok` is false.
    ok : ndarray or Series
        Whether each sample could be fitted.
    problems : dict
        The reason for each sample that could not.
    """

    scale: Any
    shape: Any
    loglik: Any
    n_exceed: Any
    ok: Any
    problems: dict[Hashable, str]

    def __repr__(self) -> str:
        return summary(
            f"GPD fits to {len(self.ok):,} samples",
            {
                "median scale": f"{np.nanmedian(self.scale):.4g}",
                "median shape": f"{np.nanmedian(self.shape):.3f}",
                "not fitted": len(self.problems),
            },
        )


def _rows_are_dates(table: Any) -> bool:
    if hasattr(table, "dims") and hasattr(table, "indexes"):  # An xarray array.
        index = table.indexes.get(table.dims[0])
        return index is not None and dates_of(index) is not None
    return isinstance(table, pd.DataFrame) and dates_of(table.index) is not None


def warn_of_wild_rows(shapes: Array) -> None:
    wild = np.count_nonzero(shapes > WILD_SHAPE)
    if wild:
        warn(
            f"{wild} row(s) of excesses have a fitted shape above {WILD_SHAPE}. Look for excesses "
            "that are zero but for round-off, and for codes for missing data."
        )


def as_batch(excesses: Any) -> tuple[Array, Array, dict[Hashable, str]]:
    """The usable samples padded with zeros, which rows those are, and why the rest are not."""
    if _rows_are_dates(excesses):
        warn(
            "The rows of excesses are dates, but samples are rows here, so each date gets its own "
            "fit. For a table of stations, pass a list with each station's excesses over its "
            "threshold, or use fit_gpd on each column."
        )
    padding = 0
    if isinstance(excesses, list | tuple) and excesses and np.ndim(excesses[0]) == 1:
        values = np.full((len(excesses), max(map(np.size, excesses))), np.nan)
        for row, sample in zip(values, excesses, strict=True):
            row[: np.size(sample)] = as_floats(sample, "excesses")
        padding = values.size - sum(map(np.size, excesses))
    else:
        values = as_floats(excesses, "excesses")
    if values.ndim != 2 or values.size == 0:
        raise ValueError(f"excesses must have one sample a row, but has shape {values.shape}.")

    missing = np.isnan(values)
    n_missing = np.count_nonzero(missing) - padding
    if n_missing:
        warn(f"Dropped {n_missing} missing value(s) from excesses.")
    smallest, largest = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    faults = {
        "it is constant": smallest == largest,
        f"too few values ({MIN_EXCEEDANCES} are needed)": (~missing).sum(axis=1) < MIN_EXCEEDANCES,
        "it has values of zero or less, which are not excesses": smallest <= 0,
        "it has infinite values": np.isinf(largest) | np.isinf(smallest),
    }
    labels = excesses.index if isinstance(excesses, pd.DataFrame) else range(len(values))
    problems = {labels[row]: why for why, bad in faults.items() for row in np.flatnonzero(bad)}
    ok = ~np.any(list(faults.values()), axis=0)
    if problems:
        label, why = next(iter(problems.items()))
        if not ok.any():
            raise ValueError(f"No row of excesses can be fitted. Row {label!r}: {why}.")
        warn(
            f"{(~ok).sum()} of {len(ok)} rows of excesses were not fitted and are NaN. "
            f"Row {label!r}: {why}. See .ok and .problems."
        )
    return np.where(missing, 0, values)[ok], ok, problems


def in_input_rows(values: Array, ok: Array, excesses: Any, fill: float = np.nan) -> Any:
    """Put the results of the usable samples back in their rows, with the input's labels."""
    out = np.full((len(ok), *values.shape[1:]), fill, dtype=values.dtype)
    out[ok] = values
    if isinstance(excesses, pd.DataFrame):
        return (pd.Series if out.ndim == 1 else pd.DataFrame)(out, index=excesses.index)
    return out


def fit_gpd_many(excesses: Any) -> GPDFits:
    """Fit a GPD by maximum likelihood to each row of excesses.

    Parameters
    ----------
    excesses : array-like
        One sample of positive excesses a row, or a list of samples of any lengths. A row that
        cannot be fitted is flagged, with a warning, and does not affect the others.

    Examples
    --------
    >>> simulated = np.random.default_rng(0).exponential(2, size=(500, 200))
    >>> round(float(fit_gpd_many(simulated).scale.mean()), 1)
    2.0
    """
    values, ok, problems = as_batch(excesses)
    fits = mle.maximise(values)
    warn_of_wild_rows(fits.shape)
    scale, shape, loglik = (in_input_rows(part, ok, excesses) for part in fits)
    counts = in_input_rows(np.count_nonzero(values, axis=1), ok, excesses, 0)
    flags = in_input_rows(ok[ok], ok, excesses, False)
    return GPDFits(scale, shape, loglik, counts, flags, problems)
