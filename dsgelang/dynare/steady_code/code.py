"""The kinds of `SteadyStateCode`: a file that is run, one that can be run only in part, and a block with calls."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.dynare.state import logs_of
from dsgelang.dynare.steady_code.workspace import Workspace
from dsgelang.errors import InputError, NoSolutionError, Place, counted, listing
from dsgelang.language.spec import ModelSpec
from dsgelang.language.steady_code import ComputedSteadyState
from dsgelang.language.syntax.functions import NUMERIC, evaluate
from dsgelang.language.syntax.tree import Assignment, Call, Expr, Name, Number, Results
from dsgelang.matlab.syntax.tree import FunctionDefinition
from dsgelang.matlab.values import Unknown, Value, as_array, from_array

_WRITES_PARAMETERS = re.compile(r"\bparams\s*\([^=\n]*\)\s*=(?!=)|set_param_value|\bparams\s*=\s*\[")
_ANOTHER_START = "Check the parameters that the code uses, and the starting values of its solver."


class CodeFailureError(NoSolutionError):
    """The code ends with a MATLAB error, which is the `reason`."""

    reason: InputError


def writes_parameters(text: str) -> bool:
    return bool(_WRITES_PARAMETERS.search(text))


@dataclass(frozen=True)
class MatlabSteadyState(ABC):
    """The parameters in `held` keep their values whatever the code gives them: they have a setting or a target."""

    workspace: Workspace
    label: str
    place: Place | None
    sets: frozenset[str]
    held: frozenset[str]

    def stored(self) -> dict[str, object]:
        surroundings = self.workspace.surroundings
        return {"folders": list(surroundings.folders), "variables": surroundings.stored}

    def __call__(self, parameters: Mapping[str, float], levels: Mapping[str, float]) -> ComputedSteadyState:
        spec = self.workspace.spec
        try:
            with self.workspace.lock:
                self.workspace.begin(parameters, levels)
                computed = self._run(parameters, levels)
        except InputError as error:
            if error.kind != "matlab":
                raise
            message = f"{self.label} gives no steady state. {error.message}"
            failure = CodeFailureError("steady-state", message, error.place or self.place, _ANOTHER_START)
            failure.reason = error
            raise failure from None
        changed = {}
        for name, value in computed.parameters.items():
            before = parameters.get(name, math.nan)
            if value != before and not (math.isnan(value) and math.isnan(before)):
                changed[name] = value
        free = {name: value for name, value in changed.items() if name not in self.held}
        are_guesses = computed.are_guesses or bool(spec.targets) or len(free) < len(changed)
        variables = {name: value for name, value in computed.variables.items() if math.isfinite(value)}
        undefined = [name for name, value in free.items() if math.isnan(value)]
        if not are_guesses:
            undefined += [name for name in computed.variables if name not in variables]
        if undefined:
            message = f"{self.label} gives no real number for {listing(undefined)}."
            raise NoSolutionError("steady-state", message, self.place, _ANOTHER_START)
        return ComputedSteadyState(variables | logs_of(variables, spec), free, are_guesses)

    @abstractmethod
    def _run(self, parameters: Mapping[str, float], levels: Mapping[str, float]) -> ComputedSteadyState: ...

    def _numbers(self, value: Value, names: Sequence[str], output: str) -> dict[str, float]:
        """The first entries of an output, by name, with NaN for a complex one."""
        if isinstance(value, Unknown):
            raise value.reason
        numbers = as_array(value).ravel() if isinstance(value, float | bool | np.ndarray) else np.zeros(0)
        if len(numbers) < len(names):
            message = f"'{output}' has {counted(len(numbers), 'number')}, and should have {len(names)}."
            raise InputError("matlab", message, self.place)
        real = np.where(numbers.imag == 0, numbers.real, math.nan)
        return dict(zip(names, real.tolist(), strict=False))


@dataclass(frozen=True)
class SteadyStateFile(MatlabSteadyState):
    """`[ys, params, check] = f(ys, exo, M_, options_)`, or the older `[ys, check] = f(ys, exo)` with a global `M_`.

    Entries of `ys` beyond the declared variables are not read: Dynare too computes its auxiliary variables afresh.
    """

    definition: FunctionDefinition

    @property
    def _function(self) -> str:
        return self.label.removesuffix(".m")

    @property
    def _returns_parameters(self) -> bool:
        return len(self.definition.outputs) > 2

    def _arguments(self, levels: Mapping[str, float]) -> list[Value]:
        workspace = self.workspace
        shocks = from_array([levels.get(name, 0.0) for name in workspace.spec.shocks])
        arguments = [workspace.struct("oo_")["steady_state"], shocks, workspace.struct("M_")]
        arguments.append(workspace.struct("options_"))
        taken = self.definition.parameters
        # This is the form of the files that Dynare writes itself.
        if taken[2:] == ("params",):
            arguments[2] = workspace.parameters
        return arguments if "varargin" in taken else arguments[: len(taken)]

    def _run(self, parameters: Mapping[str, float], levels: Mapping[str, float]) -> ComputedSteadyState:
        workspace = self.workspace
        count = min(max(len(self.definition.outputs), 1), 3)
        outputs = workspace.call_function(self._function, self._arguments(levels), count)
        if count > 1 and _is_true(outputs[-1]):
            message = f"{self.label} reports that it has found no steady state: its last output is not 0."
            raise NoSolutionError("steady-state", message, self.place, _ANOTHER_START)
        new = outputs[1] if self._returns_parameters else workspace.parameters
        spec = workspace.spec
        variables = self._numbers(outputs[0], spec.variables, "ys")
        return ComputedSteadyState(variables, self._numbers(new, spec.parameters, "params"))


@dataclass(frozen=True)
class PartlyRunFile(SteadyStateFile):
    """The statements that can be run give guesses, in the MATLAB variables that are named as the model's are."""

    sets_parameters: bool

    def _run(self, parameters: Mapping[str, float], levels: Mapping[str, float]) -> ComputedSteadyState:
        workspace = self.workspace
        spec = workspace.spec
        pinned = {name: parameters.get(name, math.nan) for name in spec.parameters if name in self.held}
        left = workspace.engine.salvage(self._function, self._arguments(levels), parameters, pinned)
        guesses = {name: left.numbers[name] for name in spec.variables if name in left.numbers}
        if not self.sets_parameters:
            return ComputedSteadyState(guesses, {}, are_guesses=True)
        if self._returns_parameters:
            new = left.variables.get(self.definition.outputs[1], "")
        elif left.obstacles:
            raise left.obstacles[0]
        else:
            new = workspace.parameters
        return ComputedSteadyState(guesses, self._numbers(new, spec.parameters, "params"), are_guesses=True)


