"""A model's steady state, Jacobian and measurement as programs of the estimated parameters.

With measurement, the shocks are written e = L u, where L is the lower Cholesky factor of their covariance and u is
standard normal, so the Jacobian's columns for the shocks are  df/de L.  A variable that is approximated in logs has the
column  df/dy times its steady state.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from dsgelang.errors import InputError
from dsgelang.language.calibration import Calibration, Definition
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation, subjects_of
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import VALUE_FUNCTIONS
from dsgelang.language.syntax.tree import ZERO, Call, walk
from dsgelang.symbolic.steady.excess import record_excess
from dsgelang.symbolic.steady.plan import SteadyPlan
from dsgelang.symbolic.system import System
from dsgelang.symbolic.tape.program import Program, Tape


@dataclass(frozen=True)
class Measurement:
    """How the observables relate to the data. `in_logs` names the variables that are approximated in logs."""

    in_logs: frozenset[str] = frozenset()
    has_mean: bool = True


@dataclass(frozen=True)
class Parametric:
    """Both programs take the values of `estimated`, then of Newton's `unknowns`, then of `given`.

    The variables are among the `given` too, with their values at the anchor.
    `residuals` are Newton's. `values` returns the Jacobian's `entries`; each observable's mean, then each one's trend;
    the covariance of the measurement errors (these are the first `weighted`); a number that is positive or NaN unless
    the steady state holds; and the values of `system.static.names`. With observables, shocks have unit variance.
    """

    system: System
    estimated: tuple[Quantity, ...]
    unknowns: tuple[str, ...]
    given: tuple[Quantity, ...]
    observed: tuple[int, ...]
    entries: tuple[tuple[int, ...], ...]
    residuals: Program
    values: Program

    @property
    def weighted(self) -> int:
        return len(self.entries) + len(self.observed) * (2 + len(self.observed))


def parametric(
    system: System, calibration: Calibration, plan: SteadyPlan, measurement: Measurement | None = None
) -> Parametric:
    """Without a `measurement`, nothing is estimated or observed.

    The programs hold none of the values of `calibration`, but for a given covariance whose standard deviation is
    estimated. It says what is estimated, what follows from that, and which standard deviations and correlations are
    not zero.
    """
    spec = system.spec
    static = system.static
    tape = Tape()
    estimated = calibration.estimated_quantities if measurement else ()
    unknowns = tuple(name for block in plan.blocks for name in block.names)
    moments = _nonzero_moments(calibration) if measurement else []
    given = tuple(name for name in (*static.names, *moments) if name not in estimated)
    inputs = tape.inputs(len(estimated) + len(unknowns) + len(given))
    moving = (*estimated, *unknowns)
    at_anchor = dict(zip(given, inputs[len(moving) :], strict=True))
    values = at_anchor | dict(zip(moving, inputs, strict=False))
    followers = _followers(spec, calibration, estimated)

    def compute(definitions: Iterable[Definition]) -> None:
        for each in definitions:
            values[each.quantity] = tape.reader(lambda node: values[node.name])(each.formula)

    # Parameters come before the steady state. Standard deviations and correlations may use the calibrated ones.
    compute(each for each in followers if isinstance(each.quantity, str))
    results = tape.run(plan.program, [values[name] for name in static.names])
    first_check = plan.residual_count + len(static.names)
    residuals = results[: plan.residual_count]
    point = results[plan.residual_count : first_check]
    checks = results[first_check:]
    values.update(zip(static.names, point, strict=True))
    compute(each for each in followers if not isinstance(each.quantity, str))
    for pair in calibration.moved_by_covariance(estimated):
        first_size, second_size = (values.get(StandardDeviation(name), tape.zero) for name in subjects_of(pair))
        covariance = tape.constant(calibration.given_covariances[pair])
        values[pair] = tape("/", covariance, tape("*", first_size, second_size))

    first = system.derivatives(1)
    slopes = dict(zip(first.entries, tape.run(first.program, point), strict=True))
    measured: list[int] = []
    if measurement:
        levels = dict(zip(system.form.variables, tape.run(system.levels, point), strict=True))
        slopes = _standardized(tape, system, slopes, values, {name: levels[name] for name in measurement.in_logs})
        measured = _measured(tape, spec, measurement, values)
    before = {name: at_anchor[name] for name in static.unknowns if name in at_anchor}
    after = dict(zip(static.names, point, strict=True))
    excess = record_excess(tape, static, plan, checks, after, before if measurement else {})
    if not calibration.check_steady_state:
        excess = tape("-", excess, tape.constant(math.inf))
    return Parametric(
        system=system,
        estimated=estimated,
        unknowns=unknowns,
        given=given,
        observed=tuple(map(system.form.variables.index, spec.observables)) if measurement else (),
        entries=tuple(slopes),
        residuals=tape.program(inputs, residuals),
        values=tape.program(inputs, [*slopes.values(), *measured, excess, *point]),
    )


def _nonzero_moments(calibration: Calibration) -> list[Quantity]:
    """The standard deviations and correlations that are not zero."""
    moments = [each for each, value in calibration.values.items() if value and not isinstance(each, str)]
    return sorted(moments, key=str)


def _followers(spec: ModelSpec, calibration: Calibration, estimated: Sequence[Quantity]) -> list[Definition]:
    """The definitions that are computed afresh at each draw."""
    found = calibration.followers([*estimated, *(target.label for target in spec.targets)])
    for follower in found:
        for node in walk(follower.formula):
            if isinstance(node, Call) and node.function in VALUE_FUNCTIONS:
                message = f"'{node.function}' has no derivative here, so it cannot depend on an estimated parameter."
                raise InputError("unsupported", message, node.place, "Estimate the result of this line instead.")
    return found


def _standardized(
    tape: Tape,
    system: System,
    slopes: Mapping[tuple[int, ...], int],
    values: Mapping[Quantity, int],
    levels: Mapping[str, int],
) -> dict[tuple[int, ...], int]:
    """The Jacobian by standard normal shocks, and by the logs of the variables that have `levels`."""
    columns = list(system.columns)
    shocks = system.form.shocks
    first_shock = len(columns) - len(shocks)
    loading = _cholesky(tape, shocks, values)
    result: dict[tuple[int, ...], int] = {}
    for (row, column), slope in slopes.items():
        if column < first_shock:
            name, _ = columns[column]
            result[row, column] = tape("*", slope, levels.get(name, tape.one))
            continue
        for shock, weight in enumerate(loading[column - first_shock]):
            if weight != tape.zero:
                entry = (row, first_shock + shock)
                result[entry] = tape("+", result.get(entry, tape.zero), tape("*", slope, weight))
    return result


def _cholesky(tape: Tape, subjects: Sequence[str], values: Mapping[Quantity, int]) -> list[list[int]]:
    """The lower factor of a covariance given by `stderr` and `corr` values; NaN where those are no covariance."""
    rows: list[list[int]] = []
    for name in subjects:
        row: list[int] = []
        for other, earlier in zip(subjects, rows, strict=False):
            correlation = values.get(Correlation(other, name), values.get(Correlation(name, other), tape.zero))
            rest = tape("-", correlation, _dot(tape, row, earlier))
            row.append(tape("scale", rest, tape("/", tape.one, earlier[-1])))
        diagonal = tape("sqrt", tape("-", tape.one, _dot(tape, row, row)))
        rows.append([*row, diagonal])
    deviations = [values.get(StandardDeviation(name), tape.zero) for name in subjects]
    return [[tape("*", deviation, each) for each in row] for deviation, row in zip(deviations, rows, strict=True)]


def _dot(tape: Tape, first: Sequence[int], second: Sequence[int]) -> int:
    """The inner product of two rows of a lower triangle, of which the shorter ends in zeros."""
    return tape.total(tape("*", a, b) for a, b in zip(first, second, strict=False))


def _measured(tape: Tape, spec: ModelSpec, measurement: Measurement, values: Mapping[Quantity, int]) -> list[int]:
    """The observables' means, their trends, and the covariance of their errors row by row."""
    means = []
    for name in spec.observables:
        if not measurement.has_mean:
            means.append(tape.zero)
        elif name in measurement.in_logs:
            means.append(tape("log", values[name]))
        else:
            means.append(values[name])
    read = tape.reader(lambda node: values[node.name])
    trends = [read(spec.observation_trends.get(name, ZERO)) for name in spec.observables]
    factor = _cholesky(tape, spec.observables, values)
    noise = [_dot(tape, row, column) for row in factor for column in factor]
    return [*means, *trends, *noise]
