"""Splitting variables into groups, and joining the groups' probabilities again."""

import numpy as np
import scipy
from scipy.sparse.csgraph import connected_components
from scipy.special import chdtrc, log_ndtr, ndtr, ndtri, ndtri_exp, pdtrc

from evalib._base.checks import Array
from evalib.beyond.joint.doubts import SIGNIFICANCE
from evalib.records.serial import tail_size

_WEAK = 0.15  # A correlation up to this is left to the link between groups.
_SINGULAR = 0.01  # The smallest eigenvalue that a link's correlation matrix may have.
_SWEEPS = 60  # Each halves the distance to the fixed point of expectation propagation.


def split(tails: Array, inflation: float) -> list[Array]:
    """Groups of columns, such that no pair across groups is clearly dependent where it matters.

    A pair is joined if its correlation is more than weak, of either sign, or if it is extreme
    together more often than a weak correlation explains. `inflation` rows count as one.
    """
    n = len(tails) / inflation
    d = tails.shape[1]
    significance = SIGNIFICANCE / max(d * (d - 1) / 2, 1)
    correlation = np.corrcoef(tails, rowvar=False).reshape(d, d)
    joined = np.abs(correlation) > max(_WEAK, -ndtri(significance / 2) / np.sqrt(n))
    tail = tail_size(len(tails)) / len(tails)
    extreme = (tails < tail).astype(float)
    both = extreme.T @ extreme / inflation
    # The first-order effect of a correlation on the chance of a joint exceedance.
    expected = n * (tail**2 + _WEAK / 2 * np.exp(-(ndtri(tail) ** 2)) / (2 * np.pi))
    joined |= pdtrc(np.maximum(both - 1, 0), expected) < significance
    count, labels = connected_components(joined, directed=False)
    return [np.flatnonzero(labels == group) for group in range(count)]


def join(
    log_probabilities: Array, smallest: Array, inflation: float, rng: np.random.Generator
) -> tuple[Array, float]:
    """Draws of the joint log probability, and the mean correlation that links the groups.

    `log_probabilities` is draws by groups, and `smallest` is rows by groups. The link is a
    Gaussian copula on each group's smallest variable. It is left out, and the result is a plain
    product, unless independence is rejected at 1%. Its uncertainty is carried either way.
    """
    if log_probabilities.shape[1] == 1:
        return log_probabilities[:, 0], 0.0
    n = len(smallest) / inflation
    scores = ndtri(scipy.stats.rankdata(smallest, axis=0) / (len(smallest) + 1))
    scores = (scores - scores.mean(axis=0)) / scores.std(axis=0)
    correlation, common = _shrunken_correlation(scores, n)

    centre = np.median(log_probabilities, axis=0)
    joint, means = log_orthant(-ndtri_exp(centre), correlation)
    # To first order, each correlation moves the log probability by the product of two of these.
    pull = np.linalg.solve(correlation, means)
    influence = ((scores @ pull) ** 2 - scores**2 @ (pull * means)) / 2
    noise = rng.normal(0, influence.std() / np.sqrt(n), len(log_probabilities))
    weights = pull / _hazard(-ndtri_exp(centre))
    return joint + (log_probabilities - centre) @ weights + noise, common


def _shrunken_correlation(scores: Array, n: float) -> tuple[Array, float]:
    """The correlations, with their mean and their differences each kept only if significant."""
    d = scores.shape[1]
    upper = np.triu_indices(d, 1)
    sample = (scores.T @ scores / len(scores))[upper]
    pairs = len(sample)
    mean = sample.mean()
    common = mean if 2 * ndtr(-abs(mean) * np.sqrt(n * pairs)) < SIGNIFICANCE else 0.0
    scatter = n * np.sum((sample - mean) ** 2)
    differ = pairs > 1 and chdtrc(pairs - 1, scatter) < SIGNIFICANCE
    kept = 1 - (pairs - 1) / scatter if differ else 0.0  # James and Stein's factor.
    correlation = np.zeros((d, d))
    correlation[upper] = common + kept * (sample - mean)
    correlation += correlation.T + np.eye(d)
    if np.linalg.eigvalsh(correlation)[0] < _SINGULAR:
        raise ValueError("The groups are too strongly opposed to join. Drop some conditions.")
    return correlation, float(common)


def _hazard(z: Array) -> Array:
    return np.exp(-(z**2) / 2 - log_ndtr(-z)) / np.sqrt(2 * np.pi)


def log_orthant(levels: Array, correlation: Array) -> tuple[float, Array]:
    """log P(Z > levels) for correlated standard normals, and their means given that event.

    Expectation propagation (Cunningham, Hennig and Lacoste-Julien, 2011) keeps a small relative
    error at probabilities far below what SciPy's multivariate normal resolves. It replaces each
    cut by a Gaussian factor, with a `precision` and a `shift`, that has the same effect on the
    variable's mean and variance.
    """
    d = len(levels)
    inverse = np.linalg.inv(correlation)
    precision, shift = np.zeros((2, d))
    for _ in range(_SWEEPS):
        covariance = np.linalg.inv(inverse + np.diag(precision))
        mean = covariance @ shift
        # Each variable's distribution under every factor but its own, and then under its true cut.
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
