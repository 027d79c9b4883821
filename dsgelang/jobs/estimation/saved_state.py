"""The numbers and options that an estimation starts from, as the JSON that a saved run keeps.

With them a run is opened from the model's equations alone, and none of the file's statements is carried out again.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any

from dsgelang.errors import InputError
from dsgelang.files.matfile import find_mat_file
from dsgelang.inference.runs.saved_run import RECORD, RESTORE, SavedRun
from dsgelang.language.calibration import Calibration, Definition, Estimated, StartingValues
from dsgelang.language.model_file import CalibratedModel, ModelFile
from dsgelang.language.quantities import Correlation, read_label
from dsgelang.language.reader import read_script
from dsgelang.language.syntax.functions import NUMERIC
from dsgelang.language.syntax.tree import Call, Command, Expr, Name, Number, Option

_PRIOR_FIELDS = ("initial", "lower", "upper", "mean", "sd", "third", "fourth")


def stored_state(file: ModelFile, model: CalibratedModel, command: Command | None) -> dict[str, object]:
    calibration = model.calibration
    written = {each.label for each in file.spec.targets}
    solved = [(each.label, each.equation.right) for each in model.spec.targets if each.label not in written]
    defined = [(str(each.quantity), each.formula) for each in calibration.definitions]
    estimation = None
    if command:
        given = {name: option.text for name, option in command.options.items()}
        estimation = {"options": given, "variables": [each.name for each in command.names]}
    stored: dict[str, object] = {
        "values": {str(quantity): _number(value) for quantity, value in calibration.values.items()},
        "definitions": [[label, _tree(formula)] for label, formula in solved + defined],
        "covariances": {str(pair): _number(value) for pair, value in calibration.given_covariances.items()},
        "estimated": [_estimated(line) for line in calibration.estimated],
        "guesses": {name: _number(value) for name, value in calibration.guesses.items()},
        "check_steady_state": calibration.check_steady_state,
        "estimation": estimation,
    }
    if calibration.steady_state_code:
        stored["steady_state_code"] = calibration.steady_state_code.stored()
    return stored


def stored_sources(file: ModelFile, command: Command | None) -> dict[str, str | bytes]:
    """The files that the model has read, and the `mode_file` that its estimation starts from."""
    sources = dict(file.sources)
    option = command.options.get("mode_file") if command else None
    if option and (path := find_mat_file(file.spec.path.parent / option.text)):
        with contextlib.suppress(OSError):  # Its reader names the cause.
            sources[str(path)] = path.read_bytes()
    return sources


def saved_file(saved: SavedRun) -> ModelFile:
    """Read from the run's own copies alone."""
    copies = saved.copies()
    return ModelFile(read_script(saved.path / saved.model[0], saved.defines, copies), saved.settings)


def restored_state(saved: SavedRun) -> tuple[CalibratedModel, Command | None]:
    """As it was stored: without any code for the steady state, and with the targets that the file writes."""
    file = saved_file(saved)
    try:
        calibration = _calibration(saved.state)
        command = _command(saved.state["estimation"])
    except (LookupError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError("run", f"The state in {saved.path / RECORD} is damaged: {error}.", remedy=RESTORE) from error
    return CalibratedModel(file.spec, calibration), command


def _calibration(state: Mapping[str, Any]) -> Calibration:
    covariances = {read_label(label): float(value) for label, value in state["covariances"].items()}
    estimated = []
    for line in state["estimated"]:
        numbers = {name: float(line[name]) for name in _PRIOR_FIELDS if name in line}
        estimated.append(Estimated(read_label(line["name"]), line["family"], **numbers, place=None))
    return Calibration(
        values={read_label(label): float(value) for label, value in state["values"].items()},
        definitions=tuple(Definition(read_label(label), _formula(tree)) for label, tree in state["definitions"]),
        estimated=tuple(estimated),
        initval=StartingValues({name: float(value) for name, value in state["guesses"].items()}),
        given_covariances={pair: value for pair, value in covariances.items() if isinstance(pair, Correlation)},
        check_steady_state=bool(state["check_steady_state"]),
    )


def _command(stored: Mapping[str, Any] | None) -> Command | None:
    if stored is None:
        return None
    given = {name: Option(name, str(text)) for name, text in stored["options"].items()}
    return Command("estimation", given, tuple(Name(name) for name in stored["variables"]))


def _estimated(line: Estimated) -> dict[str, object]:
    numbers = {name: getattr(line, name) for name in _PRIOR_FIELDS}
    given = {name: _number(value) for name, value in numbers.items() if value is not None}
    return {"name": line.name, "family": line.family, **given}


def _number(value: float) -> float | str:
    """JSON has no infinity and no NaN."""
    return float(value) if math.isfinite(value) else str(value)


def _tree(expr: Expr) -> object:
    """A number, `{"name": ...}`, or a list of a function and its arguments. Text could regroup a product."""
    if isinstance(expr, Number):
        return _number(expr.value)
    if isinstance(expr, Name):
        return {"name": expr.name}
    return [expr.function, *map(_tree, expr.arguments)]


def _formula(tree: Any) -> Expr:
    if isinstance(tree, dict):
        return Name(str(tree["name"]))
    if not isinstance(tree, list):
        return Number(float(tree))
    if tree[0] not in NUMERIC:
        raise ValueError(f"{tree[0]!r} is not a function")
    return Call(tree[0], tuple(map(_formula, tree[1:])))
