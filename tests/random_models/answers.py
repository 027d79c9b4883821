"""What is true of a `LinearModel`, from its chosen solution. Nothing here uses dsgelang, or a Kalman filter.

The vector w(t) holds the variables, the shocks, and the lags of both that the solution needs:

    w(t) = transition w(t-1) + impact z(t),        z(t) ~ N(0, I).

So a whole history is a linear function of standard normal numbers and, under a diffuse start, of a flat vector d. The
likelihood is the joint normal density of the observations, integrated over d. Results are in the text's units.
"""

from functools import cached_property

import numpy as np
from scipy import linalg

from random_models.model import value_of
from random_models.shapes import Start


class Truth:
    """At the `values` of all parameters, standard deviations and correlations."""

    def __init__(self, model, values):
        self._model = model
        self._values = values
        size = model.shape.size
        shocks = model.shape.shocks
        self._current = size + shocks
        rules = np.zeros((1 + max(0, *model.lags, *model.impacts), size, self._current))
        is_used = np.zeros((len(rules), self._current), bool)
        for polynomials, columns in ((model.lags, slice(size)), (model.impacts, slice(size, None))):
            for lag, polynomial in polynomials.items():
                rules[lag, :, columns] = value_of(polynomial, values)
                is_used[lag, columns] = sum(abs(each) for each in polynomial.values()).max(axis=0) > 1e-13

        # An entry of w is a variable or a shock, and its age. It is a state if a rule takes it when it is older.
        states = [(i, age) for age in range(len(rules)) for i in range(self._current) if is_used[age + 1 :, i].any()]
        entries = [(i, 0) for i in range(self._current)] + [(i, age) for i, age in states if age]
        self._state_units = np.array([model.units[i] if i < size and (i, age) in states else 0 for i, age in entries])
        self._transition = np.zeros((len(entries), len(entries)))
        for position, (i, age) in enumerate(entries):
            if (i, age) in states:
                self._transition[:size, position] = rules[age + 1, :, i]
            if age:
                self._transition[position, entries.index((i, age - 1))] = 1
        loading = self._factor(model.shocks)
        self._impact = np.zeros((len(entries), shocks))
        self._impact[: self._current] = np.vstack([rules[0, :, size:] @ loading, loading])

    @property
    def largest_backward_root(self):
        return abs(np.linalg.eigvals(self._transition)).max()

    @property
    def largest_forward_root(self):
        size = self._model.shape.size
        companion = np.eye(size * max(1, 1, *self._model.leads), k=-size)
        for lead, matrix in self._model.leads.items():
            companion[:size, (lead - 1) * size : lead * size] = self._values["f"] * matrix
        return abs(np.linalg.eigvals(companion)).max()

    @property
    def steady_state(self):
        return self._values["m"] * self._model.mean * self._model.units

    def responses(self, periods):
        """Periods x variables x shocks."""
        paths = [self._impact]
        while len(paths) < periods:
            paths.append(self._transition @ paths[-1])
        return np.array(paths)[:, : len(self._model.units)] * self._model.units[:, None]

    def covariance(self, lag):
        """Of the variables with themselves `lag` periods before. It means nothing for one that `follows_unit_root`."""
        units = self._model.units
        root = self._unconditional[0]
        later = np.linalg.matrix_power(self._transition, lag) @ root
        return (later @ root.T)[: len(units), : len(units)] * np.outer(units, units)

    @property
    def follows_unit_root(self):
        return np.linalg.norm(self._unconditional[1][: len(self._model.units)], axis=1) > 1e-8

    def centre(self, periods):
        """Periods x variables: the steady state, with the observables' trends."""
        model = self._model
        centre = np.tile(self._values["m"] * model.mean, (periods, 1))
        centre[:, model.observed] += self._values["g"] * np.outer(np.arange(1, periods + 1), model.trends)
        return centre * model.units

    def simulate(self, setting, generator):
        """The observables, without gaps."""
        model = self._model
        _, _, random, flat = self._history(setting.start, setting.periods)
        deviations = random @ generator.normal(size=random.shape[2]) + flat @ generator.normal(size=flat.shape[2])
        return self.centre(setting.periods)[:, model.observed] + deviations * model.units[model.observed]

    def density(self, data, start):
        """`data` is periods x observables, with NaN for gaps."""
        model = self._model
        units = model.units[model.observed]
        is_seen = ~np.isnan(data)
        deviations = (data - self.centre(len(data))[:, model.observed]) / units
        _, _, random, flat = self._history(start, len(data))
        # The flat directions are orthonormal in the first period's states, in the text's units.
        scale = np.linalg.qr(self._state_units[:, None] * self._first(start)[1], mode="r")
        log_units = (is_seen * np.log(units)).sum()
        return JointDensity(deviations[is_seen], random[is_seen], flat[is_seen], scale, log_units)

    def log_likelihood(self, data, setting):
        value = self.density(data, setting.start).log_value
        if np.isfinite(data[: setting.presample]).any():
            value -= self.density(data[: setting.presample], setting.start).log_value
        return value

    def smoothed(self, data, start):
        """The variables' levels and the shocks, each as periods x series, if the data determine the flat part."""
        normal, flat = self.density(data, start).expectations()
        of_normal, of_flat, _, _ = self._history(start, len(data))
        variables, shocks = np.hsplit(of_normal @ normal + of_flat @ flat, [len(self._model.units)])
        return self.centre(len(data)) + variables * self._model.units, shocks

    def _factor(self, names):
        """The Cholesky factor of the covariance of some shocks or measurement errors."""
        correlation = np.eye(len(names))
        for (i, j), _ in np.ndenumerate(correlation):
            if i < j:
                correlation[i, j] = correlation[j, i] = self._values.get(f"corr {names[i]}, {names[j]}", 0)
        sizes = np.array([self._values.get(f"stderr {name}", 0) for name in names])
        return sizes[:, None] * np.linalg.cholesky(correlation)

    @cached_property
    def _unconditional(self):
        """A factor of w's covariance across the unit roots' subspace, and a basis of that subspace."""
        _, vectors, count = linalg.schur(self._transition, sort=lambda x, y: np.hypot(x, y) > 1 - 2e-6)
        flat, stable = np.hsplit(vectors, [count])
        if not count:
            stable = np.eye(len(vectors))
        power = stable.T @ self._transition @ stable
        root = stable.T @ self._impact
        while abs(power).max() > 1e-18:
            root = np.linalg.qr(np.hstack([root, power @ root]).T, mode="r").T
            power = power @ power
        return stable @ root, flat

    def _first(self, start):
        """w(1) by standard normal numbers, and by d."""
        if start is Start.WIDE:
            return np.sqrt(10) * np.eye(len(self._transition)), np.zeros((len(self._transition), 0))
        return self._unconditional

    def _history(self, start, periods):
        """The variables and shocks by the normal numbers and by d, then the same for the observations."""
        model = self._model
        root, flat = self._first(start)
        shocks = model.shape.shocks
        random = np.pad(root, ((0, 0), (0, (periods - 1) * shocks)))
        of_normal = []
        of_flat = []
        for period in range(periods):
            if period:
                random = self._transition @ random
                first = root.shape[1] + (period - 1) * shocks
                random[:, first : first + shocks] = self._impact
                flat = self._transition @ flat
            of_normal.append(random[: self._current])
            of_flat.append(flat[: self._current])
        of_normal = np.array(of_normal)
        of_flat = np.array(of_flat)
        errors = np.kron(np.eye(periods), self._factor(model.observables)).reshape(periods, len(model.observed), -1)
        observations = np.dstack([of_normal[:, model.observed], errors])
        of_normal = np.pad(of_normal, ((0, 0), (0, 0), (0, errors.shape[2])))
        return of_normal, of_flat, observations, of_flat[:, model.observed]


