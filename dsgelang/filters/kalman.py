"""The Kalman filter, with gaps in the data, measurement error and an exact diffuse start.

    x(t) = [y(t); s(t)] = T s(t-1) + R e(t),        data(t) = y(t) + u(t),        u(t) ~ N(0, H)

T and R are the joint transition and impact of a `StateSpace` with p series and n states, and H is p x p. Let a and P be
the mean and covariance of x(t) given the earlier data, and let y be the series that are seen in period t. Then

    F = P_yy + H,    W'W = F^-1,    z = W (data - a_y),    L = P_sy W',
    a(t+1) = T (a_s + L z),    P(t+1) = T (P_ss - L L') T' + R R',

where the whitened forecast errors z are independent and standard normal. A flat part d of the start is carried as extra
columns of a, and integrated out at the end (de Jong, 1991), which gives the exact diffuse likelihood.

Near a unit root P(1) is huge, and the subtraction loses the digits of what is left. The square-root form loses half as
many: with P = S S', a QR decomposition turns [H^(1/2) S_y; 0 S_s] into the triangle [W^-1 0; L S(t|t)].

The compiled filters are tested against this one, so it takes no shortcuts.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError
from dsgelang.filters.start import Start, UnconditionalStart, scaled_root
from dsgelang.solve.linear.lyapunov import triangular_root
from dsgelang.solve.linear.state_space import StateSpace

# An observation whose variance has fallen by this factor since the first period is a function of the others.
_DETERMINED = 1e-13
# Once a variance is this small beside the terms that made up the first, the square-root form takes over.
_FEW_DIGITS = 1e-8
# An observation reveals a flat direction if it loads on it by more than this, and than this share of its loadings.
_REVEALED = 1e-8


@dataclass(frozen=True)
class Update:
    """How one period's data move the states: the positions of the series that are `seen`, then W and L."""

    seen: NDArray[np.intp]
    whitening: Array
    state_loading: Array


def covariance_recursion(
    space: StateSpace, noise: Array, covariance: Array, present: Iterable[NDArray[np.bool_]]
) -> Iterator[tuple[Update, Array]]:
    """For each period, its update and the states' covariance after it. Neither depends on the values of the data.

    `covariance` is P(1), and `present` marks each period's series that have a value. A series that is an exact function
    of the others and of the past says nothing new, and is left out of `seen`.
    """
    p = len(noise)
    transition = space.joint_transition
    innovation = space.joint_impact @ space.joint_impact.T
    least_variance = _DETERMINED * (np.diag(covariance)[:p] + np.diag(noise))
    for has_value in present:
        seen, whitening = _whitening(covariance[:p, :p] + noise, np.flatnonzero(has_value), least_variance)
        loading = covariance[p:, seen] @ whitening.T
        filtered = covariance[p:, p:] - loading @ loading.T
        yield Update(seen, whitening, loading), filtered
        covariance = transition @ (filtered + filtered.T) @ transition.T / 2 + innovation


def _root_recursion(
    space: StateSpace, noise: Array, root: Array, present: Iterable[NDArray[np.bool_]]
) -> Iterator[tuple[Update, Array]]:
    """`covariance_recursion` in square-root form, from P(1) = root @ root.T. Every series must say something new."""
    p = len(noise)
    size = len(root)
    # Columns of zeros keep the triangle square, however few the shocks are.
    noise_root = np.pad(scaled_root(noise), ((0, size - p), (0, size - p)))
    least_variance = _DETERMINED * (np.sum(root[:p] ** 2, axis=1) + np.diag(noise))
    for has_value in present:
        seen = np.flatnonzero(has_value)
        count = len(seen)
        triangle = triangular_root(np.hstack([root, noise_root])[[*seen, *range(p, size)]])
        triangle *= np.where(triangle.diagonal() < 0, -1, 1)
        if not (triangle.diagonal()[:count] ** 2 > least_variance[seen]).all():
            raise degenerate()
        whitening = lapack.dtrtri(triangle[:count, :count], lower=True)[0] if count else np.zeros((0, 0))
        loading, filtered = np.hsplit(triangle[count:], [count])
        yield Update(seen, whitening, loading), filtered @ filtered.T
        root = np.hstack([space.joint_transition @ filtered, space.joint_impact])


def _whitening(forecast: Array, seen: NDArray[np.intp], least_variance: Array) -> tuple[NDArray[np.intp], Array]:
    """Those of `seen` that the earlier ones do not determine, and the inverse Cholesky factor of their covariance."""
    while len(seen):
        factor, failed_at = lapack.dpotrf(forecast[seen][:, seen], lower=True)
        is_free = factor.diagonal() ** 2 > least_variance[seen]
        if failed_at:
            is_free[failed_at - 1] = False
        if is_free.all():
            return seen, lapack.dtrtri(factor, lower=True)[0]
        seen = np.delete(seen, np.argmin(is_free))
    return seen, np.zeros((0, 0))


@dataclass(frozen=True)
class FlatEstimate:
    """The generalised least squares estimate of d from some periods, for r flat directions and m data sets.

    `value` is r x m, and `covariance` r x r. `errors` are the z at that value: periods x p x m. `log_information` is
    minus the log determinant of `covariance`. A direction that the data do not see stays at zero, and does not count.
    """

    value: Array
    covariance: Array
    errors: Array
    log_information: float

    @property
    def deviance(self) -> float:
        """-2 log of the integral of exp(-z'z/2) over d, but for a constant."""
        return float(np.sum(self.errors**2)) + self.log_information


