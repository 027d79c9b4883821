"""The commands that only write files. Their files go to `--out`; without it they are skipped, with one warning."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import PureWindowsPath

from dsgelang.dynare.commands.command import DynareCommand
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views.order import variable_order
from dsgelang.dynare.views.shared import SharedVariables
from dsgelang.errors import DsgeError, InputError, warn
from dsgelang.jobs import listing
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Numeric, as_array, from_array
from dsgelang.report.document import Report, Table
from dsgelang.report.tex.article import tex_document

# A file's name and contents.
_File = tuple[str, bytes]
_NO_FOLDER = "Commands that only write files are skipped, since no --out is given."
_NO_MEANING = "Commands that only plot, or that steer Dynare's own output, are skipped."


@dataclass(frozen=True)
class _Warned:
    messages: frozenset[str] = frozenset()


def _warn_once(state: State, command: Command, message: str, remedy: str = "") -> None:
    warned = state.recall(_Warned) or _Warned()
    if message not in warned.messages:
        state.keep(_Warned(warned.messages | {message}))
        warn("skipped-command", f"{message} The first is '{command.name}'.", command.place, remedy)


def _skip(state: State, command: Command) -> None:
    _warn_once(state, command, _NO_MEANING)


def _write(make: Callable[[State, Command], _File], state: State, command: Command) -> None:
    """No result depends on the file, so a failure only warns."""
    out = state.choices.out
    if out is None:
        _warn_once(state, command, _NO_FOLDER, "Add --out DIR to get them.")
        return
    try:
        name, content = make(state, command)
    except DsgeError as error:
        warn(error.kind, f"'{command.name}' is skipped. {error.message}", command.place, error.remedy)
        return
    path = PureWindowsPath(name)
    out.add(path.stem, path.suffix if re.fullmatch(r"\.\w{1,10}", path.suffix) else "", content)


def _equations(form: str, ending: str, state: State, command: Command) -> _File:
    return f"{state.spec.path.stem}_{ending}.tex", listing.latex(state.model, form).encode()


def _table(name: str, ending: str, state: State, command: Command) -> _File:
    report = listing.listing_report(state.model, "original")
    tables = [part for part in report.parts if isinstance(part, Table) and part.name in name.split()]
    return f"{state.spec.path.stem}_{ending}.tex", tex_document(Report(state.spec.name, tables), False).encode()


def _file_name(command: Command) -> str:
    if "filename" in command.options:
        return command.options["filename"].text
    raise InputError("option", "It names no file.", command.place, f"Write {command.name}('name.txt').")


def _values(state: State, command: Command) -> _File:
    """A name and its value on each line, which `load_params_and_steady_state` reads."""
    spec = variable_order(state).spec
    guesses = state.calibration.guesses
    values = {name: state.calibration.values.get(name, float("nan")) for name in spec.parameters}
    values |= {name: guesses.get(name, 0.0) for name in (*spec.variables, *spec.shocks)}
    lines = [f"{name} {value:.16g}\n".replace(" nan", " NaN") for name, value in values.items()]
    return _file_name(command), "".join(lines).encode()


def _series(state: State, command: Command) -> dict[str, Numeric]:
    """The simulated paths: a row for a variable, and a column for a shock."""
    results = SharedVariables(state).read("oo_")
    order = variable_order(state)
    if "endo_simul" not in results:
        raise InputError("option", "Nothing has been simulated.", command.place, "Give stoch_simul some periods.")
    paths = dict(zip(order.names, as_array(results["endo_simul"])[:, None], strict=False))
    paths |= zip(order.spec.shocks, as_array(results.get("exo_simul", "")).T[:, :, None], strict=False)
    wanted = [each.name for each in command.names] or order.spec.variables
    for name in wanted:
        if name not in paths:
            raise InputError("unknown-name", f"'{name}' has no path.", command.place, "Remove it from the list.")
    return {name: paths[name] for name in wanted}


def _series_as_text(state: State, command: Command) -> _File:
    lines = []
    for name, path in _series(state, command).items():
        lines += [name, *(f"{value:15.8g}" for value in path.ravel())]
    return _file_name(command), "\n".join([*lines, ""]).encode()


def _series_as_mat(state: State, command: Command) -> _File:
    from dsgelang.matlab.matfile import mat_bytes

    name = _file_name(command)
    paths = {variable: from_array(path) for variable, path in _series(state, command).items()}
    return name if PureWindowsPath(name).suffix else f"{name}.mat", mat_bytes(paths)


_WRITERS: dict[str, Callable[[State, Command], _File]] = {
    "write_latex_original_model": partial(_equations, "original", "original"),
    "write_latex_dynamic_model": partial(_equations, "stationary", "dynamic"),
    "write_latex_static_model": partial(_equations, "steady", "static"),
    "write_latex_steady_state_model": partial(_equations, "steady", "steady_state"),
    "collect_latex_files": partial(_equations, "appendix", "TeX_binder"),
    "write_latex_definitions": partial(_table, "variables shocks parameters", "latex_definitions"),
    "write_latex_parameter_table": partial(_table, "parameters", "latex_parameters"),
    "write_latex_prior_table": partial(_table, "priors", "priors_table"),
    "save_params_and_steady_state": _values,
    "dynatype": _series_as_text,
    "dynasave": _series_as_mat,
}
_SKIPPED = "rplot dsample generate_trace_plots print_bytecode_dynamic_model print_bytecode_static_model"
_ANY_ARGUMENTS = OptionRules(takes_arguments=True)

COMMANDS = [
    *(DynareCommand(name, _ANY_ARGUMENTS, partial(_write, make), is_step=False) for name, make in _WRITERS.items()),
    *(DynareCommand(name, _ANY_ARGUMENTS, _skip, is_step=False) for name in _SKIPPED.split()),
]
