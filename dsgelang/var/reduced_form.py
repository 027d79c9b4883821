"""The algebra of a reduced-form VAR in n series with p lags:

    y_t = B_1 y_{t-1} + ... + B_p y_{t-p} + c + u_t,    Var(u_t) = Sigma

`slopes` is [B_1 ... B_p], shaped (..., n, n p); `coefficients` has c as one more column if there is a constant.
`covariance` is Sigma, and `impact` (..., n, shocks) holds the effect on u_t of each structural shock. Leading axes,
such as draws and dates, are carried through. Horizon 0 of a response is the impact.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.errors import InputError, listing

_COLLINEAR = 1e-7  # the sine of the angle between a column and the span of the others
_PART_OF_RELATION = 1e-4  # the least weight with which a series counts as part of an exact linear relation
_MOST_DOUBLINGS = 60


@dataclass(frozen=True)
class LeastSquares:
    """The fit of Y = X B' + U, with B the `coefficients` (n, k) and U the `residuals` (periods, n).

    `root` (k, k) is a square root of the inverse of X'X, so that Var(vec of B's rows) = Sigma kron root root'.
    """

    coefficients: Array
    residuals: Array
    root: Array

    @property
    def degrees(self) -> int:
        """The degrees of freedom: periods less regressors."""
        return len(self.residuals) - len(self.root)

    @property
    def covariance(self) -> Array:
        """The unbiased estimate of Sigma."""
        return self.residuals.T @ self.residuals / self.degrees


def regressor_count(n: int, lags: int, constant: bool) -> int:
    """The number of coefficients in each equation."""
    return n * lags + 1 if constant else n * lags


def regressors(series: Array, lags: int, constant: bool = True) -> Array:
    """X, whose row t holds y_{t-1}, ..., y_{t-p} and, with a `constant`, a one, for t = p, p + 1, ..."""
    periods = len(series)
    columns = [series[lags - lag : periods - lag] for lag in range(1, lags + 1)]
    if constant:
        columns.append(np.ones((periods - lags, 1)))
    if not columns:
        return np.empty((periods, 0))
    return np.hstack(columns)


def least_squares(y: Array, x: Array) -> LeastSquares:
    """By the QR decomposition, since the lags of series in levels are nearly collinear."""
    q, r = linalg.qr(x, mode="economic")
    projected = q.T @ y
    return LeastSquares(
        coefficients=linalg.solve_triangular(r, projected).T,
        residuals=y - q @ projected,
        root=linalg.solve_triangular(r, np.eye(len(r))),
    )


def check_sample(series: Array, names: Sequence[str], lags: int, constant: bool, what: str = "sample") -> None:
    """Refuse series on which least squares has no unique answer or leaves a singular covariance."""
    periods, n = series.shape
    needed = lags + regressor_count(n, lags, constant) + n + 2
    if periods < needed:
        message = f"The {what} has {periods} periods, and {n} series with {lags} lags need at least {needed}."
        raise InputError("short-sample", message, remedy=f"Use a longer {what}, fewer lags or fewer series.")
    check_independent(series, names, lags, constant, what)


def check_independent(series: Array, names: Sequence[str], lags: int, constant: bool, what: str) -> None:
    """Refuse series that an exact linear relation ties together, at one date or across `lags` dates."""
    flat = [name for name, column in zip(names, series.T, strict=True) if np.ptp(column) == 0]
    if flat:
        message = f"There is no variation in {listing(flat)} over the {what}."
        raise InputError("collinear", message, remedy="Leave it out: a VAR cannot hold a constant series.")

    stacked = np.hstack([series[lags:], regressors(series, lags, constant=False)])
    if constant:
        stacked = stacked - stacked.mean(axis=0)
    lengths = np.linalg.norm(stacked, axis=0)
    normalised = stacked / np.where(lengths > 0, lengths, 1)
    _, singular_values, directions = np.linalg.svd(normalised, full_matrices=False)
    relations = directions[singular_values < _COLLINEAR]
    if len(relations):
        weights = np.abs(relations).reshape(-1, len(names)).max(axis=0)  # over all relations and lags
        tied = [name for name, weight in zip(names, weights, strict=True) if weight > _PART_OF_RELATION]
        message = (
            f"The series are collinear: an exact linear relation ties {listing(tied)}, or their lags, in the {what}."
        )
        raise InputError("collinear", message, remedy="Leave one of them out: it adds nothing to the others.")


def own_lag_deviations(series: Array, lags: int) -> Array:
    """The residual standard deviation of each series on its own lags, which gives priors their units."""
    variances = []
    for index in range(series.shape[1]):
        column = series[:, index, None]
        fit = least_squares(column[lags:], regressors(column, lags))
        variances.append(fit.covariance[0, 0])
    return np.sqrt(variances)


def cholesky(covariance: Array) -> Array:
    """The lower triangular C with C C' = Sigma, which is the impact matrix of recursively ordered shocks."""
    return np.asarray(np.linalg.cholesky(covariance), dtype=float)


