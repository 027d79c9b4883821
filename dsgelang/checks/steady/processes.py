"""Explains variables that leave a model without a usable steady state: levels that drift, and logs used as levels."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from dsgelang.checks.remedies import trials
from dsgelang.checks.steady.domain import first_fault, value_at, with_locals
from dsgelang.checks.wording import indented, label, number, show
from dsgelang.errors import NoSolutionError
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import Declaration, ModelSpec
from dsgelang.language.syntax.tree import (
    ONE,
    ZERO,
    Call,
    Equation,
    Expr,
    Labelled,
    Name,
    Number,
    add,
    call,
    names,
    rewrite,
    substitute,
    walk,
)
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names
from dsgelang.symbolic.steady.plan import StaticModel

_GROWTH = "#growth"
_SECONDS = 1.5


def _own_equations(spec: ModelSpec) -> Iterator[tuple[str, Equation]]:
    """The equations that have one variable only."""
    for equation in dynamic_equations(spec):
        found = {node.name for node in dated_names(equation.residual)}.intersection(spec.variables)
        if len(found) == 1:
            yield found.pop(), equation


def _constants(spec: ModelSpec, calibration: Calibration) -> dict[str, float]:
    given = {
        name: value
        for name, value in calibration.parameters.items()
        if all(name != each.label for each in spec.targets)
    }
    return with_locals(spec, given | {shock: calibration.guesses.get(shock, 0.0) for shock in spec.shocks})


def _along(equation: Equation, point: trials.Point, name: str, level: float, step: float, in_logs: bool) -> float:
    """The residual on a path that passes through `level`, and adds `step` to the variable or its log each period."""

    def on_path(node: Name) -> Expr:
        value = level * math.exp(step * node.shift) if in_logs else level + step * node.shift
        return Number(value) if node.name == name else node

    return value_at(substitute(equation.residual, on_path), point)


def explain_mean_zero(written: CalibratedModel, spec: ModelSpec) -> NoSolutionError | None:
    """The error if a process with mean zero is used as a level: in a log, a power or a divisor, or as a factor."""
    if spec.linear:
        return None
    constants, equations = _constants(spec, written.calibration), dynamic_equations(spec)
    found: list[tuple[str, Equation, Equation, Call]] = []
    for name, own in _own_equations(spec):
        if _along(own, constants, name, 0, 0, False) == 0 != _along(own, constants, name, 1, 0, False):
            uses = [(each, use) for each in equations if each != own and (use := _as_level(each, name, constants))]
            found.extend((name, own, *each) for each in uses[:1])
    is_certain = [first_fault([use], {**constants, name: 0.0}, slopes=True) is not None for name, *_, use in found]
    ranked = [each for _, each in sorted(zip(is_certain, found, strict=True), key=lambda pair: not pair[0])]
    for chosen in trials.Budget(_SECONDS).over([*([each] for each in ranked), ranked] if ranked else []):
        for mend in (_exponentiated, _in_logs):
            mended = mend(written.spec, {name: own for name, own, *_ in chosen})
            if trials.solution(mended, written.calibration):
                return _mean_zero(*chosen[0], _changes(written.spec, mended))
    return _mean_zero(*ranked[0], []) if any(is_certain) else None


def _as_level(equation: Equation, name: str, constants: trials.Point) -> Call | None:
    """The part of the equation that makes no sense with the variable at zero."""
    fault = first_fault([equation.residual], {**constants, name: 0.0}, slopes=True)
    if fault and any(node.name == name for node in names(fault.culprit)):
        return fault.call
    for node in walk(equation.residual):
        if isinstance(node, Call) and node.function in ("*", "^"):
            factors = node.arguments if node.function == "*" else node.arguments[:1]
            has_others = any(each.name != name and each.name not in constants for each in names(node))
            if has_others and any(isinstance(each, Name) and each.name == name for each in factors):
                return node
    return None


def _exponentiated(spec: ModelSpec, processes: dict[str, Equation]) -> ModelSpec:
    """Outside their own equations, x becomes exp(x), and so log(x) becomes x; exp(x) stays."""
    own = {node.place for each in processes.values() for node in names(each.residual)}

    def visit(node: Expr) -> Expr:
        if isinstance(node, Name) and node.name in processes and node.place not in own:
            return Call("exp", (node,))
        inner = node.arguments[0] if isinstance(node, Call) and node.function in ("log", "exp") else None
        if isinstance(node, Call) and isinstance(inner, Call) and inner.function == "exp" and inner.place is None:
            return inner.arguments[0] if node.function == "log" else inner
        return node

    return spec.with_model_block(lambda expr: rewrite(expr, visit))


def _in_logs(spec: ModelSpec, processes: dict[str, Equation]) -> ModelSpec:
    """In their own equations, x becomes log(x)."""
    own = {node.place for name, each in processes.items() for node in names(each.residual) if node.name == name}

    def logged(node: Name) -> Expr:
        return call("log", node) if node.place in own else node

    return spec.with_model_block(lambda expr: substitute(expr, logged))


def _changes(old: ModelSpec, new: ModelSpec) -> list[str]:
    pairs = zip(old.equations, new.equations, strict=True)
    return [f"line {after.place.line}: {show(after)};" for before, after in pairs if before != after and after.place]


def _mean_zero(name: str, own: Equation, user: Equation, use: Call, changes: Sequence[str]) -> NoSolutionError:
    message = f"'{name}' has mean zero by {label(own)}, but {label(user)} uses it as a level, in {show(use)}."
    remedy = f"Either write exp({name}) for the level, or put log({name}) for {name} in its own equation."
    if changes:
        remedy += f" The model solves with:{indented(changes)}"
    place = next(node.place for node in names(use) if node.name == name)
    return NoSolutionError("mean-zero", message, place, remedy)


def explain_drift(spec: ModelSpec, calibration: Calibration, whole_model: bool = True) -> NoSolutionError | None:
    """The error if a variable's own equation, or else the `whole_model`, makes it grow for ever."""
    constants = _constants(spec, calibration)
    for name, own in _own_equations(spec):
        for in_logs in (False, True):
            if step := _own_drift(own, constants, name, in_logs, spec):
                return _drift(spec, name, own, step, in_logs)
    if not whole_model:
        return None
    for name, equation, in_logs in trials.Budget(_SECONDS).over(_cancelling(spec, calibration)):
        static = StaticModel(_growing(spec, name, in_logs))
        steady = trials.steady_state(static, calibration.updated({_GROWTH: 0.0}), steps=2)
        if steady and abs(step := static.named(steady.values)[_GROWTH]) > 1e-8:
            return _drift(spec, name, equation, step, in_logs)
    return None


