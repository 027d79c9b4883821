"""A linear model around a chosen solution. In deviations from the mean, that solution is u(t) = 0, where

    u(t) = x(t) - sum of A[k] x(t-k) - sum of B[j] e(t-j).

The model's equations are a mixture of the rows of  u(t) = sum of F[l] E u(t+l),  multiplied out. So u = 0 is the only
stable solution if the roots of A and those of F are inside the unit circle. One of A outside leaves no stable solution,
and one of F outside leaves many.

Each matrix is a polynomial in the parameters: a dict from a product of names to its coefficient. `a` moves the stable
roots, `root` the others, `b` the shocks' effects, `f` is a factor of F, `m` of the mean and `g` of the trends.
"""

import math
from collections import defaultdict

import numpy as np

from random_models.shapes import PAIRS, UNIT_BLOCKS, Block

_BLOCKS = {
    Block.COMPLEX: [[0.5, -0.625], [0.625, 0.5]],
    Block.REPEATED: [[0.75, 0.5], [0, 0.75]],
    Block.WALK: [[1]],
    Block.ALTERNATING: [[-1]],
    Block.SEASON: [[0.6, -0.8], [0.8, 0.6]],
    Block.QUARTERLY_WALK: [[1]],
    Block.TREND: [[1, 1], [0, 1]],
}


def value_of(polynomial, values):
    return sum(math.prod(values[name] for name in names) * matrix for names, matrix in polynomial.items())


