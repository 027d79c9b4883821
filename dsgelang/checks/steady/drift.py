"""Explains a level that has no steady state because it grows for ever, and says how to model its growth instead."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from dsgelang.checks.points import Point
from dsgelang.checks.remedies.trials import while_time_lasts
from dsgelang.checks.steady.processes import Process, constants_of, own_processes, some_point
from dsgelang.checks.wording import label, number, show
from dsgelang.errors import NoSolutionError, listing
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import Declaration, ModelSpec
from dsgelang.language.syntax.tree import (
    ONE,
    ZERO,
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
)
from dsgelang.solve.steady.search import SteadyStateSearch
from dsgelang.solve.steady.strategies import WITH_CLOSED_FORMS
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.algebra.tidy import tidy
from dsgelang.symbolic.dynamic.canonical import dated_names
from dsgelang.symbolic.steady.plan import StaticModel

_GROWTH = "#growth"
_SECONDS = 1.5
# A step in each period counts as a drift between these sizes.
_SMALLEST_STEP = 1e-9
_SMALLEST_SHARED_STEP = 1e-8
_LARGEST_STEP = 1e6
_LARGEST_STEP_IN_LOGS = 0.5
# For the search of that step.
_ITERATIONS = 30
_INCREMENT = 1e-7
_SOLVED = 1e-14
_HOLDS = 1e-10
# Numbers of no significance, at which equations are tried.
_SOME_LEVELS = (1.0, 2.7)
_SOME_SHOCK = 0.01
_SOME_STEP = 0.05


def explain_own_drift(stationary: CalibratedModel) -> NoSolutionError | None:
    """The error if a variable's own equation makes it grow for ever."""
    spec = stationary.spec
    constants = constants_of(stationary)
    for process in own_processes(spec):
        for in_logs in (False, True):
            step = _step_from_one(process, constants, in_logs)
            if _is_drift(spec, process, constants, step, in_logs):
                return _error(spec, process, step, in_logs)
    return None


def _step_from_one(process: Process, constants: Point, in_logs: bool) -> float:
    """The step, of the variable or its log, that meets the equation at the level 1, by Newton's method."""
    step = 0.0
    for _ in range(_ITERATIONS):
        residual = process.residual(constants, 1.0, step, in_logs)
        change = process.residual(constants, 1.0, step + _INCREMENT, in_logs) - residual
        can_improve = abs(residual) > _SOLVED and abs(change) > 0
        if not can_improve or abs(step) > _largest_step(in_logs):
            break
        step -= _INCREMENT * residual / change
    return step


def _largest_step(in_logs: bool) -> float:
    return _LARGEST_STEP_IN_LOGS if in_logs else _LARGEST_STEP


def _is_drift(spec: ModelSpec, process: Process, constants: Point, step: float, in_logs: bool) -> bool:
    """Whether the step meets the equation at every level, and the variable is a level."""
    if not _SMALLEST_STEP <= abs(step) <= _largest_step(in_logs):
        return False
    if not all(abs(process.residual(constants, level, step, in_logs)) < _HOLDS for level in _SOME_LEVELS):
        return False
    if not in_logs:
        levels = process.in_levels()
        if levels is None:
            return True
        process = levels
    # x = 1.05*x(-1) + e grows at a constant rate too, but it is an explosive process: a shock moves it off zero.
    shaken = {**constants, **dict.fromkeys(spec.shocks, _SOME_SHOCK)}
    is_explosive_process = abs(process.residual(shaken, level=0.0)) > 0
    settles_at_zero = step < 0 and process.residual(constants, level=0.0) == 0
    return not is_explosive_process and not settles_at_zero


def explain_shared_drift(stationary: CalibratedModel) -> NoSolutionError | None:
    """The error if the model as a whole makes a variable grow for ever, as inflation does the price level."""
    spec = stationary.spec
    calibration = stationary.calibration.updated({_GROWTH: 0.0})
    for process, in_logs in while_time_lasts(_without_own_level(stationary), _SECONDS):
        static = StaticModel(_growing(spec, process.name, in_logs))
        if steady := SteadyStateSearch(static).short(calibration, WITH_CLOSED_FORMS):
            step = static.named(steady.values)[_GROWTH]
            if abs(step) > _SMALLEST_SHARED_STEP:
                return _error(spec, process, step, in_logs)
    return None


