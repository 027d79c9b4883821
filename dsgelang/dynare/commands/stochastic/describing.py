"""`model_diagnostics` and `model_info`. They only print, and never end a run."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views.order import variable_order
from dsgelang.errors import DsgeError, listing
from dsgelang.jobs import solving
from dsgelang.language.syntax.tree import Command
from dsgelang.report.document import Part, Text
from dsgelang.solve.linear.first_order import linearize
from dsgelang.solve.steady.blocks import PlanRunner
from dsgelang.solve.suspects import null_spaces
from dsgelang.symbolic.steady.plan import StaticModel
from dsgelang.symbolic.system import System

# An equation or a variable with a smaller weight takes no part in a dependence.
_NEGLIGIBLE_WEIGHT = 1e-6


def _diagnostics(state: State, command: Command) -> CommandResult:
    findings = []
    try:
        order = variable_order(state)
        absent = [name for name in order.spec.variables if (name, 0) not in order.dates]
        if absent:
            findings.append(f"These variables appear only with a lead or a lag: {listing(absent, 50)}.")
        point = solving.steady_state(state.model, state.system, state.file.settings)
        findings += _dependences(state.system, point)
        linearize(state.system, point)
    except DsgeError as error:
        findings.append(f"{error.message} {error.remedy}")
    all_is_well = "No problem was found: there is a steady state, and the static equations are independent there."
    parts: list[Part] = [Text(each) for each in findings or [all_is_well]]
    return CommandResult(parts=lambda: parts)


def _dependences(system: System, point: Array) -> list[str]:
    """Where the Jacobian of the static equations by all variables is singular."""
    static = StaticModel(replace(system.spec, steady_state_model=(), targets=()))
    (block,) = PlanRunner(static, static.plain_plan).blocks
    rows, columns = null_spaces(block.jacobian(point, point[block.positions]))
    if not rows.size:
        return []
    equations = [static.equations[row].label for row in np.flatnonzero(abs(rows).max(axis=1) > _NEGLIGIBLE_WEIGHT)]
    variables = [static.unknowns[row] for row in np.flatnonzero(abs(columns).max(axis=1) > _NEGLIGIBLE_WEIGHT)]
    return [
        f"The static Jacobian is singular: its rank is {len(rows) - rows.shape[1]}, not {len(rows)}. "
        "That is as it should be with a unit root, and otherwise means that an equation is redundant.",
        f"The dependence is among {listing(equations, 50)}.",
        f"It leaves {listing(variables, 50)} undetermined.",
    ]


def _information(state: State, command: Command) -> CommandResult:
    order = variable_order(state)
    groups = {
        "Static": ~order.has_lag & ~order.has_lead,
        "With a lag only": order.has_lag & ~order.has_lead,
        "With a lag and a lead": order.has_lag & order.has_lead,
        "With a lead only": ~order.has_lag & order.has_lead,
    }
    parts: list[Part] = []
    for title, members in groups.items():
        names = [order.names[index] for index in np.flatnonzero(members)]
        if names:
            parts.append(Text(f"{title} ({len(names)}): {', '.join(names)}."))
    return CommandResult(parts=lambda: parts)


COMMANDS = [
    DynareCommand("model_diagnostics", OptionRules(takes_arguments=True), _diagnostics, is_step=False),
    DynareCommand("model_info", OptionRules(takes_arguments=True), _information, is_step=False),
]
