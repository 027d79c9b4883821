"""Each parameter's marginal posterior density, estimated from the draws, beside its prior.

The estimate has a Gaussian kernel, with Silverman's rule of thumb for the bandwidth:

    0.9 * (interquartile range / 1.34) * n^(-1/5)
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from dsgelang.arrays import Array
from dsgelang.inference.priors.joint import Parameter, Priors
from dsgelang.inference.session import Draws

_BINS = 300
_MOST_INDEPENDENT_DRAWS = 5000  # The n of the rule stops here, since a long chain has fewer than its length.


@dataclass(frozen=True)
class MarginalDensities:
    """Two densities of one parameter, each on its own grid."""

    name: str
    prior_grid: Array
    prior: Array
    posterior_grid: Array
    posterior: Array


def marginal_densities(priors: Priors, draws: Draws) -> list[MarginalDensities]:
    return [_densities(parameter, draws.values[:, :, i].ravel()) for i, parameter in enumerate(priors.parameters)]


def share_beyond_bounds(priors: Priors, draws: Draws) -> Array:
    """For each parameter, the share of draws outside the bounds that `estimated_params` gives it."""
    is_beyond = (draws.values < priors.bounds.lower) | (draws.values > priors.bounds.upper)
    return is_beyond.mean(axis=(0, 1))


def _densities(parameter: Parameter, values: Array) -> MarginalDensities:
    assert parameter.prior is not None
    grid, posterior = _kernel_estimate(values)
    # The prior's grid covers its bulk, but stays near enough that a narrow posterior keeps its shape in a plot.
    room = 3 * np.ptp(grid)
    bulk = np.clip(parameter.prior.distribution.ppf([0.02, 0.9]), *parameter.support)
    low, high = bulk.clip(grid[0] - room, grid[-1] + room)
    prior_grid = np.linspace(min(grid[0], low), max(grid[-1], high), _BINS)
    return MarginalDensities(parameter.name, prior_grid, parameter.prior.distribution.pdf(prior_grid), grid, posterior)


def _kernel_estimate(values: Array) -> tuple[Array, Array]:
    """A grid and the density on it. The draws are binned, and reflected so that none spills over a bound."""
    low, first_quartile, third_quartile, high = np.quantile(values, [0.0005, 0.25, 0.75, 0.9995])
    counts, edges = np.histogram(values, _BINS, (low, high))
    width = edges[1] - edges[0]
    count = min(len(values), _MOST_INDEPENDENT_DRAWS)
    bandwidth = max(0.9 * (third_quartile - first_quartile) / 1.34 * count**-0.2, width)
    histogram = counts / (len(values) * width)
    return edges[1:] - width / 2, gaussian_filter1d(histogram, bandwidth / width)
