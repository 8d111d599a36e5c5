"""One call for the probability of a rare joint event, under any kind of tail dependence."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evalib._checks import Array, Seed, as_frame, as_probability, positions, warn
from evalib._results import Estimate, from_log10, percentile_interval, summary, tails
from evalib.multivariate.joint import link
from evalib.multivariate.joint.structure import Extrapolation, extrapolate
from evalib.multivariate.margins import upper_tails

_DRAWS = 4000
_COMMON = 0.1
_FEWEST_ROWS = 200


@dataclass(frozen=True, repr=False, eq=False)
class JointTail(Estimate):
    """An :class:`Estimate` of a probability, made by :func:`estimate_joint_tail`.

    Attributes
    ----------
    log10 : Estimate
        The same on the log scale, where it cannot underflow.
    groups : DataFrame
        One row a group: its `variables`; the likeliest `model`; the posterior probability that it
        is asymptotically `dependent`; `eta`; the rows used; and its own `log10` probability with
        `lower` and `upper`. `dependent` and `eta` are NaN where nothing was extrapolated.
    link : float
        The mean correlation that joins the groups; 0 if none was found.
    """

    log10: Estimate
    groups: pd.DataFrame
    link: float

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
            rows[f"group {number}"] = f"{len(group.variables)} variable(s): {group.model}"
        if len(rows) > 1:
            rows["link"] = f"{self.link:.3f}"
        return summary(
            f"Probability {self.estimate:.2g} "
            f"({100 * self.level:g}% interval {self.lower:.2g} to {self.upper:.2g})",
            rows,
        )


def estimate_joint_tail(
    table: Any,
    above: Mapping[Hashable, float],
    below: Mapping[Hashable, float] | None = None,
    margins: str = "ranks",
    level: float = 0.9,
    seed: Seed = None,
) -> JointTail:
    """Estimate the probability that several variables are extreme together.

    The variables are split into groups with little dependence between them. Each group's event
    is written as one structure variable passing a level (Ledford and Tawn, 1996; Wadsworth and
    Tawn, 2013), and that variable's tail is extrapolated by an average over asymptotically
    dependent and independent forms. A Gaussian copula joins the groups.

    Parameters
    ----------
    table : array-like
        Independent rows. Those with a missing value in a named column are dropped with a warning.
    above : mapping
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

    Examples
    --------
    >>> independent = np.random.default_rng(0).normal(size=(5000, 2))  # simulated
    >>> result = estimate_joint_tail(independent, above={0: 1e-3, 1: 1e-3}, seed=0)
    >>> round(result.log10.estimate, 1)
    -6.0
    """
    tails(level)
    rng = np.random.default_rng(seed)
    upper, names, wanted = _conditions(as_frame(table, "table"), above, below, margins)
    groups = link.split(upper)
    structures, fits = zip(*(_group(upper[:, g], wanted[g], rng) for g in groups), strict=True)
    # No joint event is likelier than its rarest part.
    draws = [
        np.minimum(f.draws, np.log(wanted[g].min())) for f, g in zip(fits, groups, strict=True)
    ]
    joint, strength = link.join(np.column_stack(draws), np.column_stack(structures), rng)

    def describe(logs: Array) -> tuple[float, float, float]:
        log10 = logs / np.log(10)
        return float(np.median(log10)), *percentile_interval(log10, level)

    rows = [
        (tuple(names[g]), f.model, f.dependent, f.eta, f.n_used, *describe(logs))
        for g, f, logs in zip(groups, fits, draws, strict=True)
    ]
    columns = ["variables", "model", "dependent", "eta", "n_used", "log10", "lower", "upper"]
    middle, low, high = describe(np.minimum(joint, np.log(wanted.min())))
    return JointTail(
        estimate=from_log10(middle, ".log10"),
        lower=10.0**low,
        upper=10.0**high,
        level=level,
        method="credible",
        log10=Estimate(middle, low, high, level, "credible"),
        groups=pd.DataFrame(rows, columns=columns),
        link=strength,
    )


def _conditions(
    table: pd.DataFrame, above: Any, below: Any, margins: str
) -> tuple[Array, pd.Index, Array]:
    """Restate every condition as "this uniform variable is under its probability"."""
    chosen, wanted = [], list[float]()
    for name, given in (("above", above), ("below", {} if below is None else below)):
        if not isinstance(given, Mapping | pd.Series):
            raise ValueError(f"{name} must map columns to probabilities, as in {{'Y1': 1e-3}}.")
        chosen.append(positions(table.columns, dict(given), name) if len(given) else [])
        wanted.extend(as_probability(list(dict(given).values()), f"The probabilities in {name}"))
    if shared := sorted(set(chosen[0]) & set(chosen[1])):
        raise ValueError(f"above and below both name {list(table.columns[shared])}.")
    if not wanted:
        raise ValueError("above must name at least one column.")
    upper, names = upper_tails(table.iloc[:, chosen[0] + chosen[1]], "table", margins)
    if len(upper) < _FEWEST_ROWS:
        raise ValueError(f"table has {len(upper)} complete rows, and {_FEWEST_ROWS} are needed.")
    upper[:, len(chosen[0]) :] = 1 - upper[:, len(chosen[0]) :]
    for name, column in zip(names, upper.T, strict=True):
        if (share := np.mean(column == column.min())) > max(0.02, 5 / len(column)):
            warn(f"{share:.0%} of column {name!r} is tied at its extreme, which hides its tail.")
    return np.maximum(upper, 1e-300), names, np.array(wanted)


def _group(upper: Array, wanted: Array, rng: np.random.Generator) -> tuple[Array, Extrapolation]:
    """A group's structure variable, and the estimate of the group's own probability."""
    if len(wanted) == 1:
        exact = np.full(_DRAWS, np.log(wanted[0]))
        return -upper[:, 0], Extrapolation(exact, "known margin", np.nan, np.nan, 0)
    # Common conditions are imposed as they stand, if enough rows meet them. The others move
    # along the ray through the event's corner on exponential margins.
    fixed = wanted >= _COMMON
    met = (upper[:, fixed] < wanted[fixed]).all(axis=1)
    if fixed.all() or met.sum() < _FEWEST_ROWS:
        fixed, met = np.zeros_like(fixed), np.ones_like(met)
    depths = -np.log(wanted[~fixed])
    t = met * (-np.log(upper[:, ~fixed]) * depths.max() / depths).min(axis=1)
    return t, extrapolate(t, depths.max(), depths.sum() / depths.max(), _DRAWS, rng)