class LinearModel:
    """`lags`, `impacts` and `leads` hold A, B and F by their lag or lead. A variable in the text is x times `units`."""

    def __init__(self, shape):
        self.shape = shape
        self._generator = generator = np.random.default_rng([shape.seed, 2])
        size = shape.size
        self.variables = [f"x{i}" for i in range(size)]
        self.shocks = [f"e{j}" for j in range(shape.shocks)]
        self.observed = generator.permutation(size)[: shape.observed]
        self.observables = [self.variables[i] for i in self.observed]
        self.lags = self._drawn_lags()
        self.impacts = self._drawn_impacts()
        self.leads = self._drawn_leads()
        self.mean = self._numbers(size, 3) if shape.has_constants else np.zeros(size)
        self.trends = self._numbers(shape.observed, 0.5) if shape.has_trends else np.zeros(shape.observed)
        self.units = 10.0 ** generator.integers(-3, 4, size) if shape.is_scaled else np.ones(size)
        weights = 10.0 ** generator.integers(-5, 6, size) if shape.is_scaled else np.ones(size)
        self._mixture = weights[:, None] * self._shears(size, size)[generator.permutation(size)]
        self._declared = [self.variables[i] for i in generator.permutation(size)]
        self._is_tagged_linear = generator.random() < 0.5

        self.calibration = self._drawn_calibration()
        self.estimated = ["a", "b", "f", "m", "g", "stderr e0"]
        self.estimated += [name for name in self.calibration if name.startswith("corr")]
        self.estimated += [f"stderr {name}" for name in self.observables[: min(shape.noisy, 1)]]
        self._equations = self._written_equations()
        used = " ".join([*self._equations, "g" if shape.has_trends else ""])
        self.estimated = [name for name in self.estimated if " " in name or name in _words(used)]

    def scale_of(self, name):
        """The text's value of a quantity over its value here: a measurement error is in its variable's units."""
        kind, _, subject = name.partition(" ")
        return self.units[self.variables.index(subject)] if kind == "stderr" and subject in self.variables else 1.0

    def text(self, values, command):
        written = {name: float(value * self.scale_of(name)) for name, value in values.items()}
        parameters = [name for name in written if " " not in name]
        lines = [f"var {' '.join(self._declared)};", f"varexo {' '.join(self.shocks)};"]
        lines += [f"parameters {' '.join(parameters)};", *(f"{name} = {written[name]!r};" for name in parameters)]
        lines += ["model(linear);" if self._is_tagged_linear else "model;", *self._equations, "end;"]
        if self.shape.has_closed_form:
            levels = zip(self.variables, self.mean * self.units, strict=True)
            lines += ["steady_state_model;", *(f"{name} = {level}*m;" for name, level in levels), "end;"]
        lines += [f"varobs {' '.join(self.observables)};", "shocks;"]
        for name, value in written.items():
            kind, _, subject = name.partition(" ")
            if subject:
                lines.append(f"var {subject}; stderr {value!r};" if kind == "stderr" else f"{name} = {value!r};")
        lines.append("end;")
        if self.shape.has_trends:
            slopes = zip(self.observables, self.trends * self.units[self.observed], strict=True)
            lines += ["observation_trends;", *(f"{name} ({slope}*g);" for name, slope in slopes), "end;"]
        lines += ["estimated_params;", *(f"{name}, {written[name]!r};" for name in self.estimated), "end;"]
        return "\n".join([*lines, command, ""])

    def _numbers(self, shape, largest):
        """Sixteenths, so that sums and products are exact, and never zero."""
        sixteenths = self._generator.integers(1, 16 * largest, shape, endpoint=True)
        return self._generator.choice([-1, 1], shape) * sixteenths / 16

    def _shears(self, size, among):
        """A matrix of determinant 1 that mixes a few of the first rows."""
        matrix = np.eye(size)
        for _ in range(among // 2):
            row, other = self._generator.choice(among, 2, replace=False)
            matrix[row] += self._generator.choice([-0.5, 0.5]) * matrix[other]
        return matrix

    def _drawn_lags(self):
        """Block triangular, which fixes the roots, and then in other coordinates. No unit root drives another."""
        shape = self.shape
        generator = self._generator
        lags = defaultdict(lambda: defaultdict(lambda: np.zeros((shape.size, shape.size))))
        first = 0
        unit = []
        stable = []
        for block in shape.blocks:
            own = [first, first + 1] if block in PAIRS else [first]
            lag = {Block.LONG_LAG: int(generator.integers(2, 6)), Block.QUARTERLY_WALK: 4}.get(block, 1)
            factor = "root" if block in UNIT_BLOCKS else "a"
            lags[lag][factor,][np.ix_(own, own)] = _BLOCKS.get(block, self._numbers(1, 0.875))
            if block not in UNIT_BLOCKS and stable:
                lags[1][()][first, generator.choice(stable)] = self._numbers((), 0.5)
            (unit if block in UNIT_BLOCKS else stable).extend(own)
            first += len(own)
        if unit and stable:
            driven, driving = generator.permutation([generator.choice(unit), generator.choice(stable)])
            lags[1]["a",][driven, driving] = self._numbers((), 0.5)
        for row in range(shape.lagged, shape.size if shape.lagged else 0):
            lags[1]["b",][row, generator.integers(shape.lagged, size=2)] = self._numbers(2, 1)

        basis = self._shears(shape.size, shape.lagged)
        inverse = np.round(np.linalg.inv(basis) * 2**20) / 2**20
        return {lag: {names: basis @ each @ inverse for names, each in lags[lag].items()} for lag in lags}

    def _drawn_impacts(self):
        """Each observable has a shock of its own while there are enough, and each shock moves something."""
        shape = self.shape
        generator = self._generator
        fixed = np.zeros((shape.size, shape.shocks))
        rows = [*self.observed[::-1], *np.setdiff1d(range(shape.size), self.observed)]
        for turn in range(max(shape.size, shape.shocks)):
            fixed[rows[turn % shape.size], turn % shape.shocks] = generator.choice([-1, 1, 1.5])
        moved = np.zeros_like(fixed)
        moved[range(shape.size), generator.integers(shape.shocks, size=shape.size)] = self._numbers(shape.size, 0.5)
        impacts = {0: {(): fixed, ("b",): moved}}
        for lag in {shape.delay, shape.delay // 2} - {0}:
            news = np.zeros_like(fixed)
            news[generator.integers(shape.size, size=2), generator.integers(shape.shocks, size=2)] = self._numbers(2, 1)
            impacts[lag] = {("b",): news}
        return impacts

    def _drawn_leads(self):
        """No column sums to more than 7/8 in absolute value, so no root is larger."""
        shape = self.shape
        leads = defaultdict(lambda: np.zeros((shape.size, shape.size)))
        for turn, column in enumerate(self._generator.permutation(shape.size)[: shape.leading]):
            leads[1][column, column] = self._numbers((), 0.5)
            lead = shape.longest_lead if turn < 2 else 1
            leads[lead][self._generator.integers(shape.size), column] += self._numbers((), 0.375)
        return dict(leads)

    def _drawn_calibration(self):
        shape = self.shape
        values = {"a": 1.0, "b": 1.0, "f": 1.0, "m": 1.0, "g": 1.0, "root": 1.0}
        noisy = self.observables[: shape.noisy]
        for name in [*self.shocks, *noisy]:
            values[f"stderr {name}"] = float(self._generator.choice([0.25, 0.5, 1, 2]))
        audible = self.shocks[:-1] if shape.has_silent_shock else self.shocks
        if shape.has_silent_shock:
            values[f"stderr {self.shocks[-1]}"] = 0.0
        for names in (audible, noisy):
            if shape.is_correlated and len(names) > 1:
                values[f"corr {names[0]}, {names[-1]}"] = float(self._numbers((), 0.75))
        return values

    def _written_equations(self):
        size = self.shape.size
        forward = {0: {(): self._mixture}}
        forward |= {lead: {("f",): -self._mixture @ matrix} for lead, matrix in self.leads.items()}
        own = {0: {(): -np.eye(size)}} | self.lags
        of_variables = _multiplied(forward, own)
        of_shocks = _multiplied(forward, self.impacts)

        terms = [[] for _ in range(size)]
        constants = defaultdict(float)
        for (date, names), matrix in of_variables.items():
            constants[*names, "m"] -= matrix @ self.mean
            _add_terms(terms, matrix / self.units, names, [_dated(name, date) for name in self.variables])
        for (date, names), matrix in of_shocks.items():
            # A future shock is expected to be zero, so only the next is written.
            if date <= 1:
                _add_terms(terms, matrix, names, [_dated(name, date) for name in self.shocks])
        for names, column in constants.items():
            _add_terms(terms, column[:, None], names[:-1], ["m"])
        return [f"0 = {' '.join(row)};" for row in terms]


def _multiplied(forward, backward):
    """The product of polynomials in the lead and in the lag, by the date and the parameters of each term."""
    product = defaultdict(float)
    for lead, left in forward.items():
        for lag, right in backward.items():
            for left_names, left_matrix in left.items():
                for right_names, right_matrix in right.items():
                    product[lead - lag, left_names + right_names] += left_matrix @ right_matrix
    return product


def _add_terms(terms, matrix, names, symbols):
    # What is left of a cancellation in an inexact row is no term.
    is_term = abs(matrix) > 1e-13 * abs(matrix).max(axis=1, keepdims=True)
    for row, column in np.argwhere(is_term):
        terms[row].append("*".join([f"{matrix[row, column]:+}", *names, symbols[column]]))


def _dated(name, date):
    return f"{name}({date:+d})" if date else name


def _words(text):
    return set(text.replace("*", " ").replace(";", " ").split())
