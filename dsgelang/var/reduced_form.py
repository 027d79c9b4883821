"""The algebra of y_t = B_1 y_{t-1} + ... + B_p y_{t-p} + c + u_t, with Var(u_t) = Sigma.

`slopes` is [B_1 ... B_p], shaped (..., n, n p); `coefficients` has c as one more column if there is a constant. Leading
axes, such as draws and dates, are carried through. Horizon 0 of a response is the impact.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from dsgelang.errors import InputError, listing

_COLLINEAR = 1e-7  # the sine of the angle between a column and the span of the others


@dataclass(frozen=True)
class LeastSquares:
    """`root` is a square root of the inverse of X'X, so that Var(vec of the rows) = Sigma kron root root'."""

    coefficients: np.ndarray
    residuals: np.ndarray
    root: np.ndarray

    @property
    def degrees(self) -> int:
        return len(self.residuals) - len(self.root)

    @property
    def covariance(self) -> np.ndarray:
        return self.residuals.T @ self.residuals / self.degrees


def regressors(series: np.ndarray, lags: int, constant: bool = True) -> np.ndarray:
    """Row t holds y_{t-1}, ..., y_{t-p} and a one, for t = p, p + 1, ..."""
    columns = [series[lags - lag : len(series) - lag] for lag in range(1, lags + 1)]
    return np.hstack([*columns, np.ones((len(series) - lags, int(constant)))])


def least_squares(y: np.ndarray, x: np.ndarray) -> LeastSquares:
    """By QR, since the lags of series in levels are nearly collinear."""
    q, r = linalg.qr(x, mode="economic")
    projected = q.T @ y
    root = linalg.solve_triangular(r, np.eye(len(r)))
    return LeastSquares(linalg.solve_triangular(r, projected).T, y - q @ projected, root)


def check_sample(series: np.ndarray, names: Sequence[str], lags: int, constant: bool, what: str = "sample") -> None:
    """Refuse series on which least squares has no unique answer or leaves a singular covariance."""
    count, n = series.shape
    needed = lags + n * lags + constant + n + 2
    if count < needed:
        message = f"The {what} has {count} periods, and {n} series with {lags} lags need at least {needed}."
        raise InputError("short-sample", message, remedy=f"Use a longer {what}, fewer lags or fewer series.")
    check_independent(series, names, lags, constant, what)


def check_independent(series: np.ndarray, names: Sequence[str], lags: int, constant: bool, what: str) -> None:
    """Refuse series that an exact linear relation ties together, at one date or across `lags` dates."""
    if flat := [name for name, column in zip(names, series.T, strict=True) if np.ptp(column) == 0]:
        message = f"There is no variation in {listing(flat)} over the {what}."
        raise InputError("collinear", message, remedy="Leave it out: a VAR cannot hold a constant series.")
    stacked = np.hstack([series[lags:], regressors(series, lags, constant=False)])
    stacked = stacked - constant * stacked.mean(axis=0)
    lengths = np.linalg.norm(stacked, axis=0)
    _, sizes, directions = np.linalg.svd(stacked / np.where(lengths > 0, lengths, 1), full_matrices=False)
    if sizes[-1] < _COLLINEAR:
        weights = np.abs(directions[sizes < _COLLINEAR]).max(axis=0).reshape(lags + 1, -1).max(axis=0)
        tied = [name for name, weight in zip(names, weights, strict=True) if weight > 1e-4]
        message = (
            f"The series are collinear: an exact linear relation ties {listing(tied)}, or their lags, in the {what}."
        )
        raise InputError("collinear", message, remedy="Leave one of them out: it adds nothing to the others.")


def own_lag_deviations(series: np.ndarray, lags: int) -> np.ndarray:
    """The residual standard deviation of each series on its own lags, which gives priors their units."""
    fits = (least_squares(column[lags:], regressors(column, lags)) for column in series.T[:, :, None])
    return np.sqrt([fit.covariance[0, 0] for fit in fits])


def companion(slopes: np.ndarray) -> np.ndarray:
    n, size = slopes.shape[-2:]
    shift = np.broadcast_to(np.eye(size - n, size), (*slopes.shape[:-2], size - n, size))
    return np.concatenate([slopes, shift], axis=-2)


def largest_root(slopes: np.ndarray) -> np.ndarray:
    return np.abs(np.linalg.eigvals(companion(slopes))).max(axis=-1)


def shrunk(slopes: np.ndarray, largest: float) -> np.ndarray:
    """One VAR with all its roots scaled down alike, if needed, so that none exceeds `largest`."""
    n, size = slopes.shape
    return slopes * (largest / max(float(largest_root(slopes)), largest)) ** (1 + np.arange(size) // n)


def responses(slopes: np.ndarray, impact: np.ndarray, periods: int) -> np.ndarray:
    """Theta_h = B_1 Theta_{h-1} + ... + B_p Theta_{h-p} from Theta_0 = impact: (..., periods, n, shocks)."""
    n, size = slopes.shape[-2:]
    batch, shocks = np.broadcast_shapes(slopes.shape[:-2], impact.shape[:-2]), impact.shape[-1]
    # Stored latest first, so that the lags of each step are one contiguous stretch.
    stack = np.zeros((*batch, (periods - 1) * n + size, shocks))
    stack[..., (periods - 1) * n : periods * n, :] = impact
    for start in range((periods - 1) * n, 0, -n):
        stack[..., start - n : start, :] = slopes @ stack[..., start : start + size, :]
    return np.flip(stack[..., : periods * n, :].reshape(*batch, periods, n, shocks), axis=-3)


def long_run(slopes: np.ndarray, impact: np.ndarray) -> np.ndarray:
    """The sum of all responses, (I - B_1 - ... - B_p)^-1 impact."""
    n = slopes.shape[-2]
    return np.linalg.solve(np.eye(n) - slopes.reshape(*slopes.shape[:-1], -1, n).sum(axis=-2), impact)


def structural_shocks(residuals: np.ndarray, covariance: np.ndarray, impact: np.ndarray) -> np.ndarray:
    """e_t = impact' Sigma^-1 u_t, which holds for any subset of the shocks: (..., periods, shocks)."""
    return residuals @ np.linalg.solve(covariance, impact)


def propagate(slopes: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """z_t = B_1 z_{t-1} + ... + B_p z_{t-p} + inputs_t from a past of zeros, for inputs (..., periods, n, columns)."""
    n, size = slopes.shape[-2:]
    past = np.zeros((*inputs.shape[:-3], size, inputs.shape[-1]))
    path = np.empty(inputs.shape)
    for t in range(inputs.shape[-3]):
        path[..., t, :, :] = slopes @ past + inputs[..., t, :, :]
        past = np.concatenate([path[..., t, :, :], past[..., : size - n, :]], axis=-2)
    return path


def stationary_covariance(slopes: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Var(y_t) of a stable VAR, by doubling: V <- V + A V A', A <- A A."""
    n = slopes.shape[-2]
    power = companion(slopes)
    variance = np.zeros(np.broadcast_shapes(power.shape, (*covariance.shape[:-2], 1, 1)))
    variance[..., :n, :n] = covariance
    for _ in range(60):
        variance = variance + power @ variance @ power.mT
        power = power @ power
        if np.abs(power).max() < 1e-12:
            break
    return variance[..., :n, :n]
