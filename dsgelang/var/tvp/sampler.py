"""The Gibbs sampler of a VAR with drifting coefficients and stochastic volatility.

    y_t = B_t x_t + u_t,    A_t u_t = H_t^1/2 e_t,    e_t ~ N(0, I)

See Primiceri (2005), and Benati and Lubik, section 2.1. The rows of B_t (n, k), the free part of each row of the unit
lower triangular A_t (its links) and the logs of the diagonal H_t are random walks. With `stable`, the joint prior of
the path of B and of its drift is cut to paths that are stable at every date, as in Cogley and Sargent (2005).

The sweeps are in `kernels/tvp.pyx`. In a chain's state, each path starts one period before the first:

    coefficients        (periods + 1, n k)
    drift               (n k, n k), the covariance of their steps
    links_ROW           (periods + 1, ROW), for each row of A after the first
    link_drift_ROW      (ROW, ROW)
    log_variances       (n, periods + 1)
    volatility_drift    (n), the variances of their steps
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.var import reduced_form
from dsgelang.var.chains import Arrays
from dsgelang.var.gibbs import GibbsSampler
from dsgelang.var.tvp.prior import TvpPrior

_FIRST_ROOT = 0.95  # the largest root at the start of a chain
_FIRST_VOLATILITY_DRIFT = 0.02  # a chain leaves a value that is too large much sooner than one that is too small


@dataclass(frozen=True)
class TvpSampler(GibbsSampler):
    """`y` (periods, n) and its regressors `x` cover the periods after the training sample."""

    y: Array
    x: Array
    lags: int
    prior: TvpPrior
    stable: bool

    kernel_name = "tvp"

    def start(self, rng: np.random.Generator) -> Arrays:
        """Flat paths near the prior means."""
        periods, n = self.y.shape
        walk = self.prior.coefficients
        noise = 0.25 * np.linalg.cholesky(walk.variance) @ rng.standard_normal(len(walk.mean))
        coefficients = (walk.mean + noise).reshape(n, -1)
        coefficients[:, : n * self.lags] = reduced_form.shrunk(coefficients[:, : n * self.lags], _FIRST_ROOT)
        log_variances = rng.normal(self.prior.log_variances, 0.5)
        state = {
            "coefficients": np.tile(coefficients.ravel(), (periods + 1, 1)),
            "drift": walk.scale / walk.degrees,
            "log_variances": np.tile(log_variances[:, None], periods + 1),
            "volatility_drift": np.full(n, _FIRST_VOLATILITY_DRIFT),
        }
        for row, links in enumerate(self.prior.links, 1):
            state[f"links_{row}"] = np.tile(links.mean, (periods + 1, 1))
            state[f"link_drift_{row}"] = links.scale / links.degrees
        return state

    def record(self, state: Arrays) -> Arrays:
        """The paths from the first period on, with the rows of A side by side. Of their drifts, only the variances."""
        periods, n = self.y.shape
        links = np.empty((periods, 0))
        link_drift = np.empty(0)
        for row in range(1, n):
            links = np.hstack([links, state[f"links_{row}"][1:]])
            link_drift = np.append(link_drift, np.diag(state[f"link_drift_{row}"]))
        return {
            "coefficients": state["coefficients"][1:].reshape(periods, n, -1).copy(),
            "links": links,
            "log_variances": state["log_variances"][:, 1:].T.copy(),
            "drift": state["drift"].copy(),
            "link_drift": link_drift,
            "volatility_drift": state["volatility_drift"].copy(),
        }


def link_positions(n: int) -> list[tuple[int, int]]:
    """The row and the column in A of each link."""
    return [(row, column) for row in range(n) for column in range(row)]


def covariances(links: Array, log_variances: Array) -> Array:
    """A^-1 H A^-1' from the links (..., n (n - 1) / 2), row after row, and the log variances (..., n)."""
    n = log_variances.shape[-1]
    root = np.eye(n) * np.exp(log_variances / 2)[..., None]
    # Forward substitution solves A root = H^1/2.
    for link, (row, column) in enumerate(link_positions(n)):
        root[..., row, :] -= links[..., link, None] * root[..., column, :]
    return root @ root.mT
