"""A VAR with drifting coefficients and stochastic volatility (Primiceri 2005; Benati and Lubik, section 2.1).

    y_t = B_t x_t + u_t,    A_t u_t = H_t^1/2 e_t,    e_t ~ N(0, I)

The rows of B_t, the free part of each row of the unit lower triangular A_t (its links) and the logs of the diagonal H_t
are random walks. With `stable`, the joint prior of the path of B and of its drift is cut to paths that are stable at
every date, as in Cogley and Sargent (2005).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.var import reduced_form
from dsgelang.var.chains import Arrays
from dsgelang.var.gibbs import GibbsSampler
from dsgelang.var.tvp.prior import TvpPrior

_FIRST_ROOT = 0.95  # the largest root at the start of a chain
_FIRST_VOLATILITY_DRIFT = 0.02  # a chain leaves a value that is too large much sooner than one that is too small


@dataclass(frozen=True)
class TvpSampler(GibbsSampler):
    """`y` (periods, n) and its regressors `x` cover the periods after the training sample."""

    y: np.ndarray
    x: np.ndarray
    lags: int
    prior: TvpPrior
    stable: bool

    kernel_name = "tvp"

    def start(self, rng: np.random.Generator) -> Arrays:
        """Flat paths near the prior means. Each has a row for the period before the first."""
        periods, n = self.y.shape
        walk = self.prior.coefficients
        first = walk.mean + 0.25 * np.linalg.cholesky(walk.variance) @ rng.standard_normal(len(walk.mean))
        slopes = first.reshape(n, -1)[:, : n * self.lags]
        slopes[:] = reduced_form.shrunk(slopes, _FIRST_ROOT)
        state = {
            "coefficients": np.tile(first, (periods + 1, 1)),
            "drift": walk.scale / walk.degrees,
            "log_variances": np.tile(rng.normal(self.prior.log_variances, 0.5)[:, None], periods + 1),
            "volatility_drift": np.full(n, _FIRST_VOLATILITY_DRIFT),
        }
        for row, links in enumerate(self.prior.links, 1):
            state[f"links_{row}"] = np.tile(links.mean, (periods + 1, 1))
            state[f"link_drift_{row}"] = links.scale / links.degrees
        return state

    def record(self, state: Arrays) -> Arrays:
        periods, n = self.y.shape
        rows = range(1, n)
        return {
            "coefficients": state["coefficients"][1:].reshape(periods, n, -1).copy(),
            "links": np.hstack([np.empty((periods, 0)), *(state[f"links_{row}"][1:] for row in rows)]),
            "log_variances": state["log_variances"][:, 1:].T.copy(),
            "drift": state["drift"].copy(),
            "link_drift": np.hstack([[], *(np.diag(state[f"link_drift_{row}"]) for row in rows)]),
            "volatility_drift": state["volatility_drift"].copy(),
        }


def covariances(links: np.ndarray, log_variances: np.ndarray) -> np.ndarray:
    """A^-1 H A^-1' from the links (..., n (n - 1) / 2), row after row, and the log variances (..., n)."""
    n = log_variances.shape[-1]
    root = np.eye(n) * np.exp(log_variances / 2)[..., None]
    for link, (row, column) in enumerate(zip(*np.tril_indices(n, -1), strict=True)):
        root[..., row, :] -= links[..., link, None] * root[..., column, :]
    return root @ root.mT
