"""Checks a file's commands before any is carried out, and works out the options in force at each.

As in Dynare, an option stays in force for later commands. One that could change a result is honoured or refused.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from dsgelang.errors import InputError, Place, listing, nearest, raise_all, warn
from dsgelang.jobs.arguments import LONGEST_HORIZON
from dsgelang.language import limits
from dsgelang.language.model_file import ModelFile, Step
from dsgelang.language.syntax import keywords, options
from dsgelang.language.syntax.tree import Command, Option

_STOCHASTIC = """
    order irf irf_shocks relative_irf periods drop pruning hp_filter ar loglinear conditional_variance_decomposition
    nocorr nodecomposition nofunctions nomoments nograph graph noprint print qz_criterium simul_replic
"""
# These choose among Dynare's algorithms for the same answer, or shape files and windows that only Dynare makes.
_NEUTRAL = """
    aim_solver contemporaneous_correlation dr dr_algo dr_cycle_reduction_tol dr_display_tol
    dr_logarithmic_reduction_maxiter dr_logarithmic_reduction_tol filtered_theoretical_moments_grid graph_format
    hp_ngrid irf_plot_threshold k_order_solver nodisplay qz_zero_threshold replic simul_algo solve_algo sylvester
    sylvester_fixed_point_tol tex
"""
_SOLVER = """
    lmmcp noprint print endogenous_terminal_period markowitz maxit minimal_solving_periods no_homotopy robust_lin_solve
    solve_algo stack_solve_algo tolf tolx
