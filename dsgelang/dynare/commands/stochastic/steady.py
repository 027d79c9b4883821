"""`steady`, `resid` and `check`."""

from __future__ import annotations

import numpy as np

from dsgelang.dynare.commands.command import CommandResult, DynareCommand, words
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.errors import warn
from dsgelang.language.syntax.tree import Command
from dsgelang.report.document import Cell, Part, Table, Text, matrix
from dsgelang.solve.linear.klein import BlanchardKahnError
from dsgelang.solve.paths.foresight import levels_in_force
from dsgelang.solve.steady.blocks import PlanRunner
from dsgelang.symbolic.requirements import require_values


def _steady(state: State, command: Command) -> CommandResult:
    levels = _levels(state, settle=True)
    steady = {name: levels[name] for name in state.system.spec.variables}
    parameters = {name: levels[name] for name in state.spec.parameters if not np.isnan(levels[name])}
    table = Table("steady_state", "Steady state", ["variable", "value"], [[*each] for each in steady.items()], digits=6)
    return CommandResult(lambda: {"steady_state": steady, "parameters": parameters}, lambda: [table])


def _resid(state: State, command: Command) -> CommandResult:
    static = state.system.static
    point = np.array(list(_levels(state, settle=False).values()))
    residuals = PlanRunner(static, static.plain_plan).judge(point).residuals.tolist()
    rows: list[list[Cell]] = []
    for number, (equation, residual) in enumerate(zip(static.equations, residuals, strict=True), 1):
        rows.append([number, equation.label.removeprefix("the ").removeprefix("equation "), residual])
    table = Table("residuals", "Residuals of the static equations", ["number", "equation", "residual"], rows)
    return CommandResult(lambda: {"residuals": residuals}, lambda: [table])


def _check(state: State, command: Command) -> CommandResult:
    """As in Dynare, a wrong count of roots does not end the run: a perfect-foresight path may still exist."""
    try:
        first = state.first_order()
    except BlanchardKahnError as error:
        if error.kind not in ("indeterminate", "explosive"):
            raise
        warn(error.kind, error.message, error.place, error.remedy)
        return _roots(error.roots, error.message, is_unique=False)
    return _roots(first.roots, first.verdict, is_unique=True)


def _roots(roots: np.ndarray, verdict: str, is_unique: bool) -> CommandResult:
    columns = np.column_stack([abs(roots), roots.real, roots.imag])
    rows = range(1, len(roots) + 1)
    parts: list[Part] = [Text(verdict)]
    if rows:
        parts.insert(0, matrix("eigenvalues", "Eigenvalues", "root", rows, ["modulus", "real", "imaginary"], columns))
    values = {"unique_stable_solution": is_unique, "verdict": verdict, "eigenvalues": columns[:, 1:]}
    return CommandResult(lambda: values, lambda: parts)


def _levels(state: State, settle: bool) -> dict[str, float]:
    require_values(state.system.spec, state.calibration)
    return levels_in_force(state.system, state.calibration, state.calibration.latest_values, settle)


COMMANDS = [
    DynareCommand("steady", OptionRules(words("nocheck markowitz maxit solve_algo tolf tolx noprint")), _steady),
    DynareCommand("resid", OptionRules(words("non_zero")), _resid),
    DynareCommand("check", OptionRules(words("solve_algo qz_zero_threshold noprint")), _check),
]
