"""One call for the probability of a rare joint event. The book derives it in "Joint tails"."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evalib._base.checks import Array, Seed
from evalib._base.frames import as_matrix, as_table
from evalib._base.limits import MOST_FACTORED, refuse_many_sites
from evalib._base.results import Estimate, from_log10, median_and_interval, summary, tails
from evalib.beyond.conditions import bounds, read_conditions
from evalib.beyond.joint import doubts, link
from evalib.beyond.joint.levels import Levels, estimate_levels
from evalib.beyond.joint.structure import Extrapolation, Structure, extrapolate
from evalib.paper.margins import minus_log_cdf
from evalib.records import serial
from evalib.records.intake import in_time_order
from evalib.records.runs import intervals_index

_FEWEST_ROWS = 200
_SMALLEST = 1e-300  # A tail probability is kept above this, so that it has a logarithm.
_CLEAR = 0.9  # Under this posterior probability for either kind of dependence, it is undecided.


@dataclass(frozen=True, repr=False, eq=False)
class JointTail(Estimate):
    """An :class:`Estimate` of the probability for one row, made by :func:`estimate_joint_tail`.

    Attributes
    ----------
    log10 : Estimate
        The same on the log scale, where it cannot underflow.
    groups : DataFrame
        One row a group: its `variables`; the posterior probability that it is asymptotically
        `dependent`, and the `model` that this suggests; the limit `eta`; the rows used; and its own
        `log10` probability with `lower` and `upper`. `dependent` and `eta` are NaN where nothing
        was extrapolated.
    link : float
        The mean correlation that joins the groups; 0 if none was found.
    duration : float
        The rows that a joint extreme lasts on average, at the highest levels observed. It is 1 for
        independent rows. Separate events come at the rate ``estimate / duration`` a row.
    inflation : float
        How many rows were counted as one independent row; the largest over the groups.
    levels : DataFrame
        For each level given in the data's units, the probability of that condition alone, with
        `lower` and `upper`.
    """

    log10: Estimate
    groups: pd.DataFrame
    link: float
    duration: float = 1.0
    inflation: float = 1.0
    levels: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def model(self) -> str:
        """The model used, in words."""
        models = "; ".join(self.groups.model)
        if len(self.groups) == 1:
            return models
        return f"{len(self.groups)} groups with link {self.link:.3f}: {models}"

    def __repr__(self) -> str:
        rows: dict[str, object] = {}
        for number, group in enumerate(self.groups.itertuples(), 1):
            size = len(group.variables)
            name = f"group {number}, of {size}" if len(self.groups) > 1 else "variables"
            rows[name] = _in_words(group.dependent, group.model)
        if len(rows) > 1:
            rows["link"] = f"{self.link:.3f}"
        for name, (estimate, lower, upper) in self.levels.iterrows():
            rows[f"{name} alone"] = f"{estimate:.2g} ({lower:.2g} to {upper:.2g})"
        if self.inflation == 1:
            rows["rows"] = "no sign that extremes cluster in time"
        else:
            rows["rows"] = f"extremes cluster in time, so {self.inflation:.1f} count as one"
            rate = self.estimate / self.duration
            rows["events"] = f"{rate:.2g} a row, each lasting {self.duration:.1f} rows"
        return summary(
            f"Probability {self.estimate:.2g} for one row "
            f"({100 * self.level:g}% interval {self.lower:.2g} to {self.upper:.2g})",
            rows,
        )


def _model(fit: Extrapolation, size: int) -> str:
    if size == 1:
        return "known margin"
    if np.isnan(fit.dependent):
        return "observed frequency"
    doubt = " (undecided)" if max(fit.dependent, 1 - fit.dependent) < _CLEAR else ""
    return f"asymptotically {'' if fit.dependent > 0.5 else 'in'}dependent{doubt}"


def _in_words(dependent: float, model: str) -> str:
    if np.isnan(dependent):
        return f"not extrapolated ({model})"
    doubt = " (undecided)" if "undecided" in model else ""
    return f"asymptotically dependent with probability {dependent:.2f}{doubt}"


def estimate_joint_tail(
    table: Any,
    above: Mapping[Hashable, float] | None = None,
    below: Mapping[Hashable, float] | None = None,
    margins: str = "ranks",
    level: float = 0.9,
    seed: Seed = None,
    *,
    above_values: Mapping[Hashable, float] | None = None,
    below_values: Mapping[Hashable, float] | None = None,
) -> JointTail:
    """Estimate the probability that several variables are extreme together in one row.

    The variables are split into groups with little dependence between them. Each group's event
    is written as one structure variable passing a level (Ledford and Tawn, 1996; Wadsworth and
    Tawn, 2013), and that variable's tail is extrapolated along a curve, whose limit may be
    asymptotic dependence or not. It warns if no such curve fits. A Gaussian copula joins the
    groups. An event may name up to 1,000 variables.

    Parameters
    ----------
    table : array-like
        Rows in time order, or with dates to sort them by. Extremes that cluster in time are
        detected and allowed for. Rows with a missing value in a named column are dropped with a
        warning.
    above : mapping, optional
        For each column that must be large, the probability of that alone: 1e-3 means above its
        0.999 quantile.
    below : mapping, optional
        For each column that must be small, the probability of that alone: 0.5 means below its
        median.
    margins : str
        As in :func:`to_frechet`.
    level : float
        Nominal coverage of the credible interval around the posterior median.
    seed : int or Generator, optional
        It fixes the random draws, so that the result can be repeated. By default they are fresh.
    above_values, below_values : mapping, optional
        Levels in the data's units, which a column must lie strictly above or below. Unless
        `margins` names the distribution, each column's tail is fitted, and the interval carries
        the uncertainty of those fits.

    Examples
    --------
    >>> independent = np.random.default_rng(0).normal(size=(5000, 2))  # simulated
    >>> result = estimate_joint_tail(independent, above={0: 1e-3, 1: 1e-3}, seed=0)
    >>> round(result.log10.estimate, 1)
    -6.0
    """
    tails(level)
    table, named = as_table(table, "table")
    conditions = read_conditions(named, above, below, above_values, below_values)
    refuse_many_sites(len(conditions), "The event", MOST_FACTORED)
    rng = np.random.default_rng(seed)
    table = in_time_order(table, "table")
    values, names = as_matrix(table.iloc[:, [c.column for c in conditions]], "table")
    if len(values) < _FEWEST_ROWS:
        raise ValueError(f"table has {len(values)} complete rows, and {_FEWEST_ROWS} are needed.")
    upper = _uniforms(values, names, np.array([c.sign for c in conditions]), margins)
    timed = serial.order_is_time(-upper, names)
    # The margins have their own generator, so that moving one level leaves the rest as it was.
    margin_rng = np.random.default_rng(rng.integers(2**63))
    levels = estimate_levels(values, names, conditions, margins, timed, margin_rng)
    doubts.warn_of_ties(upper, names, levels.probability)

    inflation = serial.inflation(-upper) if timed else 1.0
    members = link.split(upper, inflation)
    if margins == "ranks":
        upper = _break_ties(upper, rng)
    seeds = rng.integers(2**63, size=len(members))
    groups = [
        _fit_group(upper, levels, m, margins == "ranks", timed, np.random.default_rng(own))
        for m, own in zip(members, seeds, strict=True)
    ]
    for m, group in zip(members, groups, strict=True):
        if not np.isnan(group.fit.dependent):
            exponentials = -np.log(upper[:, m])
            doubts.warn_of_misfit(group.fit.p_value, exponentials, group.inflation, names[m])
    joint, strength = link.join(
        np.column_stack([group.draws for group in groups]),
        np.column_stack([group.smallest for group in groups]),
        inflation,
        rng,
    )

    def describe(logs: Array) -> tuple[float, float, float]:
        log10 = logs / np.log(10)
        return median_and_interval(log10, level)

    rows = []
    for m, group in zip(members, groups, strict=True):
        fit = group.fit
        about = tuple(names[m]), _model(fit, len(m)), fit.dependent, fit.eta, fit.n_used
        rows.append((*about, *describe(group.draws)))
    columns = ["variables", "model", "dependent", "eta", "n_used", "log10", "lower", "upper"]
    alone = {
        name: 10.0 ** np.array(describe(logs))
        for name, condition, logs in zip(names, conditions, levels.log_draws.T, strict=True)
        if condition.value is not None
    }
    middle, low, high = describe(_within_bounds(joint, levels.log_draws))
    return JointTail(
        estimate=from_log10(middle, ".log10"),
        lower=10.0**low,
        upper=10.0**high,
        level=level,
        method="credible",
        log10=Estimate(middle, low, high, level, "credible"),
        groups=pd.DataFrame(rows, columns=columns),
        link=strength,
        duration=min(group.duration for group in groups),
        inflation=max(group.inflation for group in groups),
        levels=pd.DataFrame(alone, ["estimate", "lower", "upper"]).T,
    )


def _uniforms(values: Array, names: pd.Index, signs: Array, margins: str) -> Array:
    """Each value's tail probability in the direction of its condition: small is extreme."""
    minus_log = minus_log_cdf(values, names, margins)
    return np.maximum(np.where(signs > 0, -np.expm1(-minus_log), np.exp(-minus_log)), _SMALLEST)


