"""Perfect foresight: `perfect_foresight_setup`, `perfect_foresight_solver`, `simul` and `periods`."""

from __future__ import annotations

from dataclasses import dataclass, replace

from dsgelang.dynare.commands.command import CommandResult, DynareCommand, words
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.errors import InputError, warn
from dsgelang.jobs.solution.foresight import ForesightPath
from dsgelang.language import limits
from dsgelang.language.calibration import Calibration
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.solve.paths.foresight import experiment_of, solve_foresight

_SOLVER = """
    lmmcp noprint print endogenous_terminal_period markowitz maxit minimal_solving_periods no_homotopy robust_lin_solve
    solve_algo stack_solve_algo tolf tolx
"""
# Dynare's numbers for its two solvers of complementarity problems.
_COMPLEMENTARITY_ALGORITHMS = ("10", "11")


@dataclass(frozen=True)
class ForesightSetup:
    calibration: Calibration
    periods: int


def _setup(state: State, command: Command) -> None:
    _check_setup(command, state.calibration)
    state.keep(ForesightSetup(state.calibration, options.integer(command, "periods", 0)))


def _solve(state: State, command: Command) -> CommandResult:
    setup = state.recall(ForesightSetup)
    if setup is None:
        remedy = "Write 'perfect_foresight_setup(periods = 200);' above it."
        raise InputError("option", f"'{command.name}' comes before any perfect_foresight_setup.", command.place, remedy)
    spec = state.spec
    experiment = experiment_of(state.system, setup.calibration, as_written=spec.is_dynare)
    changed = {name: x for name, x in state.calibration.parameters.items() if x != setup.calibration.values.get(name)}
    experiment = replace(experiment, after={**experiment.after, **changed})
    bounded = options.flag(command, "lmmcp") or options.text(command, "solve_algo") in _COMPLEMENTARITY_ALGORITHMS
    bounded |= not spec.is_dynare
    if not bounded and any("mcp" in each.tags for each in spec.equations):
        message = "Without the option lmmcp, the bounds in the mcp tags are not imposed, as in Dynare."
        warn("unused-bound", message, command.place, f"Write {command.name}(lmmcp).")
    path = ForesightPath(solve_foresight(experiment, setup.periods, bounded), experiment.system.spec.variables)
    return CommandResult(
        lambda: {name: x for name, x in path.to_dict().items() if name != "model"},
        lambda: path.report().parts,
        path.frame,
    )


def _simul(state: State, command: Command) -> CommandResult:
    _setup(state, command)
    return _solve(state, command)


def _check_setup(command: Command, calibration: Calibration) -> None:
    periods = options.integer(command, "periods", 0, 0, limits.PERIODS)
    last = max((period for path in calibration.shock_paths.values() for period in path), default=0)
    if not periods or last > periods + 1:
        message = f"A shock is set for period {last}, after the last." if periods else "The path has no length."
        raise InputError("option", message, command.place, f"Write {command.name}(periods = {last + 200}).")
    if calibration.histval is not None and calibration.endval:
        message = "histval and endval both say where the path starts."
        raise InputError("option", message, command.place, "With histval, give the terminal values in initval.")
    for shock in calibration.shock_paths:
        if shock in calibration.why_no_path:
            raise calibration.why_no_path[shock]


COMMANDS = [
    DynareCommand("periods", OptionRules(words("periods")), lambda state, command: None),
    DynareCommand("perfect_foresight_setup", OptionRules(words("periods")), _setup),
    DynareCommand("perfect_foresight_solver", OptionRules(words(_SOLVER)), _solve),
    DynareCommand("simul", OptionRules(words(f"periods {_SOLVER}")), _simul),
]