def _own_drift(equation: Equation, constants: trials.Point, name: str, in_logs: bool, spec: ModelSpec) -> float:
    """The constant step, of the variable or its log, that meets the equation at every level; 0 if there is none."""
    step = 0.0
    for _ in range(30):
        here, beside = (_along(equation, constants, name, 1.0, each, in_logs) for each in (step, step + 1e-7))
        if not abs(here) > 1e-14 or not abs(beside - here) > 0 or abs(step) > (0.5 if in_logs else 1e6):
            break
        step -= 1e-7 * here / (beside - here)
    if abs(step) > (0.5 if in_logs else 1e6) or abs(step) < 1e-9:
        return 0.0
    # x = 1.05*x(-1) + e grows at a constant rate too, but it is an explosive process and not a level.
    shaken = {**constants, **dict.fromkeys(spec.shocks, 0.01)}
    is_level = not in_logs or not _along(equation, shaken, name, 0.0, 0.0, in_logs) ** 2 > 0
    fits = all(abs(_along(equation, constants, name, level, step, in_logs)) < 1e-10 for level in (1.0, 2.7))
    return step if fits and is_level and (not in_logs or step > 0 or not _rests(equation, constants, name)) else 0.0


def _rests(equation: Equation, constants: trials.Point, name: str) -> bool:
    return _along(equation, constants, name, 0.0, 0.0, False) == 0


