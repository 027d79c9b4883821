"""The marginal likelihood from posterior draws, by Geweke's (1999) modified harmonic mean.

For any density f that is zero wherever the posterior is,

    1 / marginal likelihood = the posterior mean of f(z) / (likelihood(z) prior(z)).

Here f is a truncated normal in unbounded coordinates, so none of it lies beyond a bound. It is also cut to where the
posterior is about as high as at the draws (Sims, Waggoner and Zha, 2008), and scaled up by the share that is left. That
leaves out values with no stable solution, and the inside of a curved ridge, where no draw would ever measure f. One
half of the draws fits f, and the other is averaged. Where several modes hold mass, weighing.py has a mixture for f.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import chdtri, logsumexp

from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.runs.journal import stream
from dsgelang.inference.samplers import metropolis
from dsgelang.inference.session import Draws, Stream
from dsgelang.inference.target import EXTRAS, Target

_MOST_DRAWS = 50_000
_LEVELS = np.linspace(0.1, 0.9, 9)
_PROBES = 1000
_LOWEST = 0.005  # the share of the draws that lie below the cut


def harmonic_mean(target: Target[Objective], draws: Draws) -> float:
    """The log marginal likelihood, averaged over truncations from 10% to 90%; NaN with too few draws."""
    every = math.ceil(draws.log_posterior.size / _MOST_DRAWS)
    support = target.priors.support
    z = support.unbounded(draws.values[:, ::every])
    log_density = draws.log_posterior[:, ::every] + np.log(support.slope(z)).sum(axis=-1)
    half = z.shape[1] // 2
    fitted = z[:, :half].reshape(-1, target.size)
    averaged = z[:, half:].reshape(-1, target.size)
    if len(np.unique(fitted[:, 0])) < 10 * target.size:
        return np.nan
    mean = fitted.mean(axis=0)
    covariance = np.atleast_2d(np.cov(fitted.T))
    if np.linalg.eigvalsh(covariance)[0] <= 1e-14 * covariance.max():
        return np.nan
    factor = np.linalg.cholesky(covariance)
    distances = np.square(solve_triangular(factor, (averaged - mean).T, lower=True)).sum(axis=0)
    log_normal = -(target.size * np.log(2 * np.pi) + distances) / 2 - np.log(np.diag(factor)).sum()
    log_ratios = log_normal - log_density[:, half:].ravel()
    probes = stream(0, Stream.PROBES).standard_normal((_PROBES, target.size))
    lowest = np.quantile(log_density[:, :half], _LOWEST)
    is_high = metropolis.evaluate(target, mean + probes @ factor.T)[:, -EXTRAS:].sum(axis=1) >= lowest
    probe_distances = np.square(probes).sum(axis=1)
    estimates = []
    for level, radius in zip(_LEVELS, chdtri(target.size, 1 - _LEVELS), strict=True):
        inside = (distances < radius) & (log_density[:, half:].ravel() >= lowest)
        high_share = is_high[probe_distances < radius].mean()
        if inside.any() and high_share > 0:
            estimates.append(np.log(level * high_share * len(log_ratios)) - logsumexp(log_ratios[inside]))
    return float(np.mean(estimates)) if estimates else np.nan