def _without_own_level(stationary: CalibratedModel) -> Iterator[tuple[Process, bool]]:
    """Variables that an equation has only as a difference of two dates, or else (in logs) as a ratio."""
    spec = stationary.spec
    point = some_point(stationary)
    own = [process.equation for process in own_processes(spec)]
    for equation in dynamic_equations(spec):
        if equation in own:
            continue
        for name in _at_several_dates(spec, equation):
            process = Process(name, equation)
            for in_logs in (False, True):
                at_one = process.residual(point, 1.0, _SOME_STEP, in_logs)
                at_two = process.residual(point, 2.0, _SOME_STEP, in_logs)
                ignores_level = math.isclose(at_two, at_one, abs_tol=1e-12)
                at_four = process.residual(point, 4.0, _SOME_STEP, in_logs)
                is_power = math.isclose(at_two * at_two, at_one * at_four) and _has_given_return(spec, process)
                scales_with_level = in_logs and (math.isclose(at_two, 2 * at_one) or is_power)
                if ignores_level or scales_with_level:
                    yield process, in_logs
                    break


def _has_given_return(spec: ModelSpec, process: Process) -> bool:
    """Whether its other variables are set by parameters alone. A return that can adjust is no cause of growth."""
    variables = set(spec.variables)
    by_equation = [{node.name for node in names(each.residual)} & variables for each in dynamic_equations(spec)]
    others = ({node.name for node in names(process.equation.residual)} & variables) - {process.name}
    return all({name} in by_equation for name in others)


def _at_several_dates(spec: ModelSpec, equation: Equation) -> Iterator[str]:
    written = dated_names(equation.residual)
    for name in dict.fromkeys(node.name for node in written if node.shift and node.name in spec.variables):
        if len({node.shift for node in written if node.name == name}) > 1:
            yield name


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


def _error(spec: ModelSpec, process: Process, step: float, in_logs: bool) -> NoSolutionError:
    name = process.name
    equation = process.equation
    growth = f"g_{name}"
    if in_logs:
        pace = f"{number(100 * abs(math.expm1(step)), 3)}%"
        definition = f"{name}/{name}(-1)"
        declaration = f"trend_var(growth_factor = {growth}) {name};"
    else:
        pace = number(abs(step))
        definition = f"{name} - {name}(-1)"
        declaration = f"log_trend_var(log_growth_factor = {growth}) {name};"
    direction = "grows" if step > 0 else "falls"
    message = f"'{name}' has no steady state: by {label(equation)} it {direction} by {pace} every period."
    place = next((node.place for node in dated_names(equation.residual) if node.name == name), equation.place)
    if _is_euler_equation(spec, process):
        return NoSolutionError("drift", message, place, _balance(spec, process, in_logs))
    remedy = f"Model its growth instead: {growth} = {definition}"
    if rewritten := _in_growth(process, growth, in_logs):
        remedy += f", which turns this line into '{show(rewritten)};'"
    remedy += f". Put {growth} for {name} in 'var'."
    remedy += f" If other equations use {name}, declare it as a trend after that: '{declaration}'."
    if spec.is_dynare:
        remedy += " Give each variable that grows with it its trend, in 'var(deflator = ...)'."
    return NoSolutionError("drift", message, place, remedy)


def _is_euler_equation(spec: ModelSpec, process: Process) -> bool:
    """It ties the variable to its own lead, at a rate that parameters help to set."""
    written = list(names(process.equation.residual))
    shifts = {node.shift for node in written if node.name == process.name}
    return shifts == {0, 1} and any(node.name in spec.parameters for node in written)


def _balance(spec: ModelSpec, process: Process, in_logs: bool) -> str:
    """A trend would not do, since the rest of the model does not grow with it."""
    written = names(process.equation.residual)
    parameters = list(dict.fromkeys(node.name for node in written if node.name in spec.parameters))
    remedy = (
        f"For a constant {process.name}, the discount and the return in an Euler equation must offset each other "
        f"exactly. Check {listing(parameters)}, and compute one value from the others, or let the return depend on a "
        "stock such as debt. If the whole economy is meant to grow, declare its trend."
    )
    if in_logs:
        return remedy
    return f"If {process.name} is a sum over the future, such as welfare, its lead lacks a discount factor. {remedy}"


def _in_growth(process: Process, growth: str, in_logs: bool) -> Equation | None:
    """An equation in x and x(-1), with x(-1) as the unit or the origin. None if it has other dates."""
    if {node.shift for node in names(process.equation.residual) if node.name == process.name} != {0, -1}:
        return None

    def replaced(node: Expr) -> Expr:
        if node == Name(process.name):
            return Name(growth)
        if node == Name(process.name, -1):
            return ONE if in_logs else ZERO
        return node

    return process.equation.map(lambda side: tidy(rewrite(side, replaced)))
