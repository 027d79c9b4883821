"""Refuses observables whose likelihood does not exist, because the model ties them to one another.

The transfer function from the shocks to the observables without measurement error, series x shocks, must have full row
rank. Its rank is the same at almost every z, so one z is enough. If it has not, gaps in the data may still keep the
tied series apart, which `ties.py` decides.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dsgelang.checks.data.prior_draws import PriorDraws
from dsgelang.checks.data.ties import first_tie
from dsgelang.checks.model.terms import GENERIC, involved, null_space
from dsgelang.checks.wording import label, quoted
from dsgelang.data.observe import Observed
from dsgelang.data.raw_columns import when
from dsgelang.errors import InputError, counted
from dsgelang.inference.command import Request
from dsgelang.language.calibration import Calibration
from dsgelang.language.quantities import StandardDeviation
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.lyapunov import Complex
from dsgelang.solve.linear.state_space import StateSpace
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names

# Outside the unit circle, so that it is no root of a solution.
_Z = 1.1 * GENERIC
# Responses are relative to a variable's steady state, or to this if that is smaller but not zero.
_SMALLEST_UNIT = 1e-3
# A response below this share of the largest one to the same shock is rounding error.
_ROUNDING = 1e-13
_TINY = 1e-300
_ERRORS_SHOWN = 3


def require_any(spec: ModelSpec) -> None:
    if not spec.observables:
        remedy = "Name the variables that the data measure: varobs y c;"
        raise InputError("estimation", f"{spec.name} has no observables.", spec.place, remedy)


def names_data_file(spec: ModelSpec, request: Request) -> bool:
    """Whether the `estimation` command or the `data` block says where the observations are."""
    if "datafile" in request.command.options:
        return True
    return spec.data is not None and "file" in spec.data.header.options


def check_independence(spec: ModelSpec, solution: FirstOrder, draws: PriorDraws, observed: Observed | None) -> str:
    """Raise, or return a sentence that all is well.

    Observables may be tied at special initial values only, such as a coefficient that starts at zero. So a draw from
    the prior has the last word. Without data, every series is taken to be observed in every period.
    """
    exact = [name for name in spec.observables if not _has_size(solution.calibration, name)]
    error = _singularity(spec, solution, exact)
    if error and draws.solutions:
        solution = draws.solutions[0]
        error = _singularity(spec, solution, exact)
    if not error:
        return f"The shocks move the observables {quoted(spec.observables)} independently."
    if not _gains(solution, exact, _shocks_with_size(solution)).any(axis=1).all():
        raise error  # No gap helps a series that nothing moves.
    if observed is None:
        note = "No data were given; if their gaps keep these series apart, it does exist."
        raise InputError(error.kind, f"{error.message} {note}", error.place, error.remedy)
    _require_gaps_to_part_them(spec, solution, observed.frame[exact].notna(), error)
    return "The model ties some observables, but the data's gaps keep every observation from following from others."


def _require_gaps_to_part_them(spec: ModelSpec, solution: FirstOrder, seen: pd.DataFrame, error: InputError) -> None:
    """`seen` is periods x series without measurement error, and `error` that of data without gaps."""
    shocks = _shocks_with_size(solution)
    has_gaps = not seen.all(axis=None)
    tie = first_tie(_unit_shocks(solution, shocks), solution.variables, seen)
    if tie is None:
        if has_gaps:
            return
        raise error
    date = when(seen.index, tie.row)
    if has_gaps:
        error = _singularity(spec, solution, tie.series) or error
        error.remedy = f"Leave '{tie.determined}' empty wherever the others give its value. Or: {error.remedy}"
    cause = f"It first fails in {date}, where '{tie.determined}' follows from the other observations."
    raise InputError(error.kind, f"{error.message} {cause}", error.place, error.remedy)


def _singularity(spec: ModelSpec, solution: FirstOrder, exact: Sequence[str]) -> InputError | None:
    """Of the `exact` series, if all were observed in every period."""
    if not exact:
        return None
    shocks = _shocks_with_size(solution)
    gains = _gains(solution, exact, shocks)
    tied = [exact[row] for row in involved(null_space(gains.T))] if shocks else exact
    if not tied:
        return None
    unmoved = [name for name, row in zip(exact, gains, strict=True) if not row.any()]
    identity = _identity(solution.system.spec, tied) if len(exact) <= len(shocks) else None
    if unmoved:
        message = f"No shock moves the observable {quoted(unmoved)}, so its data have no likelihood."
        place = spec.declarations[unmoved[-1]].place
    elif identity:
        message = f"The observables {quoted(tied)} are tied by {label(identity)}, so their likelihood does not exist."
        place = identity.place
    else:
        message = f"The model ties the observables {quoted(tied)} exactly, so their likelihood does not exist."
        place = spec.declarations[tied[-1]].place
        rows = gains[[exact.index(name) for name in tied]]
        moving = [name for name, column in zip(shocks, rows.T, strict=True) if column.any()]
        if len(moving) < len(tied):
            message += f" These {len(tied)} series are moved by {counted(len(moving), 'shock')}: {quoted(moving)}."
    spare = unmoved or _redundant(gains, exact) or tied[-1:]
    idle = [name for name in spec.of_kind("shock") if name not in shocks]
    return InputError("stochastic-singularity", message, place, _remedy(spare, idle))


def _shocks_with_size(solution: FirstOrder) -> list[str]:
    return [name for name in solution.shocks if _has_size(solution.calibration, name)]


def _has_size(calibration: Calibration, name: str) -> bool:
    """Whether a shock, or a variable's measurement error, has a standard deviation or gets one from the data."""
    return bool(calibration.standard_deviation(name)) or StandardDeviation(name) in calibration.estimated_quantities