@dataclass(frozen=True)
class UnusableFile(MatlabSteadyState):
    """It sets parameters and cannot be run, which is an error only once a steady state is needed."""

    reason: InputError

    def _run(self, parameters: Mapping[str, float], levels: Mapping[str, float]) -> ComputedSteadyState:
        raise self.reason


@dataclass(frozen=True)
class BlockWithCalls(MatlabSteadyState):
    """A `steady_state_model` whose `lines` run in order. Only the calls of MATLAB functions go to the engine."""

    lines: tuple[Assignment | Results, ...]

    def _run(self, parameters: Mapping[str, float], levels: Mapping[str, float]) -> ComputedSteadyState:
        spec = self.workspace.spec
        values: dict[str, Value] = {name: levels.get(name, 0.0) for name in (*spec.variables, *spec.shocks)}
        values.update((name, parameters.get(name, math.nan)) for name in spec.parameters)
        assigned: set[str] = set()
        for line in self.lines:
            try:
                if isinstance(line, Assignment):
                    values[line.name] = evaluate(line.value, lambda node: self._number(values[node.name], node.name))
                    assigned.add(line.name)
                else:
                    values.update(zip(line.names, self._outputs(line.value, values, len(line.names)), strict=False))
                    assigned.update(line.names)
            except InputError as error:
                error.place = error.place or line.place
                raise
        variables = {name: self._number(values[name], name) for name in spec.variables if name in assigned}
        new = {name: self._number(values[name], name) for name in spec.parameters if name in assigned}
        return ComputedSteadyState(variables, new)

    def _number(self, value: Value, name: str) -> float:
        if isinstance(value, float):
            return value
        if isinstance(value, np.ndarray) and value.size > 1:
            raise InputError("unsupported", f"In steady_state_model, '{name}' must be one number.", self.place)
        return self._numbers(value, [name], name)[name]

    def _outputs(self, expr: Expr, values: Mapping[str, Value], count: int = 1) -> list[Value]:
        if isinstance(expr, Number):
            return [float(expr.value)]
        if isinstance(expr, Name):
            return [values[expr.name]]
        arguments = [self._outputs(each, values)[0] for each in expr.arguments]
        if expr.function in NUMERIC and count == 1:
            numbers = tuple(Number(self._number(each, f"an argument of {expr.function}")) for each in arguments)
            return [evaluate(Call(expr.function, numbers), lambda _: math.nan)]
        return self.workspace.call_function(expr.function, arguments, count)


def lines_in_order(spec: ModelSpec) -> tuple[Assignment | Results, ...]:
    lines: list[Assignment | Results] = list(spec.steady_state_model)
    for call in reversed(spec.steady_state_calls):
        lines.insert(call.position, call.line)
    return tuple(lines)


def _is_true(check: Value) -> bool:
    """As for MATLAB's `if`."""
    if not isinstance(check, float | bool | np.ndarray):
        return False
    flags = as_array(check)
    return bool(flags.size and flags.all())
