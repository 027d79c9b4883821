"""Explains a process with mean zero that is used as a level: in a log, a power or a divisor, or as a factor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from dsgelang.checks.points import Point
from dsgelang.checks.remedies.trials import try_solving, while_time_lasts
from dsgelang.checks.steady.domain import first_fault
from dsgelang.checks.steady.processes import Process, constants_of, own_processes
from dsgelang.checks.wording import indented, label, show
from dsgelang.errors import NoSolutionError
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, call, names, rewrite, substitute, walk
from dsgelang.symbolic.algebra.inline import dynamic_equations

_SECONDS = 1.5


@dataclass(frozen=True)
class _UseAsLevel:
    """The `part` of an `equation` that takes the `process` for a level.

    It `is_certain` to be a mistake if it has no value or no slope at zero. A factor of zero may be meant.
    """

    process: Process
    equation: Equation
    part: Call
    is_certain: bool


def explain_mean_zero(written: CalibratedModel, stationary: CalibratedModel) -> NoSolutionError | None:
    """The error if such a use is certain to be a mistake, or if the model solves once it is mended."""
    if stationary.spec.linear:
        return None
    found = list(_uses_as_level(stationary))
    if not found:
        return None
    uses = [use for use in found if use.is_certain] + [use for use in found if not use.is_certain]
    each_alone = [[use] for use in uses]
    for chosen in while_time_lasts([*each_alone, uses], _SECONDS):
        processes = list({use.process.name: use.process for use in chosen}.values())
        for mend in (_with_exp_outside, _with_log_inside):
            mended = mend(written.spec, processes)
            if try_solving(replace(written, spec=mended)):
                return _error(chosen[0], _changed_lines(written.spec, mended))
    return _error(uses[0], []) if uses[0].is_certain else None


def _uses_as_level(stationary: CalibratedModel) -> Iterator[_UseAsLevel]:
    """The first such use of each process with mean zero."""
    constants = constants_of(stationary)
    equations = dynamic_equations(stationary.spec)
    for process in own_processes(stationary.spec):
        has_mean_zero = process.residual(constants, level=0) == 0 and process.residual(constants, level=1) != 0
        if not has_mean_zero:
            continue
        for equation in equations:
            if equation == process.equation:
                continue
            if part := _part_that_needs_level(equation, process.name, constants):
                fault = first_fault([part], {**constants, process.name: 0.0}, slopes=True)
                yield _UseAsLevel(process, equation, part, is_certain=fault is not None)
                break


def _part_that_needs_level(equation: Equation, name: str, constants: Point) -> Call | None:
    """The part of the equation that makes no sense with the variable at zero."""
    fault = first_fault([equation.residual], {**constants, name: 0.0}, slopes=True)
    if fault and any(node.name == name for node in names(fault.culprit)):
        return fault.call
    for node in walk(equation.residual):
        if isinstance(node, Call) and node.function in ("*", "^"):
            factors = node.arguments if node.function == "*" else node.arguments[:1]
            is_factor = any(isinstance(each, Name) and each.name == name for each in factors)
            has_other_variables = any(each.name != name and each.name not in constants for each in names(node))
            if is_factor and has_other_variables:
                return node
    return None


def _with_exp_outside(spec: ModelSpec, processes: Sequence[Process]) -> ModelSpec:
    """Outside their own equations, x becomes exp(x), and so log(x) becomes x; exp(x) stays."""
    variables = {process.name for process in processes}
    inside = {node.place for process in processes for node in names(process.equation.residual)}

    def change(node: Expr) -> Expr:
        # An exp without a place is one that was added here.
        match node:
            case Name(name) if name in variables and node.place not in inside:
                return Call("exp", (node,))
            case Call("log", (Call("exp", (variable,), place=None),)):
                return variable
            case Call("exp", (Call("exp", place=None) as added,)):
                return added
        return node

    return spec.with_model_block(lambda expr: rewrite(expr, change))


def _with_log_inside(spec: ModelSpec, processes: Sequence[Process]) -> ModelSpec:
    """In their own equations, x becomes log(x)."""
    inside = set()
    for process in processes:
        inside |= {node.place for node in names(process.equation.residual) if node.name == process.name}

    def logged(node: Name) -> Expr:
        return call("log", node) if node.place in inside else node

    return spec.with_model_block(lambda expr: substitute(expr, logged))


def _changed_lines(old: ModelSpec, new: ModelSpec) -> list[str]:
    pairs = zip(old.equations, new.equations, strict=True)
    return [f"line {after.place.line}: {show(after)};" for before, after in pairs if before != after and after.place]


def _error(use: _UseAsLevel, changed_lines: Sequence[str]) -> NoSolutionError:
    name = use.process.name
    message = (
        f"'{name}' has mean zero by {label(use.process.equation)}, "
        f"but {label(use.equation)} uses it as a level, in {show(use.part)}."
    )
    remedy = f"Either write exp({name}) for the level, or put log({name}) for {name} in its own equation."
    if changed_lines:
        remedy += f" The model solves with:{indented(changed_lines)}"
    place = next(node.place for node in names(use.part) if node.name == name)
    return NoSolutionError("mean-zero", message, place, remedy)