class JointDensity:
    """Of  y = random z + flat d,  where z is standard normal, and `scale` @ d is flat with a density of 1 / sqrt(2 pi).

    That is the limit of a variance k on it, with log(k) / 2 added for each direction that y reveals.
    """

    def __init__(self, y, random, flat, scale, log_units):
        self._y = y
        self._random = random
        self._scale = scale
        self._log_units = log_units
        left, sizes, right = np.linalg.svd(flat, full_matrices=False)
        is_revealed = sizes > 1e-9
        self.reveals_all = is_revealed.sum() == flat.shape[1]
        self._directions = left[:, is_revealed]
        self._coordinates = sizes[is_revealed, None] * right[is_revealed]
        # Variance along the flat directions changes nothing, and keeps the covariance regular.
        widened = np.hstack([random, self._directions])
        self._factor = np.linalg.qr(widened.T, mode="r").T
        # The least share of an observation's standard deviation that the earlier ones leave unexplained.
        sizes = np.maximum(np.linalg.norm(widened, axis=1), 1e-6)
        self.regularity = (abs(self._factor.diagonal()) / sizes).min()

    @property
    def log_value(self):
        _, residual, triangle = self._regression()
        stretch = np.linalg.qr(np.linalg.solve(self._scale.T, self._coordinates.T), mode="r")
        volume = sum(np.log(abs(each.diagonal())).sum() for each in (self._factor, triangle, stretch))
        return -(len(self._y) * np.log(2 * np.pi) + residual @ residual) / 2 - volume - self._log_units

    def expectations(self):
        """Of z and of d."""
        along, residual, _ = self._regression()
        weights = linalg.solve_triangular(self._factor.T, residual)
        return self._random.T @ weights, np.linalg.solve(self._coordinates, along)

    def _regression(self):
        """Generalised least squares of y on the flat directions: the estimate, the whitened residual, and R of QR."""
        whitened = linalg.solve_triangular(self._factor, np.column_stack([self._y, self._directions]), lower=True)
        basis, triangle = np.linalg.qr(whitened[:, 1:])
        along = basis.T @ whitened[:, 0]
        return np.linalg.solve(triangle, along), whitened[:, 0] - basis @ along, triangle
