"""`steady`, `resid` and `check`."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.commands.stochastic.solution import first_order
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views.decision_rules import eigenvalues
from dsgelang.dynare.views.later import set_results, settled_field
from dsgelang.dynare.views.order import variable_order
from dsgelang.errors import warn
from dsgelang.jobs import solving
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.report.document import Cell, Part, Table, Text, matrix
from dsgelang.report.pages.solution.tables import hide, steady_state_table
from dsgelang.report.units import PURE_NUMBERS, ModelUnits
from dsgelang.solve.linear.klein import BlanchardKahnError
from dsgelang.solve.steady.search import judge_guesses
from dsgelang.symbolic.requirements import require_values

# `non_zero` leaves out smaller residuals.
_NEGLIGIBLE_RESIDUAL = 1e-7


def steady(state: State, command: Command) -> CommandResult:
    """The steady state replaces the guesses."""
    system = state.system
    levels = system.static.named(solving.steady_state(state.model, system, state.file.settings))
    variables = {name: levels[name] for name in system.spec.variables}
    parameters = {name: levels[name] for name in state.spec.parameters if not math.isnan(levels[name])}
    state.set_steady_state(levels)

    units = ModelUnits(system.spec)

    def values() -> dict[str, object]:
        return {"steady_state": variables, "parameters": parameters, "units": {"levels": units.levels(list(variables))}}

    return CommandResult(values, lambda: hide([steady_state_table(units, variables)], "noprint" in command.options))


def static_residuals(state: State) -> Array:
    """At the guesses, or at what `steady_state_model` gives."""
    require_values(state.system.spec, state.calibration)
    return judge_guesses(state.system.static, state.calibration).residuals


def resid(state: State, command: Command) -> CommandResult:
    residuals = static_residuals(state).tolist()
    rows: list[list[Cell]] = []
    for number, (equation, residual) in enumerate(zip(state.system.static.equations, residuals, strict=True), 1):
        if not (options.flag(command, "non_zero") and abs(residual) < _NEGLIGIBLE_RESIDUAL):
            rows.append([number, equation.label.removeprefix("the ").removeprefix("equation "), residual])
    spec = state.system.spec
    units = ModelUnits(spec).completed("Each equation's left side less its right, in its own units.", spec.variables)
    columns = ["number", "equation", "residual"]
    table = Table("residuals", "Residuals of the static equations", columns, rows, units=units)
    return CommandResult(lambda: {"residuals": residuals}, lambda: [table])


def _check(state: State, command: Command) -> CommandResult:
    """As in Dynare, a wrong count of roots does not end the run: a perfect-foresight path may still exist."""
    try:
        first = first_order(state)
    except BlanchardKahnError as error:
        if error.kind not in ("indeterminate", "explosive"):
            raise
        warn(error.kind, error.message, error.place, error.remedy)
        _record_roots(state, error.roots)
        return roots_result(command, error.roots, error.message, is_unique=False)
    _record_roots(state, first.roots)
    return roots_result(command, first.roots, first.verdict, is_unique=True)


def _record_roots(state: State, roots: NDArray[np.complex128]) -> None:
    rules = settled_field(state, "dr")
    fields = rules if isinstance(rules, dict) else {}
    set_results(state, {"dr": fields | {"eigval": eigenvalues(variable_order(state), roots)}})


def roots_result(command: Command, roots: NDArray[np.complex128], verdict: str, is_unique: bool) -> CommandResult:
    columns = np.column_stack([abs(roots), roots.real, roots.imag])
    rows = range(1, len(roots) + 1)
    parts: list[Part] = [Text(verdict)]
    if rows:
        headings = ["modulus", "real", "imaginary"]
        parts.insert(0, matrix("eigenvalues", "Eigenvalues", "root", rows, headings, columns, units=PURE_NUMBERS))
    values = {"unique_stable_solution": is_unique, "verdict": verdict, "eigenvalues": columns[:, 1:]}
    return CommandResult(lambda: values, lambda: hide(parts, "noprint" in command.options))


STEADY_OPTIONS = OptionRules(
    words("nocheck markowitz maxit solve_algo tolf tolx noprint homotopy_mode homotopy_steps homotopy_force_continue"),
    fields={"nocheck": "steadystate.nocheck", "maxit": "steady.maxit", "tolf": "solve_tolf", "tolx": "solve_tolx"},
)
CHECK_OPTIONS = OptionRules(words("solve_algo qz_criterium qz_zero_threshold noprint"))

COMMANDS = [
    DynareCommand("steady", STEADY_OPTIONS, steady),
    # Old files give it a number, which Dynare ignores.
    DynareCommand("resid", OptionRules(takes_arguments=True), resid),
    DynareCommand("check", CHECK_OPTIONS, _check),
]
