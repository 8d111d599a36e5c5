"""Penalised likelihood, with the penalty weights chosen by marginal likelihood.

Each block of coefficients has its own ridge penalty, updated by the rule of Wood and Fasiolo
(2017). A weight that grows without bound removes its block, so one rule selects both the
smoothness and the terms.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evalib._checks import Array

FREE = -1  # The block number of an unpenalised coefficient.


@dataclass(frozen=True)
class Solution:
    coefficients: Array
    covariance: Array
    edf: Array  # Effective degrees of freedom of each coefficient.
    converged: bool


def _reweigh(hessian: Array, pull: Array, blocks: Array, ridge: Array, strictness: float) -> Array:
    """Penalty weights for the quadratic approximation at the current coefficients."""
    penalised = blocks != FREE
    number = np.unique(blocks[penalised], return_inverse=True)[1]
    ridge = ridge.copy()
    for _ in range(15):
        covariance = np.linalg.inv(hessian + np.diag(ridge))
        edf = np.bincount(number, (1 - ridge * np.diag(covariance))[penalised])
        size = np.bincount(number, (covariance @ pull)[penalised] ** 2)
        ridge[penalised] = np.clip(strictness * np.maximum(edf, 1e-9) / (size + 1e-30), 1e-3, 1e8)[
            number
        ]
    return ridge


def solve(
    loss: Callable[[Array], float],
    derivatives: Callable[[Array], tuple[Array, Array]],
    start: Array,
    blocks: Array,
    strictness: float = 1,
) -> Solution:
    """Minimise a negative log-likelihood plus penalties, by damped Newton steps.

    A `strictness` above 1 multiplies the weights, so that a block needs more evidence to stay.
    """
    beta, ridge = start, np.where(blocks == FREE, 1e-6, 10.0)
    converged, tuning = False, 0
    for _ in range(150):
        gradient, hessian = derivatives(beta)
        # The weights wait for a sensible fit, and are frozen in the end so that it converges.
        if 0 < tuning <= 12:
            ridge = _reweigh(hessian, hessian @ beta - gradient, blocks, ridge, strictness)
        gradient = gradient + ridge * beta
        step = np.linalg.solve(hessian + np.diag(ridge), gradient)
        gain = gradient @ step
        if converged := bool(tuning > 3 and gain < 1e-3):
            break
        tuning += bool(tuning or gain < 5)
        current = loss(beta) + ridge @ beta**2 / 2
        for _ in range(40):
            if loss(beta - step) + ridge @ (beta - step) ** 2 / 2 <= current:
                beta = beta - step
                break
            step = step / 2
    covariance = np.linalg.inv(hessian + np.diag(ridge))
    edf = 1 - ridge * np.diag(covariance)
    return Solution(beta, (covariance + covariance.T) / 2, edf, converged)