def _cancelling(spec: ModelSpec, calibration: Calibration) -> Iterator[tuple[str, Equation, bool]]:
    """Variables that an equation has only as a difference or as a ratio of two dates."""
    point = {name: 0.61 + 0.01 * (index % 17) for index, name in enumerate(spec.declarations)} | _constants(
        spec, calibration
    )
    own = [equation for _, equation in _own_equations(spec)]
    for equation in (each for each in dynamic_equations(spec) if each not in own):
        dated = dated_names(equation.residual)
        for name in dict.fromkeys(node.name for node in dated if node.shift and node.name in spec.variables):
            if len({node.shift for node in dated if node.name == name}) < 2:
                continue
            for in_logs in (False, True):
                low, high = (_along(equation, point, name, level, 0.05, in_logs) for level in (1.0, 2.0))
                if math.isclose(high, low, abs_tol=1e-12) or (in_logs and math.isclose(high, 2 * low)):
                    yield name, equation, in_logs
                    break


def _growing(spec: ModelSpec, name: str, in_logs: bool) -> ModelSpec:
    """The model in which the variable is 1 today, and its growth is a calibrated parameter."""

    def on_path(node: Name) -> Expr:
        if node.name != name or not node.shift:
            return node
        change = call("*", Number(float(node.shift)), Name(_GROWTH))
        return call("*", Name(name), call("exp", change)) if in_logs else add(Name(name), change)

    return replace(
        spec,
        equations=tuple(each.map(lambda side: substitute(side, on_path)) for each in dynamic_equations(spec)),
        declarations={**spec.declarations, _GROWTH: Declaration(_GROWTH, "parameter")},
        targets=(*spec.targets, Labelled(_GROWTH, Equation(Name(name), ONE))),
        steady_state_model=tuple(each for each in spec.steady_state_model if each.name not in spec.variables),
    )


def _drift(spec: ModelSpec, name: str, equation: Equation, step: float, in_logs: bool) -> NoSolutionError:
    pace = f"{number(100 * abs(math.expm1(step)), 3)}%" if in_logs else number(abs(step))
    message = f"'{name}' has no steady state: by {label(equation)} it {'grows' if step > 0 else 'falls'} by {pace} "
    growth, prefix = f"g_{name}", "" if in_logs else "log_"
    remedy = f"Model its growth instead: {growth} = {name}{'/' if in_logs else ' - '}{name}(-1)"
    if rewritten := _in_growth(equation, name, growth, in_logs):
        remedy += f", which turns this line into '{show(rewritten)};'"
    remedy += f". Put {growth} for {name} in 'var'. If other equations use {name}, declare it as a trend after that: "
    remedy += f"'{prefix}trend_var({prefix}growth_factor = {growth}) {name};'."
    if spec.is_dynare:
        remedy += " Give each variable that grows with it its trend, in 'var(deflator = ...)'."
    place = next((node.place for node in dated_names(equation.residual) if node.name == name), equation.place)
    return NoSolutionError("drift", f"{message}every period.", place, remedy)


def _in_growth(equation: Equation, name: str, growth: str, in_logs: bool) -> Equation | None:
    """An equation in x and x(-1), with x(-1) as the unit or the origin."""
    if {node.shift for node in names(equation.residual) if node.name == name} != {0, -1}:
        return None

    def visit(node: Expr) -> Expr:
        if isinstance(node, Name) and node.name == name:
            return Name(growth) if not node.shift else ONE if in_logs else ZERO
        if not isinstance(node, Call):
            return node
        if (node.function, node.arguments) in (("log", (ONE,)), ("neg", (ZERO,))):
            return ZERO
        neutral = {"+": ZERO, "*": ONE, "/": ONE}.get(node.function)
        kept = [
            each for index, each in enumerate(node.arguments) if each != neutral or (node.function, index) == ("/", 0)
        ]
        return replace(node, arguments=tuple(kept)) if len(kept) > 1 or neutral is None else (*kept, neutral)[0]

    return equation.map(lambda side: rewrite(side, visit))
