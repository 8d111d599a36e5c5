"""Tail regression: the fitting call and its result."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from evalib._checks import (
    Array,
    Seed,
    as_frame,
    as_names,
    as_number,
    as_probability,
    require_columns,
    warn,
)
from evalib._results import Result, summary, tails
from evalib.covariates.regression.design import Design
from evalib.covariates.regression.member import Member, fit_members
from evalib.covariates.regression.penalised import FREE
from evalib.univariate.records import as_response

_FEWEST = 30
_QUANTILES = (0.7, 0.8, 0.9, 0.95)


@dataclass(frozen=True, repr=False, eq=False)
class TailRegression(Result):
    """A model of the upper tail given covariates, made by :func:`fit_tail_regression`.

    Attributes
    ----------
    response : str
    n_obs, n_incomplete : int
        Rows used, and how many of those lack a covariate.
    residuals : Series
        The excesses over the middle threshold, transformed so that they are standard exponential
        if the model holds.
    set_aside : tuple
        The labels of any rows that were left out of the GPD stage.
    """

    response: Hashable
    n_obs: int
    n_incomplete: int
    residuals: pd.Series
    set_aside: tuple[Hashable, ...]
    _design: Design
    _members: tuple[Member, ...]
    _origin: float
    _unit: float

    @property
    def _middle(self) -> Member:
        return self._members[(len(self._members) - 1) // 2]

    @property
    def terms(self) -> pd.DataFrame:
        """Each covariate's effective degrees of freedom at the middle threshold; 0 is dropped."""
        stages = {"threshold": self._middle.threshold.fit, "log scale": self._middle.excesses}
        return pd.DataFrame(
            {
                stage: [max(fit.edf[columns].sum(), 0) for columns in self._design.columns]
                for stage, fit in stages.items()
            },
            index=self._design.names,
        )

    @property
    def thresholds(self) -> pd.DataFrame:
        """The exceedances, the shape and its standard error at each threshold quantile."""
        rows = [
            (round(m.rate * self.n_obs), m.gamma[0, 0], m.gamma[0, 1:].std()) for m in self._members
        ]
        index = pd.Index([m.prob for m in self._members], name="threshold quantile")
        return pd.DataFrame(rows, index, ["n_exceed", "shape", "standard_error"])

    def predict(self, table: Any, prob: float = 0.9999, level: float = 0.5) -> pd.DataFrame:
        """The quantile P(Y <= q) = prob for each row, as `estimate`, `lower` and `upper`.

        The estimate is the median of draws from both stages at every threshold below `prob`, and
        the interval holds the central `level` of them. A row with missing covariates gets the
        quantile given what is known of it, taking the gaps to be missing at random.
        """
        table = as_frame(table, "table")
        out = np.empty((len(table), 3))
        for rows, x in self._design.completions(table):
            out[rows] = self._summarise(x, prob, level)
        return pd.DataFrame(out, table.index, ["estimate", "lower", "upper"])

    def effect(
        self, covariate: Hashable, prob: float = 0.9999, level: float = 0.95
    ) -> pd.DataFrame:
        """:meth:`predict` along one covariate, with every other term at its average effect."""
        if covariate not in self._design.names:
            raise ValueError(f"covariate must be one of {self._design.names}, not {covariate!r}.")
        number = self._design.names.index(covariate)
        term = self._design.terms[number]
        grid = term.grid()
        x = np.tile(1.0 * (self._design.blocks == FREE), (len(grid), 1))
        x[:, self._design.columns[number]] = term.basis(grid)
        values = self._summarise(x[:, None], prob, level)
        return pd.DataFrame(values, pd.Index(grid), ["estimate", "lower", "upper"])

    def _summarise(self, x: Array, prob: float, level: float) -> Array:
        prob = float(as_probability(as_number(prob, "prob"), "prob"))
        usable = [m for m in self._members if 1 - prob <= m.rate]
        if not usable:
            raise ValueError(
                f"prob={prob:g} falls below every threshold, where the GPD says nothing. It must "
                f"be at least {1 - self._members[0].rate:.3g}; or fit lower threshold_quantiles."
            )
        draws = np.hstack([member.quantiles(x, prob) for member in usable])
        return self._origin + self._unit * np.quantile(draws, [0.5, *tails(level)], axis=1).T

    def __repr__(self) -> str:
        kept = self.terms.max(axis=1) > 0.05
        link = {1: "identity", 0.5: "square root", 0: "logarithm"}[self._middle.threshold.power]
        return summary(
            f"Tail regression of {self.response}",
            {
                "rows": f"{self.n_obs:,} ({self.n_incomplete:,} with missing covariates)",
                "threshold quantiles": ", ".join(f"{m.prob:g}" for m in self._members),
                "threshold link": link,
                "shapes": ", ".join(f"{m.gamma[0, 0]:.2f}" for m in self._members),
                "covariates kept": ", ".join(map(str, kept.index[kept])) or "none",
                "rows set aside": len(self.set_aside),
            },
        )


