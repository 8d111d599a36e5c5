"""Looking for interactions, sharp edges, and covariates that move the shape."""

from collections.abc import Callable

import numpy as np

from evalib._checks import Array
from evalib.covariates.regression.formula import OFF, Effect, Formula, expand
from evalib.covariates.regression.likelihoods import Excesses
from evalib.covariates.regression.penalised import Problem, Solution, evidence

_MOST_TRIES = 12
_WIGGLES = 2  # An effect is screened in so many of each covariate's smoothest wiggles.
_WEIGHTS = np.geomspace(1, OFF, 33)


def search(
    pose: Callable[[Formula], Problem], formula: Formula, fit: Solution, bars: dict[str, float]
) -> tuple[Formula, Solution]:
    """Add effects to a fitted formula, best first, while the data support them.

    An effect's log Bayes factor must pass its kind's bar, plus the logarithm of the number of that
    kind. Each is screened by its score, which is quick but is swayed by single wild rows. So the
    best is then fitted, and kept only if the marginal likelihood really rises.
    """
    charges: dict[Effect, float] = {}
    for kind, bar in bars.items():
        effects = formula.candidates(kind)
        charges |= {e: bar + np.log(len(effects)) for e in effects if e not in formula.found}
    queue = _promising(pose(formula), fit, formula, charges)
    for _ in range(_MOST_TRIES):
        if not queue:
            break
        effect, inflation = queue.pop(0)
        larger = pose(formula.adding(effect))
        refit = larger.resume(fit)
        if effect.kind == "shape" and isinstance(larger.likelihood, Excesses):
            # One storm can raise both, and their product hid real effects in the design worlds.
            dispersion = larger.likelihood.dispersion(larger.predictors(refit.coefficients))
            inflation = max(inflation, dispersion)
        gain = (fit.objective - refit.objective) / inflation - (refit.complexity - fit.complexity)
        if gain > charges.pop(effect):
            formula, fit = formula.adding(effect), refit
            queue = _promising(larger, fit, formula, charges)
    return formula, fit


def _promising(
    problem: Problem, fit: Solution, formula: Formula, charges: dict[Effect, float]
) -> list[tuple[Effect, float]]:
    """The effects that pass their charge when screened, best first, with their inflations."""
    derivatives = problem.likelihood.derivatives(problem.predictors(fit.coefficients))
    screened = {e: _screen(problem, fit, *derivatives, formula, e) for e in charges}
    ranked = sorted(charges, key=lambda e: charges[e] - screened[e][0])
    return [(e, screened[e][1]) for e in ranked if screened[e][0] >= charges[e]]


def _screen(
    problem: Problem,
    fit: Solution,
    slopes: list[Array],
    curvatures: list[list[Array]],
    formula: Formula,
    effect: Effect,
) -> tuple[float, float]:
    """An effect's log Bayes factor by the quadratic approximation, and its inflation."""
    which, blocks = int(effect.kind == "shape"), formula.blocks(effect, _WIGGLES)
    z, slope = expand(problem.x, blocks), slopes[which]
    pairs = zip(curvatures[which], problem.matrices, strict=True)
    shared = np.hstack([(z.T * curvature) @ matrix for curvature, matrix in pairs])
    information = (z.T * curvatures[which][which]) @ z - shared @ fit.covariance @ shared.T
    found = []
    for part in (slice(blocks[0].size), slice(None)):  # The plain block alone, and all of them.
        inflation = problem.inflation(z[:, part], slope)
        sizes, axes = np.linalg.eigh(information[part, part])
        score = slope @ z[:, part] @ axes / np.sqrt(inflation)
        found.append((evidence(score, np.maximum(sizes, 0), _WEIGHTS).max(), inflation))
    return max(found)