"""
_ALLOWED = {
    "steady": "nocheck markowitz maxit solve_algo tolf tolx noprint",
    "check": "solve_algo qz_zero_threshold noprint",
    "resid": "non_zero",
    "stoch_simul": f"{_STOCHASTIC} {_NEUTRAL}",
    "periods": "periods",
    "perfect_foresight_setup": "periods",
    "perfect_foresight_solver": _SOLVER,
    "simul": f"periods {_SOLVER}",
}
_LEFT_BY_ESTIMATION = ("order", "loglinear", "irf", "ar", "nograph", "graph", "conditional_variance_decomposition")
_OPPOSITES = {"print": "noprint", "graph": "nograph"}


@dataclass(frozen=True)
class StochasticRequest:
    """What a `stoch_simul` asks for. `hidden` holds its options that start with 'no'."""

    order: int
    variables: tuple[str, ...]
    irf: int
    irf_shocks: tuple[str, ...]
    relative_irf: bool
    periods: int
    drop: int
    pruning: bool
    hp_lambda: float | None
    lags: int
    loglinear: bool
    horizons: tuple[int, ...]
    hidden: frozenset[str]


def plan(file: ModelFile, order: int | None) -> list[Command]:
    """For each step, its command with all the options then in force. `order` overrides that of `stoch_simul`."""
    if not file.steps:
        message = f"{file.final.spec.path.name} has no command to run, such as stoch_simul or steady."
        raise InputError("no-commands", message, remedy="Add one, or use 'dsgelang solve', 'simulate' or 'estimate'.")
    commands, errors, carried = list[Command](), list[InputError](), Command("")
    for step in file.steps:
        carried = _carried(carried, step.command)
        commands.append(step.command if step.command.name in ("estimation", "set_dynare_seed") else carried)
        try:
            _check(step, commands, order)
        except InputError as error:
            errors.append(error)
    raise_all(list({str(error): error for error in errors}.values()))
    return commands


def _carried(earlier: Command, command: Command) -> Command:
    given = dict(command.options)
    if command.name == "estimation":
        given = {"order": Option("order", "1")} | {name: given[name] for name in _LEFT_BY_ESTIMATION if name in given}
    cancelled = {_OPPOSITES.get(name) for name in given}
    kept = {name: option for name, option in earlier.options.items() if name not in cancelled}
    return replace(command, options=kept | given)


def _check(step: Step, commands: list[Command], order: int | None) -> None:
    name = step.command.name
    if name in keywords.UNSUPPORTED_COMMANDS:
        remedy = f"Remove it to run the rest. The commands that run are {listing(sorted(keywords.COMMANDS))}."
        raise InputError("unsupported", f"The command '{name}' is not supported.", step.command.place, remedy)
    if name == "estimation":
        from dsgelang.inference.command import read_request

        read_request(step.command, dynare_defaults=True)
    elif name == "set_dynare_seed":
        seed_of(step.command)
    else:
        options.allow_only(step.command, _ALLOWED[name].split())
    if name == "stoch_simul":
        stochastic_request(Step(commands[-1], step.model), order)
    if name in ("perfect_foresight_setup", "simul"):
        _check_setup(Step(commands[-1], step.model))
    if name == "perfect_foresight_solver" and not {"perfect_foresight_setup", "simul"} & {c.name for c in commands}:
        remedy = "Write 'perfect_foresight_setup(periods = 200);' above it."
        raise InputError("option", f"'{name}' comes before any perfect_foresight_setup.", step.command.place, remedy)


def _check_setup(step: Step) -> None:
    command = step.command
    calibration = step.model.calibration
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


def seed_of(command: Command) -> int:
    """The number in `set_dynare_seed(7)` or `set_dynare_seed('mt19937ar', 7)`; 0 for 'default' and 'reset'."""
    words = re.findall(r"[\w.+-]+", " ".join(f"{each.name} {each.text}" for each in command.options.values()))
    if words and re.fullmatch(r"[0-9]{1,18}", words[-1]):
        return int(words[-1])
    if words in (["default"], ["reset"]):
        return 0
    remedy = "Write a whole number, as in set_dynare_seed(7), so that the run can be repeated."
    raise InputError("unsupported", "This seed is not a whole number.", command.place, remedy)


def stochastic_request(step: Step, order: int | None) -> StochasticRequest:
    command, spec = step.command, step.model.spec
    if options.number(command, "qz_criterium", 1.000001) != 1.000001:
        remedy = "Remove it. A root counts as stable up to 1.000001, which is Dynare's default."
        raise InputError(
            "unsupported", "Another qz_criterium is not supported.", _place(command, "qz_criterium"), remedy
        )
    order = order or options.integer(command, "order", 2, 1, 100)
    if order > 3 and not spec.linear:
        message = f"order = {order} is not supported: the highest is 3."
        raise InputError("unsupported", message, _place(command, "order"), "Pass --order 3.")
    request = StochasticRequest(
        order=1 if spec.linear else order,
        variables=_known([(each.name, each.place) for each in command.names], spec.variables, "variable"),
        irf=options.integer(command, "irf", 40, 0, LONGEST_HORIZON),
        irf_shocks=_known([(w, command.place) for w in options.words(command, "irf_shocks")], spec.shocks, "shock"),
        relative_irf=options.flag(command, "relative_irf"),
        periods=options.integer(command, "periods", 0, 0, limits.PERIODS),
        drop=options.integer(command, "drop", 100),
        pruning=options.flag(command, "pruning"),
        hp_lambda=options.number(command, "hp_filter", 0.0) or None,
        lags=options.integer(command, "ar", 5, 0, 1000),
        loglinear=options.flag(command, "loglinear"),
        horizons=tuple(options.integers(command, "conditional_variance_decomposition", LONGEST_HORIZON)),
        hidden=frozenset(name for name in command.options if name.startswith("no")),
    )
    _check_together(request, command)
    if request.periods and options.integer(command, "simul_replic", 1) > 1:
        message = "One path is simulated. Dynare's moments rest on one too; the others only go to a file."
        warn("unused-option", message, _place(command, "simul_replic"), "For more, use 'dsgelang simulate --seed N'.")
    return request


def _check_together(request: StochasticRequest, command: Command) -> None:
    for name in ("loglinear", "relative_irf"):
        if options.flag(command, name) and request.order > 1:
            message = f"'{name}' needs order 1, and the order here is {request.order}."
            raise InputError("unsupported", message, _place(command, name), "Write order = 1, or pass --order 1.")
    if 0 < request.periods <= request.drop + request.lags + 3:
        message = f"Of {request.periods} periods the first {request.drop} are dropped, which leaves too few."
        raise InputError("option", message, _place(command, "periods"), "Raise 'periods', or lower 'drop'.")
    if not 0 <= (request.hp_lambda or 0) <= 1e10:
        message = f"hp_filter cannot be {request.hp_lambda:g}."
        raise InputError("option", message, _place(command, "hp_filter"), "For quarterly data, use 1600.")
    if 0 in request.horizons:
        place = _place(command, "conditional_variance_decomposition")
        raise InputError("option", "A horizon cannot be 0.", place, "The impact is horizon 1.")


def _place(command: Command, name: str) -> Place | None:
    return command.options[name].place or command.place


def _known(given: list[tuple[str, Place | None]], known: tuple[str, ...], kind: str) -> tuple[str, ...]:
    """The given names, each once, or all if none is given."""
    for name, place in given:
        if name not in known:
            remedy = nearest(name, known) or "Remove it from the list."
            raise InputError("unknown-name", f"'{name}' is not a {kind} of the model.", place, remedy)
    return tuple(dict.fromkeys(name for name, _ in given)) or known
