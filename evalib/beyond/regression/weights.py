"""Choosing each block's penalty weight by marginal likelihood.

Near its optimum a log-likelihood is about quadratic, and the marginal likelihood of one block's
weight then has a closed form (Tipping and Faul, 2003). The blocks take turns to maximise it. A
weight at its ceiling removes the block, so one rule selects both the smoothness and the terms.
"""

import numpy as np

from evalib._base.checks import Array
from evalib.beyond.regression.formula import FREE, OFF, Block

WEIGHTS = np.geomspace(1e-3, OFF, 45)  # The penalty weights that are tried, four to a decade.
NO_GAIN = 0.02  # A gain in log-likelihood that is too small to count.


def evidence(score: Array, information: Array, weights: Array) -> Array:
    """The log Bayes factor for a block under each weight, against leaving the block out.

    The score and information are along the block's principal axes, with the other blocks free.
    """
    weights = weights[:, None]
    return np.sum(score**2 / (information + weights) - np.log1p(information / weights), axis=1) / 2


class Tuner:
    """The blocks' `weights`, which start at their `known` values or else at 1."""

    def __init__(self, blocks: list[Block], places: list[slice], known: dict[Block, float]) -> None:
        self.weights = np.array([known.get(block, min(1.0, block.ceiling)) for block in blocks])
        self._blocks = blocks
        self._places = places
        self._last_moves = np.zeros(len(blocks))  # Of the log weights.
        self._reach = np.full(len(blocks), np.inf)  # The longest move that each may still make.

    @property
    def ridge(self) -> Array:
        """The weight of each coefficient."""
        return np.repeat(self.weights, [block.size for block in self._blocks])

    def sweep(self, information: Array, pull: Array, discounts: Array) -> bool:
        """Move each weight in turn, and say whether none of them needed it.

        The log-likelihood of the coefficients b is taken as pull @ b - b @ information @ b / 2.
        Each block's squared score is divided by its discount.
        """
        covariance = np.linalg.inv(information + np.diag(self.ridge))
        settled = True
        for j, (block, place) in enumerate(zip(self._blocks, self._places, strict=True)):
            if block.ceiling == FREE:
                continue
            variance, axes = np.linalg.eigh(covariance[place, place])
            score = axes.T @ (covariance[place] @ pull) / variance / np.sqrt(discounts[j])
            best = self._best_weight(j, score, np.maximum(1 / variance - self.weights[j], 0))
            if best is None:
                continue
            change = self.weights[j] * np.expm1(self._damped(j, np.log(best / self.weights[j])))
            self.weights[j] += change
            settled = False
            # Woodbury's identity updates the inverse, at a fraction of the cost of a new one.
            columns = covariance[:, place] @ axes
            covariance -= columns * (change / (1 + change * variance)) @ columns.T
        return settled

    def _best_weight(self, j: int, score: Array, information: Array) -> float | None:
        """Among those within reach, or None if the present one is about as good."""
        present, reach = self.weights[j], self._reach[j]
        allowed = np.clip(WEIGHTS, self._blocks[j].floor, self._blocks[j].ceiling)
        tried = np.append(np.clip(allowed, *present * np.exp([-reach, reach])), present)
        support = evidence(score, information, tried)
        return None if support.max() - support[-1] < NO_GAIN else tried[support.argmax()]

    def _damped(self, j: int, move: float) -> float:
        """A log weight that turns back moves half as far from then on.

        The quadratic shifts with the coefficients, and one wild row can then swing a weight back
        and forth. Halving closes in on the point between.
        """
        if move * self._last_moves[j] < 0:
            self._reach[j] = abs(self._last_moves[j]) / 2
        self._last_moves[j] = np.clip(move, -self._reach[j], self._reach[j])
        return self._last_moves[j]
