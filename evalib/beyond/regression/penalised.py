"""A penalised likelihood, maximised by Newton's method while `weights` chooses its penalties."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from evalib._base import batches
from evalib._base.checks import Array, warn
from evalib._base.limits import tick
from evalib.beyond.regression.formula import Block, expand
from evalib.beyond.regression.weights import NO_GAIN, Tuner

_MOST_STEPS = 200


class Likelihood(Protocol):
    """A function of one or more linear predictors, each with a value for every row."""

    @property
    def constant_curvature(self) -> bool: ...

    def loss(self, predictors: list[Array]) -> float:
        """Minus the log-likelihood."""

    def derivatives(self, predictors: list[Array]) -> tuple[list[Array], list[list[Array]]]:
        """Each row's slopes in the predictors, and its matrix of curvatures."""

    def walls(self, predictors: list[Array]) -> tuple[Array, list[Array]]:
        """The few rows whose curvature is understated, and vectors whose squares add to it."""


def _gram(x: Array, weights: Array) -> Array:
    """The weighted sum of the rows' outer products, with no copy of the whole design."""
    total = np.zeros((x.shape[1], x.shape[1]))
    for rows in batches.blocks(*x.shape):
        root = x[rows] * np.sqrt(weights[rows, None])
        total += root.T @ root
    return total


@dataclass(frozen=True)
class Solution:
    """One weight, inflation and place among the coefficients for each block."""

    blocks: list[Block]
    places: list[slice]
    weights: Array
    inflations: Array
    coefficients: Array
    covariance: Array  # The inverse of the penalised Hessian.
    objective: float  # The penalised loss.
    converged: bool

    @property
    def ridge(self) -> Array:
        return np.repeat(self.weights, [block.size for block in self.blocks])

    @property
    def edf(self) -> Array:
        """Each block's effective degrees of freedom."""
        each = 1 - self.ridge * np.diag(self.covariance)
        return np.array([max(each[place].sum(), 0) for place in self.places])

    @property
    def complexity(self) -> float:
        """What Laplace's approximation to the log marginal likelihood charges for the fit."""
        return -(np.linalg.slogdet(self.covariance)[1] + np.log(self.ridge).sum()) / 2


class Problem:
    """A likelihood, and for each of its predictors a list of blocks of the design `x`.

    If neighbouring rows are dependent, `windows` sums them over long stretches.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        x: Array,
        layout: list[list[Block]],
        windows: sparse.csr_array | None,
    ) -> None:
        self.likelihood = likelihood
        self.x = x
        self.layout = layout
        self.windows = windows
        self.matrices = [expand(x, blocks) for blocks in layout]
        self.blocks = [block for blocks in layout for block in blocks]
        self.sizes = [block.size for block in self.blocks]
        ends = np.cumsum(self.sizes).tolist()
        self.places = [slice(end - size, end) for size, end in zip(self.sizes, ends, strict=True)]

    def split(self, beta: Array) -> list[Array]:
        """The coefficients of each predictor."""
        return np.split(beta, np.cumsum([m.shape[1] for m in self.matrices])[:-1])

    def predictors(self, beta: Array) -> list[Array]:
        return [m @ part for m, part in zip(self.matrices, self.split(beta), strict=True)]

    def inflation(self, columns: Array, slope: Array) -> float:
        """How many rows are worth one independent row, for learning these columns' effect.

        It is the variance of their gradient, over what that would be for independent rows. A
        covariate that changes slowly, such as time, suffers most. One that is drawn afresh for
        each row loses nothing.
        """
        if self.windows is None:
            return 1.0
        scores = columns * slope[:, None]
        apart = np.sum(scores**2)
        return max(np.sum((self.windows @ scores) ** 2) / apart, 1) if apart else 1.0

    def solve(self, beta: Array, earlier: Solution | None = None, strict: bool = True) -> Solution:
        """Fit the coefficients and the penalty weights in turn, until neither moves.

        The coefficients start at `beta`. The weights start from an `earlier` fit's, or at 1.
        Unless `strict`, the blocks' strictness is ignored.
        """
        strictness = np.array([block.strictness if strict else 1 for block in self.blocks])
        known = dict(zip(earlier.blocks, earlier.weights, strict=True)) if earlier else {}
        tuner = Tuner(self.blocks, self.places, known)
        information = None
        for _ in range(_MOST_STEPS):
            tick()
            # Approximate the loss by a quadratic around the present coefficients.
            predictors = self.predictors(beta)
            slopes, curvatures = self.likelihood.derivatives(predictors)
            gradient = np.concatenate([s @ m for s, m in zip(slopes, self.matrices, strict=True)])
            if information is None or not self.likelihood.constant_curvature:
                information = self._information(curvatures)
            inflations = self._inflations(slopes)

            # Choose the weights that suit that quadratic.
            pull = information @ beta - gradient
            settled = tuner.sweep(information, pull, strictness * inflations)
            ridge = tuner.ridge

            # Take a Newton step. One that ignored the walls would bounce off them.
            gradient = gradient + ridge * beta
            hessian = information + np.diag(ridge)
            step = np.linalg.solve(hessian + self._walls(predictors), gradient)
            converged = settled and gradient @ step < NO_GAIN
            if converged:
                break
            beta = self._descend(beta, step, ridge)
        else:
            warn(
                f"A fit of the {self.blocks[0].parameter} did not converge, so the model may lack "
                "effects that matter. Try fewer covariates, or other threshold_quantiles."
            )
        covariance = np.linalg.inv(hessian)
        return Solution(
            blocks=self.blocks,
            places=self.places,
            weights=tuner.weights,
            inflations=inflations,
            coefficients=beta,
            covariance=(covariance + covariance.T) / 2,
            objective=self._objective(beta, ridge),
            converged=converged,
        )

    def resume(self, earlier: Solution) -> Solution:
        """Solve from the coefficients of a fit with fewer blocks."""
        beta = np.zeros(sum(self.sizes))
        places = dict(zip(earlier.blocks, earlier.places, strict=True))
        for block, place in zip(self.blocks, self.places, strict=True):
            if block in places:
                beta[place] = earlier.coefficients[places[block]]
        return self.solve(beta, earlier)

    def _information(self, curvatures: list[list[Array]]) -> Array:
        first = _gram(self.matrices[0], curvatures[0][0])
        if len(self.matrices) == 1:
            return first
        cross = self.matrices[0].T @ (curvatures[0][1][:, None] * self.matrices[1])
        return np.block([[first, cross], [cross.T, _gram(self.matrices[1], curvatures[1][1])]])

    def _walls(self, predictors: list[Array]) -> Array:
        rows, roots = self.likelihood.walls(predictors)
        pairs = zip(self.matrices, roots, strict=True)
        stiff = np.hstack([matrix[rows] * root[:, None] for matrix, root in pairs])
        return stiff.T @ stiff

    def _inflations(self, slopes: list[Array]) -> Array:
        found = []
        for blocks, matrix, slope in zip(self.layout, self.matrices, slopes, strict=True):
            parts = np.split(matrix, np.cumsum([block.size for block in blocks])[:-1], axis=1)
            found += [self.inflation(columns, slope) for columns in parts]
        return np.array(found)

    def _objective(self, beta: Array, ridge: Array) -> float:
        return self.likelihood.loss(self.predictors(beta)) + ridge @ beta**2 / 2

    def _descend(self, beta: Array, step: Array, ridge: Array) -> Array:
        """Halve the step until it does no harm."""
        current = self._objective(beta, ridge)
        for _ in range(_MOST_STEPS):
            if self._objective(beta - step, ridge) <= current:
                return beta - step
            step = step / 2
        return beta
