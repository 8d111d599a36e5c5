"""The probabilities of levels that are given in the data's units, with their uncertainty."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from evalib._base.checks import Array, warn
from evalib.beyond.binned import sample_tails, threshold_under
from evalib.beyond.conditions import Condition
from evalib.beyond.joint.structure import DRAWS
from evalib.paper.margins import minus_log_cdf
from evalib.records import faults
from evalib.records.record import MIN_EXCEEDANCES
from evalib.records.serial import inflation, tail_size

_DOUBTFUL = 0.95  # A level gets a warning if it is less likely than this to be within reach.


class Levels(NamedTuple):
    """The probability of each condition alone, and joint draws of their logarithms."""

    probability: Array
    log_draws: Array  # Draws by conditions.


def estimate_levels(
    values: Array,
    names: pd.Index,
    conditions: list[Condition],
    margins: str,
    ordered_in_time: bool,
    rng: np.random.Generator,
) -> Levels:
    """`values` has one column for each condition."""
    probability = np.empty(len(conditions))
    draws = np.empty((DRAWS, len(conditions)))
    fitted = []
    signed = values * [condition.sign for condition in conditions]
    for j, (_, sign, stated, value) in enumerate(conditions):
        label = f"column {names[j]!r}"
        if margins == "ranks":
            faults.warn_of_strays(values[:, j], label)
        if value is None:
            probability[j] = stated
        elif margins != "ranks":
            minus_log = minus_log_cdf(np.array([[value]]), names[[j]], margins).item()
            probability[j] = -np.expm1(-minus_log) if sign > 0 else np.exp(-minus_log)
        else:
            factor = inflation(signed[:, j]) if ordered_in_time else 1.0
            probability[j], draws[:, j] = _beyond(signed[:, j], sign * value, factor, label, rng)
            fitted.append(j)
        if probability[j] == 0:
            raise ValueError(
                f"The level {value:g} lies beyond the end of the tail of column {names[j]!r}, "
                f"whose values run from {values[:, j].min():g} to {values[:, j].max():g}. Check "
                "its units, or give it as a probability."
            )
        if j not in fitted:
            draws[:, j] = np.log(probability[j])
    if len(fitted) > 1:
        draws[:, fitted] = _couple(draws[:, fitted], signed[:, fitted], rng)
    return Levels(probability, draws)


def _beyond(
    column: Array, level: float, factor: float, label: str, rng: np.random.Generator
) -> tuple[float, Array]:
    """P(column > level), and draws of its logarithm, where `factor` rows are worth one."""
    n = len(column)
    ordered = np.sort(column)

    def log_share(count: int) -> Array:
        return np.log(rng.beta(count / factor + 0.5, (n - count) / factor + 0.5, DRAWS))

    threshold = threshold_under(ordered, int(min(tail_size(n / factor) * factor, n / 2)))
    if level <= threshold:
        count = int(np.count_nonzero(faults.exceeds(ordered, level)))
        # This puts the level between the same two ranks as it lies between in the data.
        return (count + 0.5) / (n + 1), log_share(count)

    tail = ordered[ordered > threshold]
    # Evenly spaced order statistics keep the tail's shape, with the information of fewer rows.
    thinned = tail[::-1][np.arange(factor / 2, len(tail), factor).astype(int)]
    if len(thinned) < MIN_EXCEEDANCES or len(np.unique(thinned)) < 3:
        raise ValueError(
            f"The tail of {label} has too few separate, distinct values to be fitted. Give its "
            "level as a probability."
        )
    tails, _ = sample_tails(thinned, threshold, DRAWS, rng)
    hazards = tails.hazard_at(_cell_edge(level, np.unique(tail)) - threshold)[:, 0]
    # A fitted tail can end below the level. That gives no probability to take a logarithm of.
    reached = np.isfinite(hazards)
    if not reached.any():
        return 0.0, -hazards
    if reached.mean() < _DOUBTFUL:
        warn(
            f"The tail of {label} may end before its level, with probability "
            f"{1 - reached.mean():.0%}. The result takes it that the level can be reached."
        )
    draws = log_share(len(tail)) - rng.choice(hazards[reached], DRAWS)
    return float(np.exp(np.median(draws))), draws


def _cell_edge(level: float, distinct: Array) -> float:
    """What a value must pass before rounding, to lie above the level after it."""
    rounding = np.diff(distinct).min()
    # A level on a rounded value can fall just under it, even in single precision.
    cells = np.floor(np.round((level - distinct[0]) / rounding, 2))
    return distinct[0] + (cells + 0.5) * rounding


def _couple(draws: Array, values: Array, rng: np.random.Generator) -> Array:
    """Reorder each margin's draws, so that they err together as much as the tails move together.

    The same storms enter every margin's fit, so a record that is mild in one is mild in all.
    """
    depth = -np.log(scipy.stats.rankdata(-values, axis=0) / (len(values) + 1))
    excess = np.maximum(depth - np.sort(depth, axis=0)[-tail_size(len(depth))], 0)
    # A column that is tied throughout its tail has no excess, and so its rank stands in.
    correlation = np.corrcoef(np.where(excess.any(axis=0), excess, depth), rowvar=False)
    scores = rng.multivariate_normal(np.zeros(len(correlation)), correlation, DRAWS, method="eigh")
    return np.take_along_axis(np.sort(draws, axis=0), scores.argsort(0).argsort(0), axis=0)
