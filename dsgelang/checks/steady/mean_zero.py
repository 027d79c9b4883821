"""Explains a process with mean zero that is used as a level: in a log, a power or a divisor, or as a factor.

Or one that is the level exp(x) itself, which no x can make zero.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace

from dsgelang.checks.points import Point
from dsgelang.checks.remedies.trials import try_solving, while_time_lasts
from dsgelang.checks.steady.domain import first_fault
from dsgelang.checks.steady.processes import Process, constants_of, own_processes
from dsgelang.checks.wording import indented, label, show
from dsgelang.errors import NoSolutionError, Place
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
                return _error(chosen[0], changed_lines(written.spec, mended))
    return _error(uses[0], []) if uses[0].is_certain else None


def explain_mean_zero_in_exp(written: CalibratedModel, stationary: CalibratedModel) -> NoSolutionError | None:
    """The error for exp(x) = rho*exp(x(-1)) + e."""
    constants = constants_of(stationary)
    found = []
    for process in own_processes(stationary.spec):
        levels = process.in_levels()
        if levels and levels.has_mean_zero(constants):
            found.append(levels)
    if not found:
        return None
    name = found[0].name
    equation = found[0].equation
    message = f"By {label(equation)}, exp({name}) has mean zero, and no value of '{name}' gives that."
    remedy = f"Either write this equation in {name} itself, or add a constant that gives exp({name}) its mean."
    by_place = {each.equation.place: each.equation for each in found}
    mended = replace(written.spec, equations=tuple(by_place.get(each.place, each) for each in written.spec.equations))
    is_as_written = len(by_place) == len(found) and written.spec.equations == stationary.spec.equations
    if is_as_written and try_solving(replace(written, spec=mended)):
        remedy += f" The model solves with:{indented(changed_lines(written.spec, mended))}"
    place = next(node.place for node in names(equation.residual) if node.name == name)
    return NoSolutionError("mean-zero", message, place, remedy)


def _uses_as_level(stationary: CalibratedModel) -> Iterator[_UseAsLevel]:
    """The first such use of each process with mean zero."""
    constants = constants_of(stationary)
    equations = dynamic_equations(stationary.spec)
    for process in own_processes(stationary.spec):
        if not process.has_mean_zero(constants):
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
    """Outside their own equations."""
    inside = {node.place for process in processes for node in names(process.equation.residual)}
    return with_exp(spec, {process.name for process in processes}, inside)


def with_exp(spec: ModelSpec, variables: Set[str], spared: Set[Place | None] = frozenset()) -> ModelSpec:
    """Each x becomes exp(x), and so log(x) becomes x; exp(x) stays, as does what is at a `spared` place."""

    def change(node: Expr) -> Expr:
        # An exp without a place is one that was added here.
        match node:
            case Name(name) if name in variables and node.place not in spared:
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


def changed_lines(old: ModelSpec, new: ModelSpec) -> list[str]:
    pairs = zip(old.equations, new.equations, strict=True)
    return [f"line {after.place.line}: {show(after)};" for before, after in pairs if before != after and after.place]


def _error(use: _UseAsLevel, lines: Sequence[str]) -> NoSolutionError:
    name = use.process.name
    message = (
        f"'{name}' has mean zero by {label(use.process.equation)}, "
        f"but {label(use.equation)} uses it as a level, in {show(use.part)}."
    )
    remedy = f"Either write exp({name}) for the level, or put log({name}) for {name} in its own equation."
    if lines:
        remedy += f" The model solves with:{indented(lines)}"
    place = next(node.place for node in names(use.part) if node.name == name)
    return NoSolutionError("mean-zero", message, place, remedy)