def _unit_shocks(solution: FirstOrder, shocks: Sequence[str]) -> StateSpace:
    """All variables after shocks of size 1, since an estimated standard deviation may start at zero."""
    states = solution.states
    impact = solution.impact[:, [solution.shocks.index(name) for name in shocks]]
    return StateSpace(solution.transition[states], impact[states], solution.transition, impact)


def _gains(solution: FirstOrder, observed: Sequence[str], shocks: Sequence[str]) -> Complex:
    """The transfer function at one z, with rounding error removed and rows of length 1."""
    if not shocks:
        return np.zeros((len(observed), 0), complex)
    responses = _unit_shocks(solution, shocks).transfer(_Z)
    units = np.where(solution.steady_state == 0, 1, np.maximum(abs(solution.steady_state), _SMALLEST_UNIT))
    responses /= units[:, None]
    responses /= np.maximum(abs(responses).max(axis=0), _TINY)
    gains = responses[[solution.variables.index(name) for name in observed]]
    gains[abs(gains) < _ROUNDING] = 0
    return gains / np.maximum(np.linalg.norm(gains, axis=1, keepdims=True), _TINY)


def _identity(spec: ModelSpec, tied: Sequence[str]) -> Equation | None:
    """An equation that has these variables and no others."""
    for equation in dynamic_equations(spec):
        if {node.name for node in dated_names(equation.residual) if spec.is_dated(node.name)} == set(tied):
            return equation
    return None


def _redundant(gains: Complex, observed: Sequence[str]) -> list[str]:
    """The observables that add nothing to those listed before them."""
    kept: list[int] = []
    redundant = []
    for row, name in enumerate(observed):
        if null_space(gains[[*kept, row]].T).size:
            redundant.append(name)
        else:
            kept.append(row)
    return redundant


def _remedy(spare: Sequence[str], idle_shocks: Sequence[str]) -> str:
    opening = "Remove"
    if idle_shocks:
        opening = f"Give {quoted(idle_shocks)} a standard deviation, or estimate one. Otherwise remove"
    errors = " ".join(f"var {name}; stderr 0.1;" for name in spare[:_ERRORS_SHOWN])
    return (
        f"{opening} {quoted(spare)} from varobs, add {counted(len(spare), 'shock')}, or declare measurement error: "
        f"shocks; {errors} end;"
    )
