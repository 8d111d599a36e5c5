"""The two stages at one threshold quantile: the threshold, and the GPD above it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from evalib._base.checks import Array
from evalib.beyond.regression.formula import Formula
from evalib.beyond.regression.likelihoods import Excesses, Link, Quantile, log_threshold
from evalib.beyond.regression.penalised import Problem, Solution
from evalib.gpd import mle
from evalib.records import serial


@dataclass(frozen=True)
class Stages:
    """The data, and what the fits at every threshold share."""

    x: Array
    y: Array
    link: Link
    guess: Array  # Rough thresholds,
    width: Array  # and rough scales of the tail above them.
    inflation: float  # How many neighbouring rows are worth one.
    kept: Array  # Whether each row may enter the second stage.

    @cached_property
    def windows(self) -> sparse.csr_array | None:
        """Windows by rows, for summing stretches that are nearly independent of one another."""
        if self.inflation == 1:
            return None
        rows = np.arange(len(self.y))
        window = rows // serial.block_length(self.inflation)
        return sparse.csr_array((np.ones(len(rows)), (window, rows)))

    def pose_threshold(self, prob: float, formula: Formula) -> Problem:
        loss = Quantile(self.y, prob, self.link, self.guess, self.width)
        return Problem(loss, self.x, [formula.predictor("threshold")], self.windows)

    def fit_threshold(
        self, prob: float, formula: Formula, earlier: Solution | None = None
    ) -> tuple[Problem, Solution]:
        """The penalty weights start from those of an `earlier` fit."""
        problem = self.pose_threshold(prob, formula)
        (x,) = problem.matrices
        rough = self.guess + self.width * np.quantile((self.y - self.guess) / self.width, prob)
        start = np.linalg.solve(x.T @ x + np.eye(x.shape[1]), self.link.predictor(rough) @ x)
        return problem, problem.solve(start, earlier)

    def thresholds(self, problem: Problem, fit: Solution) -> Array:
        return self.link.threshold(problem.predictors(fit.coefficients)[0])

    def thresholds_at(
        self, prob: float, formula: Formula, earlier: Solution | None
    ) -> tuple[Array, Solution]:
        """The fitted thresholds, without the problem, which holds a copy of the design."""
        problem, fit = self.fit_threshold(prob, formula, earlier)
        return self.thresholds(problem, fit), fit

    def above(self, u: Array) -> Array:
        return (self.y > u) & self.kept

    def centre(self, u: Array) -> float:
        """The mean log threshold in the second stage, which is taken off that column."""
        return float(log_threshold(u[self.above(u)]).mean())

    def extended(self, u: Array, rows: Array | slice = slice(None)) -> Array:
        """The second stage's design, which has the centred log threshold as a last column."""
        last = log_threshold(u[rows]) - self.centre(u)
        x = np.empty((len(last), self.x.shape[1] + 1), order="F")  # Columns are taken from it.
        for j, column in enumerate(self.x.T):
            x[:, j] = column[rows]
        x[:, -1] = last
        return x

    def pose_excesses(self, u: Array, formula: Formula) -> Problem:
        above = self.above(u)
        return Problem(
            Excesses((self.y - u)[above]),
            self.extended(u, above),
            [formula.predictor("scale"), formula.predictor("shape")],
            None if self.windows is None else self.windows[:, above],
        )

    def fit_excesses(self, u: Array, formula: Formula) -> tuple[Problem, Solution]:
        problem = self.pose_excesses(u, formula)
        excess = (self.y - u)[self.above(u)]
        (scale,), (shape,), _ = mle.maximise(excess[None])
        if shape <= 0:  # An exponential start keeps every excess inside the support.
            scale, shape = excess.mean(), 0
        start = np.zeros(sum(problem.sizes))
        start[[0, problem.matrices[0].shape[1]]] = np.log(scale), shape
        return problem, problem.solve(start)