class KalmanFilter:
    """The forward pass over m data sets at once.

    `data` is periods x p x m, less its means, with NaN for the gaps, which all m share. `start` is that of x(1).
    `errors` holds z, with zeros at the gaps: a column for each data set at d = 0, then the effect of each entry of d.
    With `keep_states`, `states` holds the states' mean, in the same columns, and covariance after each period's data.
    Given a `root` of the start's covariance, it takes the square-root form.
    """

    def __init__(
        self,
        space: StateSpace,
        noise: Array,
        start: Start,
        data: Array,
        keep_states: bool = False,
        root: Array | None = None,
    ) -> None:
        periods, p, self._data_sets = data.shape
        self.space = space
        self.updates: list[Update] = []
        self.states: list[tuple[Array, Array]] = []

        present = ~np.isnan(data[:, :, 0])
        self._revealed, self._revealed_in = _revealed_directions(space, start.diffuse, present)
        data = np.dstack([data, np.zeros((periods, p, start.diffuse.shape[1]))])
        mean = np.hstack([np.zeros((len(start.diffuse), self._data_sets)), start.diffuse])
        self.errors = np.zeros_like(data)
        if root is None:
            recursion = covariance_recursion(space, noise, start.covariance, present)
        else:
            recursion = _root_recursion(space, noise, root, present)
        for period, (update, covariance) in enumerate(recursion):
            seen = update.seen
            if len(seen) < np.count_nonzero(present[period]):
                raise degenerate()
            error = update.whitening @ (data[period] - mean[:p])[seen]
            filtered = mean[p:] + update.state_loading @ error
            mean = space.joint_transition @ filtered
            self.errors[period, seen] = error
            self.updates.append(update)
            if keep_states:
                self.states.append((filtered, covariance))

    def largest_fall(self, first: Array) -> float:
        """The most that a series' variance, given the past and the series before it, is below its entry in `first`."""
        if not self.updates:
            return 0.0
        series = np.concatenate([update.seen for update in self.updates])
        inverse_std = np.concatenate([update.whitening.diagonal() for update in self.updates])
        return float(np.max(first[series] * inverse_std**2, initial=0))

    def log_likelihood(self, presample: int = 0) -> float:
        """Of a single data set, given its first `presample` periods."""
        deviance = self.estimate_flat().deviance - self.estimate_flat(presample).deviance
        for update in self.updates[presample:]:
            deviance += len(update.seen) * np.log(2 * np.pi) - 2 * np.log(update.whitening.diagonal()).sum()
        return -float(deviance) / 2

    def estimate_flat(self, periods: int | None = None) -> FlatEstimate:
        """From so many first periods, or from all."""
        errors, effects = np.dsplit(self.errors[:periods], [self._data_sets])
        directions = self._revealed[:, self._revealed_in < len(errors)]
        if not directions.size:
            count = len(directions)
            return FlatEstimate(np.zeros((count, self._data_sets)), np.zeros((count, count)), errors, 0.0)
        basis, triangle = np.linalg.qr(effects.reshape(-1, len(directions)) @ directions)
        spread = directions @ lapack.dtrtri(triangle)[0]
        estimate = -spread @ (basis.T @ errors.reshape(-1, self._data_sets))
        log_information = 2 * np.log(abs(triangle.diagonal())).sum()
        return FlatEstimate(estimate, spread @ spread.T, errors + effects @ estimate, float(log_information))


def _revealed_directions(space: StateSpace, loadings: Array, present: NDArray[np.bool_]) -> tuple[Array, Array]:
    """Orthonormal columns that span the combinations of d that the data reveal, and the first period that reveals each.

    `loadings` are those of x(1) on d. No variance enters, so series of very different sizes do not hide each other.
    They are judged in the space's `units`, where rounding is small beside 1 whatever the model's own units are.
    """
    p = present.shape[1]
    count = loadings.shape[1]
    basis = np.zeros((count, 0))
    if not count:
        return basis, np.zeros(0)
    units = space.joint_units[:, None]
    stretch = np.linalg.qr((loadings / units)[p:], mode="r")
    loadings = loadings @ np.linalg.inv(stretch)
    periods: list[int] = []
    for period, has_value in enumerate(present):
        if len(periods) == count:
            break
        rest = (loadings / units)[:p][has_value]
        least = max(_REVEALED, space.rounding) * np.maximum(1, np.linalg.norm(rest, axis=1))
        while len(periods) < count:
            for _ in range(2):  # once leaves the rounding of what is taken away
                rest = rest - rest @ basis @ basis.T
            lengths = np.linalg.norm(rest, axis=1)
            new = np.flatnonzero(lengths > least)
            if not new.size:
                break
            basis = np.column_stack([basis, rest[new[0]] / lengths[new[0]]])
            periods.append(period)
        loadings = space.joint_transition @ loadings[p:]
    return np.linalg.qr(np.transpose(stretch) @ basis)[0], np.array(periods, dtype=float)


def filter_unconditionally(
    space: StateSpace, noise: Array, start: UnconditionalStart, data: Array, keep_states: bool = False
) -> KalmanFilter:
    """The filter in its ordinary form, or in square-root form where that one has too few digits left."""
    first = start.of_first_period
    terms = start.terms_of_first_variances() + noise.diagonal()
    with suppress(NoSolutionError):  # rounding may be the cause, which the square-root form decides
        filtered = KalmanFilter(space, noise, first, data, keep_states)
        if filtered.largest_fall(terms) < 1 / _FEW_DIGITS:
            return filtered
    return KalmanFilter(space, noise, first, data, keep_states, start.root_of_first_period())


def degenerate() -> NoSolutionError:
    message = (
        "In the model, one observable is an exact function of the others and of the past, so the data have no density."
    )
    return NoSolutionError("degenerate", message, remedy="Drop an observable, or add a shock or a measurement error.")
