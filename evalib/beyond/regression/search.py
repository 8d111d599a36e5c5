"""Looking for interactions, sharp edges, and covariates that move the shape."""

from collections.abc import Callable

import numpy as np

from evalib._base.checks import warn
from evalib._base.limits import ticking
from evalib.beyond.regression.formula import OFF, Effect, Formula, expand
from evalib.beyond.regression.likelihoods import Excesses
from evalib.beyond.regression.penalised import Problem, Solution
from evalib.beyond.regression.weights import WEIGHTS, evidence

_BAR = 3  # The log Bayes factor that an effect needs, which is odds of 20 to 1.
_MOST_TRIES = 12
_WIGGLES = 2  # An effect is screened in so many of each covariate's smoothest wiggles.


def search(
    pose: Callable[[Formula], Problem], formula: Formula, fit: Solution, kinds: list[str]
) -> tuple[Formula, Solution]:
    """Add effects to a fitted formula, best first, while the data support them.

    An effect's log Bayes factor must pass the bar, plus the logarithm of the number of its
    kind. Each is screened by its score, which is quick but is swayed by single wild rows. So the
    best is then fitted, and kept only if the marginal likelihood really rises. A fit that did
    not converge is no ground for a comparison.
    """
    if not fit.converged:
        return formula, fit
    charges: dict[Effect, float] = {}
    for kind in kinds:
        effects = formula.candidates(kind)
        charges |= {e: _BAR + np.log(len(effects)) for e in effects if e not in formula.found}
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
        if gain > charges.pop(effect) and refit.converged:
            formula, fit = formula.adding(effect), refit
            queue = _promising(larger, fit, formula, charges)
        del larger  # It holds a copy of the design, and the next one is about to be made.
    if queue:
        warn(
            f"The search for effects stopped at its limit of {_MOST_TRIES} tries, with "
            f"{len(queue)} promising one(s) left, such as {queue[0][0].names}. If covariates are "
            "known to act together, pass their product as a column, or leave out the least useful."
        )
    return formula, fit


def _promising(
    problem: Problem, fit: Solution, formula: Formula, charges: dict[Effect, float]
) -> list[tuple[Effect, float]]:
    """The effects that pass their charge when screened, best first, with their inflations."""
    slopes, curvatures = problem.likelihood.derivatives(problem.predictors(fit.coefficients))
    # Dropped coefficients cannot take up any of a new effect, and they are most of a wide model.
    active = fit.ridge < OFF / 2
    matrices = [m[:, a] for m, a in zip(problem.matrices, problem.split(active), strict=True)]
    covariance = fit.covariance[np.ix_(active, active)]

    def screen(effect: Effect) -> tuple[float, float]:
        """The log Bayes factor by the quadratic approximation, and its inflation."""
        which = int(effect.kind == "shape")
        z = expand(problem.x, formula.blocks(effect, _WIGGLES))
        slope = slopes[which]
        pairs = zip(curvatures[which], matrices, strict=True)
        shared = np.hstack([(z.T * curvature) @ matrix for curvature, matrix in pairs])
        information = (z.T * curvatures[which][which]) @ z - shared @ covariance @ shared.T
        inflation = problem.inflation(z, slope)
        sizes, axes = np.linalg.eigh(information)
        score = slope @ z @ axes / np.sqrt(inflation)
        return evidence(score, np.maximum(sizes, 0), WEIGHTS).max(), inflation

    screened = {effect: screen(effect) for effect in ticking(charges)}
    ranked = sorted(charges, key=lambda e: charges[e] - screened[e][0])
    return [(e, screened[e][1]) for e in ranked if screened[e][0] >= charges[e]]
