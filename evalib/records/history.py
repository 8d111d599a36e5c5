"""Historical spans: years of which we know only the maxima that passed a threshold."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evalib._base.checks import as_finite, as_number, warn
from evalib._base.limits import refuse_over
from evalib._base.results import enumerated

_MOST_YEARS = 100_000  # The oldest dated floods are some tens of thousands of years old.
_IMPLAUSIBLE = 1e-3  # The p-value under which a span has too few floods for its threshold.
_RUN = 3  # So many years in a row were gauged, and not merely remembered.
_SPARSE = 1 / 3  # Between such runs, a stretch with no more of its years is not a gauge's record.
_UNUSUAL = 0.05  # The p-value under which the isolated years are larger than the others.


class Span(NamedTuple):
    first: int
    last: int
    threshold: float

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


def as_spans(historical: Any) -> list[Span]:
    """The spans in order of time."""
    if historical is None:
        return []
    example = "such as {(1890, 1929): 18_000}"
    if not isinstance(historical, Mapping):
        raise ValueError(f"historical must map spans of years to thresholds, {example}.")
    spans = []
    for key, threshold in historical.items():
        ends = as_finite(key, "A span of historical")
        if ends.shape != (2,) or (ends % 1).any() or ends[0] > ends[1]:
            raise ValueError(
                f"A span of historical must be its first and last year, {example}, not {key!r}."
            )
        threshold = as_number(threshold, "A threshold of historical")
        spans.append(Span(int(ends[0]), int(ends[1]), threshold))
    spans.sort()
    for earlier, later in pairwise(spans):
        if later.first <= earlier.last:
            raise ValueError(
                f"The spans {earlier} and {later} of historical overlap. Both ends are included, "
                "and a year has one threshold. Give the shared years to one of them."
            )
    count = sum(span.last - span.first + 1 for span in spans)
    refuse_over(_MOST_YEARS, count, "historical", "years", "Check its spans.")
    return spans


def thresholds_by_year(spans: list[Span]) -> pd.Series:
    years = [year for span in spans for year in range(span.first, span.last + 1)]
    lengths = [span.last - span.first + 1 for span in spans]
    thresholds = np.repeat([span.threshold for span in spans], lengths)
    return pd.Series(thresholds, pd.Index(years, int, name="year"), float)


def check_spans(maxima: pd.Series, spans: list[Span], sign: int, is_steady: bool) -> None:
    """Refuse a span that the maxima contradict. They have been multiplied by `sign`."""
    gauged = maxima.drop(thresholds_by_year(spans).index, errors="ignore")
    for span in spans:
        inside = maxima[(maxima.index >= span.first) & (maxima.index <= span.last)]
        short = inside[inside < sign * span.threshold]
        if len(short):
            raise ValueError(
                f"historical says that from {span} y holds only what passed {span.threshold:g}, "
                f"but it has {sign * short.iloc[0]:g} in {short.index[0]}, and {len(short)} such "
                "value(s) in all. If they were gauged, leave their years out of the span. "
                "Otherwise change the threshold, or drop them."
            )
        _check_count(span, len(inside), gauged >= sign * span.threshold, is_steady)


def _check_count(span: Span, floods: int, passes: pd.Series, is_steady: bool) -> None:
    """Compare how often the threshold was passed in the span and in the gauged years."""
    from scipy.stats import hypergeom

    years = span.last - span.first + 1
    if hypergeom.cdf(floods, years + len(passes), floods + passes.sum(), years) >= _IMPLAUSIBLE:
        return
    message = (
        f"historical says that {span.threshold:g} was passed in only {floods} of the {years} years "
        f"from {span}, but y passes it in {passes.sum()} of its {len(passes)} gauged years. Check "
        "the threshold's unit, and choose one so extreme that no such year would have been missed."
    )
    if passes.all() and is_steady:
        raise ValueError(message)
    warn(message)


def _remembered_years(maxima: pd.Series) -> list[int]:
    """The isolated years of a record, if their values are unusually large."""
    years = maxima.index.to_numpy()
    run = np.cumsum(np.diff(years, prepend=years[0]) > 1)
    is_gauged = np.bincount(run)[run] >= _RUN
    if is_gauged.all() or not is_gauged.any():
        return []
    # Each other year lies in a stretch between two gauged ones, or at an end of the record.
    edges = np.r_[years[0] - 1, years[is_gauged], years[-1] + 1]
    stretch = np.searchsorted(edges, years)
    filled = np.bincount(stretch, ~is_gauged)[stretch]
    isolated = ~is_gauged & (filled <= _SPARSE * (edges[stretch] - edges[stretch - 1] - 1))
    if not isolated.any():
        return []
    from scipy.stats import mannwhitneyu

    test = mannwhitneyu(maxima[isolated], maxima[~isolated], alternative="greater", method="exact")
    return years[isolated].tolist() if test.pvalue < _UNUSUAL else []


def warn_of_remembered(maxima: pd.Series, name: str, remedy: str) -> None:
    if years := _remembered_years(maxima):
        warn(
            f"{name} is unusually extreme in {enumerated(years)}, which stand apart from its other "
            "years. If they are known only because they were extreme, fitting them as ordinary "
            f"years exaggerates the levels. {remedy}"
        )