def companion(slopes: Array) -> Array:
    """The matrix (..., n p, n p) of the VAR(1) in the stacked y_t, ..., y_{t-p+1}."""
    n, size = slopes.shape[-2:]
    shift = np.broadcast_to(np.eye(size - n, size), (*slopes.shape[:-2], size - n, size))
    return np.concatenate([slopes, shift], axis=-2)


def largest_root(slopes: Array) -> Array:
    """The greatest modulus among the companion matrix's eigenvalues. The VAR is stable if it is below 1."""
    return np.abs(np.linalg.eigvals(companion(slopes))).max(axis=-1)


def shrunk(slopes: Array, largest: float) -> Array:
    """One VAR with all its roots scaled down alike, if needed, so that none exceeds `largest`.

    Multiplying each B_j by f^j multiplies every root by f.
    """
    n, size = slopes.shape
    factor = largest / max(float(largest_root(slopes)), largest)
    lag_of_column = 1 + np.arange(size) // n
    return slopes * factor**lag_of_column


def responses(slopes: Array, impact: Array, periods: int) -> Array:
    """Theta_h = B_1 Theta_{h-1} + ... + B_p Theta_{h-p} from Theta_0 = impact: (..., periods, n, shocks)."""
    n, size = slopes.shape[-2:]
    shocks = impact.shape[-1]
    leading = np.broadcast_shapes(slopes.shape[:-2], impact.shape[:-2])
    # The responses are stacked latest first, so that the lags of each step are one contiguous stretch of rows.
    impact_row = (periods - 1) * n
    stack = np.zeros((*leading, impact_row + size, shocks))
    stack[..., impact_row : impact_row + n, :] = impact
    for row in range(impact_row, 0, -n):
        stack[..., row - n : row, :] = slopes @ stack[..., row : row + size, :]
    latest_first = stack[..., : periods * n, :].reshape(*leading, periods, n, shocks)
    return np.flip(latest_first, axis=-3)


def long_run(slopes: Array, impact: Array) -> Array:
    """The sum of all responses, (I - B_1 - ... - B_p)^-1 impact."""
    n = slopes.shape[-2]
    summed_slopes = slopes.reshape(*slopes.shape[:-1], -1, n).sum(axis=-2)
    return np.linalg.solve(np.eye(n) - summed_slopes, impact)


def structural_shocks(residuals: Array, covariance: Array, impact: Array) -> Array:
    """e_t = impact' Sigma^-1 u_t, which holds for any subset of the shocks: (..., periods, shocks)."""
    return residuals @ np.linalg.solve(covariance, impact)


def propagate(slopes: Array, inputs: Array) -> Array:
    """z_t = B_1 z_{t-1} + ... + B_p z_{t-p} + inputs_t from a past of zeros, for inputs (..., periods, n, columns)."""
    n, size = slopes.shape[-2:]
    past = np.zeros((*inputs.shape[:-3], size, inputs.shape[-1]))
    path = np.empty(inputs.shape)
    for t in range(inputs.shape[-3]):
        path[..., t, :, :] = slopes @ past + inputs[..., t, :, :]
        past = np.concatenate([path[..., t, :, :], past[..., : size - n, :]], axis=-2)
    return path


def stationary_covariance(slopes: Array, covariance: Array) -> Array:
    """Var(y_t) of a stable VAR, by doubling from the companion matrix A: V <- V + A V A', A <- A A."""
    n = slopes.shape[-2]
    power = companion(slopes)
    variance = np.zeros(np.broadcast_shapes(power.shape, (*covariance.shape[:-2], 1, 1)))
    variance[..., :n, :n] = covariance
    for _ in range(_MOST_DOUBLINGS):
        variance = variance + power @ variance @ power.mT
        power = power @ power
        if np.abs(power).max() < 1e-12:
            break
    return variance[..., :n, :n]