def fit_tail_regression(
    table: Any,
    response: Hashable,
    *,
    covariates: Any = None,
    circular: Any = (),
    threshold_quantiles: Any = None,
    set_aside: bool = True,
    seed: Seed = None,
) -> TailRegression:
    """Model the upper tail of a response given covariates.

    The threshold is an additive quantile regression. Above it is a GPD with one shape, whose log
    scale is additive in the covariates and the log threshold. Effects are penalised splines, with
    smoothness and term selection by marginal likelihood. The model is fitted at several
    thresholds and the fits are pooled.

    Parameters
    ----------
    table : DataFrame or mapping
        Independent rows. Those with missing covariates are used; those with no response are
        dropped with a warning.
    response : str
    covariates : list, optional
        Every other column by default. Numbers and dates get a spline, which is held constant
        outside the training range. Text, boolean and categorical columns get an effect a category.
    circular : list or mapping
        Angles in radians, or a mapping from columns to their periods, such as ``{"hour": 24}``.
    threshold_quantiles : float or sequence, optional
        The conditional quantiles to use as thresholds. By default 0.7, and those of 0.8, 0.9 and
        0.95 that leave 100 exceedances.
    set_aside : bool
        Leave up to three rows out of the GPD stage, with a warning, if they lie in the outer 0.5%
        of a covariate and the fit gives so large an excess there a chance under 0.005. Predictions
        near such a row may be too low. Rows with ordinary covariates are always kept.
    seed : int or Generator, optional

    Examples
    --------
    >>> rng = np.random.default_rng(0)  # simulated: exponential with mean 1 + x
    >>> x = rng.uniform(size=5000)
    >>> model = fit_tail_regression({"x": x, "y": rng.exponential(1 + x)}, "y", seed=0)
    >>> row = model.predict({"x": [0.5]}, prob=0.999, level=0.95).iloc[0]
    >>> bool(row.lower < 1.5 * np.log(1000) < row.upper)
    True
    """
    table, y = as_response(table, response)
    names = table.columns.drop(response) if covariates is None else as_names(covariates)
    require_columns(table, names, "table")
    if response in names:
        raise ValueError(f"covariates must not include the response, {response!r}.")
    if threshold_quantiles is None:
        threshold_quantiles = [
            q for q in _QUANTILES if np.mean(y > np.quantile(y, q)) * len(y) >= 100
        ] or _QUANTILES[0]
    probs = np.unique(as_probability(threshold_quantiles, "threshold_quantiles"))
    if not len(probs) or probs[0] < 0.5:
        raise ValueError(f"threshold_quantiles must be 0.5 or more, not {threshold_quantiles}.")
    middle = probs[(len(probs) - 1) // 2]
    origin, unit = y.min(), np.quantile(y, middle) - y.min()
    if (count := np.count_nonzero(y > np.quantile(y, probs[-1]))) < _FEWEST or unit == 0:
        raise ValueError(
            f"Too few exceedances: {count} values of {response!r} lie above its {probs[-1]:g} "
            f"quantile, and {_FEWEST} are needed; or most values are tied at the minimum. "
            "Change threshold_quantiles."
        )
    y = (y - origin) / unit

    rng = np.random.default_rng(seed)
    design = Design(as_frame(table[names], "covariates"), circular, rng)
    x = design.matrix(table)
    # The matrices are small, so more threads gain nothing, and on a busy machine they lose much.
    with threadpool_limits(1):
        members, kept = fit_members(x, design, y, probs, set_aside, rng)
    if doubtful := [member.prob for member in members if member.doubtful]:
        warn(f"The fits at quantiles {doubtful} did not converge or have a shape below -0.5.")
    if aside := tuple(table.index[~kept]):
        warn(
            f"The row(s) {list(aside)} lie at the edge of the covariates and far beyond the fitted "
            "tail, so the GPD was fitted without them. Pass set_aside=False to keep them."
        )
    residuals = pd.Series(members[(len(probs) - 1) // 2].residuals(x, y), table.index)
    residuals = residuals[kept & (residuals > 0).to_numpy()]
    n_incomplete = int(table[design.names].isna().any(axis=1).sum())
    return TailRegression(
        response, len(y), n_incomplete, residuals, aside, design, members, origin, unit
    )
