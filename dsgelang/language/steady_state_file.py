"""Reads the arithmetic in a `NAME_steadystate.m` file, which is never run.

What it computes for variables serves only as guesses for our own solver. What it computes for parameters becomes lines
of `steady_state_model`. A parameter that it sets in any other way is left without a value.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from dsgelang.errors import DsgeWarning, InputError, Place
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.quantities import Quantity
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate_in_order
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.scanner import matlab_statements
from dsgelang.language.syntax.source import Statement, read_text
from dsgelang.language.syntax.tree import Assignment, Expr, Name, names, substitute

ASSIGNMENT = re.compile(r"(\[[^=\]]*\]|[\w.]+)\s*([({][^=]*)?=(?!=)")
SET_PARAM = re.compile(r"""set_param_value\s*\(\s*['"](\w+)['"]\s*,(.*)\)""", re.DOTALL)
OPENERS = ("if", "for", "parfor", "while", "switch", "try", "function")
BLOCK_END = re.compile(r"end(if|for|while|switch|function|_try_catch)?")
_READS_PARAMETER = re.compile(r"M_\.params|\bparams\s*\(|get_param_by_name")
_WRITES_PARAMETERS = re.compile(r"\bparams\s*\([^=\n]*\)\s*=(?!=)|set_param_value|\bparams\s*=\s*\[")
# The usual loop that copies every parameter into a MATLAB variable of its name.
_COPIES_PARAMETERS = re.compile(r"=\s*(M_\.params|params|get_param_by_name)")
_HOW_TO_PORT = (
    "Copy the file's assignments into a steady_state_model block, and write each condition that it solves numerically "
    "as a target, as in 'calibration; psi: n = 0.2; end;'. Or pass the values with --set."
)


@dataclass(frozen=True)
class SteadyStateFile:
    """`lines` assign fresh names, and `latest` gives the last one of each MATLAB variable that could be followed.

    `lost` says where each of the other variables is assigned.
    """

    name: str
    text: str
    lines: tuple[Assignment, ...]
    latest: dict[str, str]
    lost: dict[str, Place]

    def applied_to(self, model: CalibratedModel, settings: Mapping[Quantity, float]) -> CalibratedModel:
        written = self._written_parameters(model.spec, settings)
        spec = replace(model.spec, steady_state_model=self._lines_for(written))
        why_unset: dict[Quantity, InputError] = {name: self._why_lost(name) for name in written if name in self.lost}
        message = (
            f"{self.name} is not run. Its arithmetic gives guesses and parameters, and the steady state is solved for."
        )
        doubt = DsgeWarning("steady-state-file", message, remedy=f"To be rid of it: {_HOW_TO_PORT}")
        calibration = model.calibration
        guesses = {**calibration.initval.numbers, **self._guesses(model)}
        calibration = replace(
            calibration,
            values={name: value for name, value in calibration.values.items() if name not in why_unset},
            why_unset={**calibration.why_unset, **why_unset},
            initval=replace(calibration.initval, numbers=guesses),
            doubts=(*calibration.doubts, doubt),
        )
        return CalibratedModel(spec, calibration)

    def _written_parameters(self, spec: ModelSpec, settings: Mapping[Quantity, float]) -> list[str]:
        """Those whose values the file may change. A setting or a target takes precedence."""
        if not _WRITES_PARAMETERS.search(self.text):
            return []
        calibrated = {target.label for target in spec.targets}
        return [name for name in spec.parameters if name not in settings and name not in calibrated]

    def _lines_for(self, parameters: Sequence[str]) -> tuple[Assignment, ...]:
        """The lines of a `steady_state_model` that give these parameters the values that the file computes."""
        changed = [name for name in parameters if name in self.latest and self.latest[name] != name]
        ported = [Assignment(name, Name(self.latest[name])) for name in changed]
        needed = {self.latest[name] for name in changed}
        for line in reversed(self.lines):
            if line.name in needed:
                ported.insert(0, line)
                needed.update(node.name for node in names(line.value))
        return tuple(ported)

    def _why_lost(self, parameter: str) -> InputError:
        message = f"{self.name} is needed, since it sets '{parameter}' here by MATLAB code, which is never run."
        return InputError("needs-matlab", message, self.lost[parameter], _HOW_TO_PORT)

    def _guesses(self, model: CalibratedModel) -> dict[str, float]:
        computed = evaluate_in_order(self.lines, model.calibration.parameters)
        guesses = {}
        for name in model.spec.variables:
            fresh_name = self.latest.get(name)
            if fresh_name in computed and math.isfinite(computed[fresh_name]):
                guesses[name] = computed[fresh_name]
        return guesses


def read_steady_state_file(spec: ModelSpec) -> SteadyStateFile | None:
    """The file beside a `.mod` file, unless there is none or Dynare wrote it from `steady_state_model`."""
    path = spec.path.with_name(f"{spec.path.stem}_steadystate.m")
    if not spec.is_dynare or not path.is_file():
        return None
    text = read_text(path)
    adds_nothing = "generated by dynare" in text.lower() or not _WRITES_PARAMETERS.search(text)
    if spec.steady_state_model and adds_nothing:
        return None
    lines: list[Assignment] = []
    latest = {name: name for name in spec.parameters}
    lost: dict[str, Place] = {}
    for statement, is_conditional in _statements(str(path), text):
        if statement.word == "eval" and _COPIES_PARAMETERS.search(statement.text):
            latest.update({name: name for name in spec.parameters})
            lost = {name: place for name, place in lost.items() if name not in spec.parameters}
        assignment = _assignment(statement, spec.parameters)
        if assignment is None:
            continue
        target = assignment.targets[0]
        if target in spec.parameters and _READS_PARAMETER.match(assignment.value.text):
            latest[target] = target
            lost.pop(target, None)
            continue
        is_plain = assignment.is_whole and not is_conditional
        expr = _arithmetic(assignment.value, latest) if is_plain else None
        if expr is None:
            for name in assignment.targets:
                latest.pop(name, None)
                lost[name] = statement.place
        else:
            latest[target] = f"{target}#{len(lines)}"
            lines.append(Assignment(latest[target], expr, statement.place))
            lost.pop(target, None)
    return SteadyStateFile(path.name, text, tuple(lines), latest, lost)


class _MatlabAssignment(NamedTuple):
    """`is_whole` says that `value` is the whole value of a single target."""

    targets: list[str]
    value: Statement
    is_whole: bool


def _assignment(statement: Statement, parameters: Sequence[str]) -> _MatlabAssignment | None:
    if setter := SET_PARAM.fullmatch(statement.text):
        return _MatlabAssignment([setter[1]], statement.part(*setter.span(2)), is_whole=True)
    found = ASSIGNMENT.match(statement.text)
    if not found:
        return None
    left_side, index = found.groups("")
    if left_side.endswith("params"):
        targets = _indexed_parameters(index, parameters)
        is_whole = len(targets) == 1
    else:
        targets = re.findall(r"[\w.]+", left_side)
        is_whole = len(targets) == 1 and not index
    if not targets:
        return None
    return _MatlabAssignment(targets, statement.part(found.end()), is_whole)


def _indexed_parameters(index: str, parameters: Sequence[str]) -> list[str]:
    """Those that an index into `params` picks, by a number or by names in quotes."""
    literal = re.fullmatch(r"\(\s*([1-9][0-9]{0,5})\s*(,\s*1\s*)?\)\s*", index)
    if not literal:
        return [name for name in re.findall(r"'(\w+)'", index) if name in parameters]
    position = int(literal[1])
    return [parameters[position - 1]] if position <= len(parameters) else []


def _statements(file: str, text: str) -> list[tuple[Statement, bool]]:
    """Those of the file's first function, each with whether it lies inside a loop or condition."""
    found: list[tuple[Statement, bool]] = []
    depth = 0
    for statement in matlab_statements(file, text):
        if statement.word == "function" and found:
            break
        if statement.word in OPENERS and statement.word != "function":
            depth += 1
        elif BLOCK_END.fullmatch(statement.text):
            depth -= 1
        found.append((statement, depth > 0))
    return found


def _arithmetic(statement: Statement, latest: dict[str, str]) -> Expr | None:
    """The expression in fresh names, or None if it is more than arithmetic on the variables that are followed."""
    try:
        text = re.sub(r"\.([*/^])", r" \1", statement.text).replace("~=", "!=")
        expr = resolve(parse_expression(replace(statement, text=text)), latest, latest)
    except InputError:
        return None
    # An index into a vector, `x(2)`, has been read as a lead.
    if any(node.shift for node in names(expr)):
        return None
    return substitute(expr, lambda node: replace(node, name=latest[node.name]))
