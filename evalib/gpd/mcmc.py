"""Independence Metropolis sampling of GPD posteriors, for many samples at once.

Challenge 2 of the book writes out the posterior and a plain random walk. Here proposals do not
depend on the chain, so all their densities are found in one batch.

Chains run on t = log(1 + theta max(y)), with theta = shape / scale, and on w, the log of the scale
relative to its best value at that theta. The support is then (nearly) the whole plane, the
likelihood factorises, and only t needs a pass over the data. Adaptive quadrature (Naylor and
Smith, 1982) finds the posterior's mean and covariance, which centre a heavy-tailed proposal.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evalib._base.batches import blocks
from evalib._base.checks import Array
from evalib.gpd import mle

LogPrior = Callable[[Array, Array], Array]

_DEGREES = 5  # The proposal is Student's t, so that its tails are heavier than the posterior's.
_NARROWING = 0.9  # A t variable is wider than its scale, so the scale is cut by this much.
_WARM_UP = 20  # Most proposals are accepted, so a chain forgets its start within a few steps.
_HIGHEST_T = 300  # Above this, products of theta overflow.
_NODES = np.linspace(-6, 6, 15)  # The quadrature grid, in standard deviations.
_NEAR_EDGE, _CENTRED = 3, 1.5  # Distances of the mean from the grid's centre, in the same unit.
_WIDEST = 30  # A bound on standard deviations, which stops a grid that finds nothing from growing.
_MOST_MOVES = 100
_DATA_BLOCK, _DRAW_BLOCK = 2**15, 2**18  # Values handled at once, to stay in the cache.


def mean_log1p(theta: Array, z: Array, n: Array) -> Array:
    """The likelihood's pass over the data: one mean for each of a row's values of theta."""
    out = np.empty_like(theta)
    for rows in blocks(len(z), theta.shape[1] * z.shape[1], _DATA_BLOCK):
        for part in blocks(theta.shape[1], z.shape[1], _DATA_BLOCK):
            work = theta[rows, part, None] * z[rows, None]
            out[rows, part] = np.log1p(work, out=work).sum(axis=2)
    return out / n[:, None]


class _Points(NamedTuple):
    log_density: Array
    scale: Array
    shape: Array


@dataclass(frozen=True)
class _Posteriors:
    """Posteriors of samples that have been divided by their largest values."""

    z: Array
    largest: Array
    n: Array
    prior: LogPrior

    def rows(self, keep: Array | slice) -> "_Posteriors":
        return _Posteriors(self.z[keep], self.largest[keep], self.n[keep], self.prior)

    def at(self, t: Array, w: Array) -> _Points:
        """t has a row for each sample, and w has a further axis for each value of t."""
        theta = mle.theta_at(np.clip(t, mle.LOWEST_T, _HIGHEST_T))
        best_shape = mean_log1p(theta, self.z, self.n)[..., None]
        with np.errstate(all="ignore"):
            shape = best_shape * np.exp(w)
            log_scale = np.log(best_shape / theta[..., None]) + w
            scale = np.exp(log_scale) * self.largest[:, None, None]
            loglik = -self.n[:, None, None] * (log_scale + best_shape + np.exp(-w))
            # The middle two terms are the Jacobian from (scale, shape) to (t, w).
            density = loglik + 2 * log_scale + t[..., None] + self.prior(scale, shape)
        in_range = (t > mle.LOWEST_T) & (t < _HIGHEST_T)
        valid = (shape > -1) & np.isfinite(density) & in_range[..., None]
        return _Points(np.where(valid, density, -np.inf), scale, shape)


class _Ellipse(NamedTuple):
    """The means and Cholesky factor of (t, w), with one value for each sample."""

    t_mean: Array
    w_mean: Array
    t_sd: Array
    lean: Array  # The change in w for one standard deviation of t.
    w_sd: Array  # Given t.

    def place(self, along: Array, across: Array) -> tuple[Array, Array]:
        """The t and w that have these standard coordinates."""
        t_mean, w_mean, t_sd, lean, w_sd = (field[:, None] for field in self)
        return t_mean + t_sd * along, (w_mean + lean * along)[..., None] + w_sd[..., None] * across

    def moved(self, by: "_Ellipse") -> "_Ellipse":
        """The ellipse that `by` describes in this one's standard coordinates."""
        return _Ellipse(
            self.t_mean + self.t_sd * by.t_mean,
            self.w_mean + self.lean * by.t_mean + self.w_sd * by.w_mean,
            np.minimum(self.t_sd * by.t_sd, _WIDEST),
            np.clip(self.lean * by.t_sd + self.w_sd * by.lean, -_WIDEST, _WIDEST),
            np.minimum(self.w_sd * by.w_sd, _WIDEST),
        )


