"""Splitting variables into groups, and joining the groups' probabilities again."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc, log_ndtr, ndtr, ndtri, ndtri_exp, pdtrc
from scipy.stats import rankdata

from evalib._checks import Array

_WEAK = 0.15


def split(tails: Array) -> list[Array]:
    """Groups of columns, such that no pair across groups is clearly dependent where it matters.

    A pair is joined if its correlation is more than weak, of either sign, or if it is extreme
    together more often than a weak correlation explains.
    """
    n, d = tails.shape
    surprise = 0.01 / max(d * (d - 1) / 2, 1)
    correlation = np.corrcoef(tails, rowvar=False).reshape(d, d)
    joined = np.abs(correlation) > max(_WEAK, -ndtri(surprise / 2) / np.sqrt(n))
    for tail in (0.05, 0.01):
        extreme = (tails < tail).astype(float)
        both, z = extreme.T @ extreme, ndtri(tail)
        # The first-order effect of a correlation on the chance of a joint exceedance.
        expected = n * (tail**2 + _WEAK / 2 * np.exp(-(z**2)) / (2 * np.pi))
        joined |= pdtrc(np.maximum(both - 1, 0), expected) < surprise
    count, labels = connected_components(joined, directed=False)
    return [np.flatnonzero(labels == group) for group in range(count)]


def join(
    log_probabilities: Array, structure: Array, rng: np.random.Generator
) -> tuple[Array, float]:
    """Draws of the joint log probability, and the mean correlation that links the groups.

    `log_probabilities` is draws by groups, and `structure` is rows by groups. The link is a
    Gaussian copula on the groups' structure variables. It is left out, and the result is a plain
    product, unless independence is rejected at 1%. Its uncertainty is carried either way.
    """
    (size, d), n = log_probabilities.shape, len(structure)
    if d == 1:
        return log_probabilities[:, 0], 0.0
    upper = np.triu_indices(d, 1)
    scores = ndtri(rankdata(structure, axis=0) / (n + 1))
    scores = (scores - scores.mean(axis=0)) / scores.std(axis=0)
    sample = (scores.T @ scores / n)[upper]
    pairs, mean = len(sample), sample.mean()
    scatter = n * np.sum((sample - mean) ** 2)
    common = mean if 2 * ndtr(-abs(mean) * np.sqrt(n * pairs)) < 0.01 else 0.0
    kept = 1 - (pairs - 1) / scatter if pairs > 1 and chdtrc(pairs - 1, scatter) < 0.01 else 0.0
    correlation = np.zeros((d, d))
    correlation[upper] = common + kept * (sample - mean)
    correlation += correlation.T + np.eye(d)
    if np.linalg.eigvalsh(correlation)[0] < 0.01:
        raise ValueError("The groups are too strongly opposed to join. Drop some conditions.")

    centre = np.median(log_probabilities, axis=0)
    joint, means = log_orthant(-ndtri_exp(centre), correlation)
    # To first order, each correlation moves the log probability by the product of two of these.
    pull = np.linalg.solve(correlation, means)
    influence = ((scores @ pull) ** 2 - scores**2 @ (pull * means)) / 2
    error = influence.std() / np.sqrt(n)
    weights = pull / _hazard(-ndtri_exp(centre))
    draws = joint + (log_probabilities - centre) @ weights + error * rng.normal(size=size)
    return draws, float(common)


def _hazard(z: Array) -> Array:
    return np.exp(-(z**2) / 2 - log_ndtr(-z)) / np.sqrt(2 * np.pi)


def log_orthant(levels: Array, correlation: Array) -> tuple[float, Array]:
    """log P(Z > levels) for correlated standard normals, and their means given that event.

    Expectation propagation (Cunningham, Hennig and Lacoste-Julien, 2011) keeps a small relative
    error at probabilities far below what SciPy's multivariate normal resolves.
    """
    d = len(levels)
    inverse, (precision, shift) = np.linalg.inv(correlation), np.zeros((2, d))
    for _ in range(60):
        covariance = np.linalg.inv(inverse + np.diag(precision))
        mean = covariance @ shift
        variance = 1 / (1 / np.diag(covariance) - precision)
        centre = variance * (mean / np.diag(covariance) - shift)
        z = (levels - centre) / np.sqrt(variance)
        h = _hazard(z)
        cut_mean, cut_variance = centre + np.sqrt(variance) * h, variance * (1 - h * (h - z))
        used, used_shift = precision, shift
        precision = (precision + 1 / cut_variance - 1 / variance) / 2
        shift = (shift + cut_mean / cut_variance - centre / variance) / 2
    widening = 1 + used * variance
    sites = (2 * centre * used_shift + used_shift**2 * variance - used * centre**2) / widening
    terms = log_ndtr(-z) + np.log(widening) / 2 - sites / 2
    volume = np.linalg.slogdet(covariance @ inverse)[1]
    return float(terms.sum() + (volume + used_shift @ mean) / 2), mean