def _break_ties(upper: Array, rng: np.random.Generator) -> Array:
    """Spread tied ranks out, since lumps in a rounded record would pass for changes of hazard.

    Every column uses one random order of the rows, so a storm that repeats keeps its shape.
    """
    n = len(upper)
    shuffled = rng.permutation(len(upper))
    out = upper.copy()
    for column in out.T:
        if len(np.unique(column)) < n:
            order = shuffled[column[shuffled].argsort(kind="stable")]
            column[order] = np.arange(1, n + 1) / (n + 1)
    return out


class _Group(NamedTuple):
    smallest: Array  # Each row's smallest variable, on exponential margins.
    fit: Extrapolation
    draws: Array  # Of the group's log probability, with the uncertainty of its levels.
    inflation: float
    duration: float


def _fit_group(
    upper: Array,
    levels: Levels,
    members: Array,
    from_ranks: bool,
    timed: bool,
    rng: np.random.Generator,
) -> _Group:
    depths = -np.log(levels.probability[members])
    logs = levels.log_draws[:, members]
    structure = Structure.of(-np.log(upper[:, members]), depths)
    # This does not depend on the levels, so neither do the inflation and the link.
    smallest = structure.exponentials.min(axis=1)
    inflation = serial.inflation(smallest) if timed else 1.0
    duration = _duration(structure.values) if inflation > 1 else 1.0
    if len(members) == 1:
        return _Group(smallest, Extrapolation(logs[:, 0], 1), logs[:, 0], inflation, duration)

    fit = extrapolate(structure, inflation, from_ranks, rng)
    # To first order, a deeper level acts as a higher target.
    draws = fit.log_probability - fit.hazard * ((-logs - depths) @ structure.leverage())
    return _Group(smallest, fit, _within_bounds(draws, logs), inflation, duration)


def _within_bounds(draws: Array, alone: Array) -> Array:
    """Both hold log probabilities."""
    with np.errstate(divide="ignore"):
        return np.clip(draws, np.log(bounds(np.exp(alone))[0]), alone.min(axis=1))


def _duration(values: Array) -> float:
    """One over the extremal index, from the waits between the largest values."""
    extreme = values > np.sort(values)[-serial.tail_size(len(values)) - 1]
    return 1 / intervals_index(np.diff(np.flatnonzero(extreme)))