def _moments(log_density: Array) -> _Ellipse:
    """The ellipse of each sample's density on the grid, in the grid's own coordinates."""
    top = log_density.max(axis=(1, 2), keepdims=True)
    # A grid that finds no mass at all gets equal weights, and so widens.
    lost = np.isinf(top)
    weight = np.exp(log_density - np.where(lost, 0, top)) + lost
    weight /= weight.sum(axis=(1, 2), keepdims=True)
    t_weight, w_weight = weight.sum(axis=2), weight.sum(axis=1)
    t_mean, w_mean = t_weight @ _NODES, w_weight @ _NODES
    dt, dw = _NODES - t_mean[:, None], _NODES - w_mean[:, None]
    within_cell = (_NODES[1] - _NODES[0]) ** 2 / 12
    t_sd = np.sqrt((t_weight * dt**2).sum(axis=1) + within_cell)
    lean = np.einsum("rij,ri,rj->r", weight, dt, dw) / t_sd
    w_sd = np.sqrt((w_weight * dw**2).sum(axis=1) + within_cell - lean**2)
    # Mass at the grid's edge looks narrow but lies beyond it, so travel while widening a little.
    travelling = np.hypot(t_mean, w_mean) > _NEAR_EDGE
    t_sd, w_sd = (np.where(travelling, np.maximum(sd, 1.2), sd) for sd in (t_sd, w_sd))
    return _Ellipse(t_mean, w_mean, t_sd, lean, w_sd)


def _locate(posteriors: _Posteriors) -> _Ellipse:
    """Start at the maximum likelihood fit, and move each grid until it sits on its posterior."""
    fits = mle.maximise(posteriors.z)
    sd = 1 / np.sqrt(posteriors.n)
    t = np.log(np.maximum(1 + fits.shape / fits.scale, 0.5 * sd**2))
    found = _Ellipse(t, 0 * t, np.clip(np.log(posteriors.n) * sd, 0.1, 1), 0 * t, sd)
    active = np.arange(len(t))
    for _ in range(_MOST_MOVES):
        grid = _Ellipse(*(field[active] for field in found))
        step = _moments(posteriors.rows(active).at(*grid.place(_NODES, _NODES)).log_density)
        for field, values in zip(found, grid.moved(step), strict=True):
            field[active] = values
        centred = np.hypot(step.t_mean, step.w_mean) < _CENTRED
        about_as_wide = np.maximum(*np.abs(np.log([step.t_sd, step.w_sd]))) < 0.5
        active = active[~(centred & about_as_wide)]
        if not len(active):
            break
    return found


def _propose(size: tuple[int, int], rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Two coordinates of bivariate t variates, and their log density up to a constant."""
    # Such a variate is a uniform angle and a radius with a closed-form quantile.
    hazard, angle = rng.standard_exponential(size), rng.uniform(0, 2 * np.pi, size)
    radius = np.sqrt(_DEGREES * np.expm1(2 * hazard / _DEGREES)) * _NARROWING
    return radius * np.cos(angle), radius * np.sin(angle), -(1 + 2 / _DEGREES) * hazard


def sample(
    excesses: Array, prior: LogPrior, draws: int, chains: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Scale and shape draws, chain after chain, and acceptance rates. Zeros are padding."""
    largest = excesses.max(axis=1)
    z = excesses / largest[:, None]
    everything = _Posteriors(z, largest, np.count_nonzero(z, axis=1), prior)
    length = -(-draws // chains) + _WARM_UP
    scale, shape = np.empty((2, len(z), draws))
    acceptance = np.empty(len(z))
    for rows in blocks(len(z), chains * length, _DRAW_BLOCK):
        posteriors = everything.rows(rows)
        count = rows.stop - rows.start
        along, across, log_proposal = _propose((count, chains * length), rng)
        points = posteriors.at(*_locate(posteriors).place(along, across[..., None]))
        log_weight = points.log_density[..., 0] - log_proposal

        held = _metropolis(log_weight.reshape(-1, length), rng)[:, _WARM_UP:]
        acceptance[rows] = (np.diff(held) > 0).reshape(count, -1).mean(axis=1)
        chain_starts = length * np.arange(chains)[:, None]
        kept = (held.reshape(count, chains, -1) + chain_starts).reshape(count, -1)[:, :draws]
        if np.isinf(np.take_along_axis(log_weight, kept, axis=1)).any():
            raise ValueError(
                "The sampler found no parameters that both prior and the data allow. "
                "Check that prior returns a log density, and that it suits the data's unit."
            )
        scale[rows] = np.take_along_axis(points.scale[..., 0], kept, axis=1)
        shape[rows] = np.take_along_axis(points.shape[..., 0], kept, axis=1)
    return scale, shape, acceptance


def _metropolis(log_weight: Array, rng: np.random.Generator) -> Array:
    """Which proposal each chain (a row) holds at each step."""
    log_weight = np.ascontiguousarray(log_weight.T)
    # Accepting when log(uniform) < new - current is accepting when new + exponential > current.
    lifted = log_weight + rng.standard_exponential(log_weight.shape)
    accepted = np.empty(log_weight.shape, dtype=bool)
    current = log_weight[0].copy()
    for weights, bars, accept in zip(log_weight, lifted, accepted, strict=True):
        np.greater(bars, current, out=accept)
        np.copyto(current, weights, where=accept)
    return np.maximum.accumulate(accepted * np.arange(len(accepted))[:, None], axis=0).T
