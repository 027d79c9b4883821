"""Warnings for models that are legal, and may even solve, but are unlikely to be what was meant.

These run with every solution, so they only walk the equations.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from dsgelang.checks.wording import label, number, quoted, show
from dsgelang.errors import DsgeWarning, warn
from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, Number, substitute, walk
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.klein import UNIT_ROOT
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names

CAPITAL = re.compile(r"k|kap|cap|capital|k_?t", re.IGNORECASE)


def warn_about_equations(spec: ModelSpec, calibration: Calibration) -> None:
    equations = dynamic_equations(spec)
    written = [dated_names(each.residual) for each in equations]
    if spec.linear:
        _not_linear(spec, equations)
    for equation, nodes in zip(equations, written, strict=True):
        _process_without_lag(spec, equation, nodes)
        _euler_without_lead(spec, equation, nodes)
    _stocks(spec, equations, written)
    _shocks(spec, calibration, [node for nodes in written for node in nodes])


def _not_linear(spec: ModelSpec, equations: Sequence[Equation]) -> None:
    found = [(each, part) for each in equations for part in _curved(each.residual, {*spec.variables, *spec.shocks})]
    if found:
        equation, part = found[0]
        message = f"The model is declared linear, but {label(equation)} has the term {show(part)}."
        remedy = (
            "Remove 'linear', or linearise the term. As it stands, it is replaced by its slope at the steady state."
        )
        warn("not-linear", message, part.place or equation.place, remedy)


def _curved(expr: Expr, dated: Collection[str]) -> list[Call]:
    """The smallest parts that are not linear in the dated names."""
    found: list[Call] = []

    def moves(node: Expr) -> bool:
        if not isinstance(node, Call) or node.function == "steady_state":
            return isinstance(node, Name) and node.name in dated
        moving = [moves(each) for each in node.arguments]
        is_scaled = (node.function == "*" and sum(moving) == 1) or (node.function == "/" and not moving[1])
        if any(moving) and not is_scaled and node.function not in ("+", "neg", "expectation"):
            found.append(node)
        return any(moving)

    moves(expr)
    return found


def _redated_right(equation: Equation, name: str) -> str:
    lagged = substitute(equation.right, lambda node: replace(node, shift=-1) if node.name == name else node)
    return f"If a lag is meant, write: {show(replace(equation, right=lagged))};"


def _process_without_lag(spec: ModelSpec, equation: Equation, nodes: Sequence[Name]) -> None:
    """z = rho*z + e and z = rho*z(+1) + e both solve, and leave z without persistence."""
    own = [node for node in nodes if node.name in spec.variables]
    if len(own) != 2 or own[0].name != own[1].name or own[0].shift != 0 or own[1].shift < 0:
        return
    name = own[0].name
    scaled = (part for part in walk(equation.right) if isinstance(part, Call) and part.function in ("*", "^"))
    is_scaled = any(node is own[1] for part in scaled for node in dated_names(part))
    if (
        is_scaled
        and Name(name) in dated_names(equation.left)
        and any(node.name in spec.shocks and node.shift == 0 for node in nodes)
    ):
        message = f"'{name}' has no persistence: {label(equation)} has {show(own[1])} where a lag is usual."
        warn("timing", message, own[1].place, _redated_right(equation, name))


def _euler_without_lead(spec: ModelSpec, equation: Equation, nodes: Sequence[Name]) -> None:
    """u'(c) = beta*u'(c)*R(+1), in which the variable cancels."""
    left = {node.name for node in dated_names(equation.left)}.intersection(spec.variables)
    own = [node for node in nodes if node.name in left]
    if len(left) != 1 or len(own) != 2 or own[0] != own[1] or not any(node.shift > 0 for node in nodes):
        return
    sums = [node for node in walk(equation.residual) if isinstance(node, Call) and node.function == "+"][1:]
    if not any(node.name in left for each in sums for node in dated_names(each)):
        message = f"'{own[1].name}' has the same date on both sides of {label(equation)}, which looks ahead."
        warn("timing", message, own[1].place, f"If next period's is meant here, write {own[1].name}(+1).")


def _stocks(spec: ModelSpec, equations: Sequence[Equation], written: Sequence[Sequence[Name]]) -> None:
    """Capital that is not carried over, or that produces in the period in which it is built."""
    backward = [
        (each, nodes) for each, nodes in zip(equations, written, strict=True) if all(n.shift < 1 for n in nodes)
    ]
    for name in filter(CAPITAL.fullmatch, spec.variables):
        today = [each for each, nodes in backward if Name(name) in nodes and Name(name, -1) not in nodes]
        for equation in today:
            again = [node for node in dated_names(equation.right) if node.name == name]
            if again and equation.left == Name(name):
                message = f"'{name}' is not carried over: {label(equation)} has it on both sides, with no lag."
                warn("timing", message, again[0].place, _redated_right(equation, name))
        laws = [(each, nodes) for each, nodes in backward if Name(name, -1) in nodes]
        uses = [(each, node) for each in today for node in _bases(each, name)]
        if uses and len(laws) == 1 and {node.name for node in laws[0][1] if node.shift} == {name}:
            built, (producing, node) = laws[0][0], uses[0]
            message = f"'{name}' is built in {label(built)}, and produces in the same period in {label(producing)}."
            remedy = f"Capital in place at the start of the period is {name}(-1), and next period's is {name}."
            warn("timing", message, node.place, remedy)


def _bases(equation: Equation, name: str) -> Iterator[Name]:
    """Where today's value of the variable is raised to a power."""
    for node in walk(equation.right):
        if isinstance(node, Call) and node.function == "^":
            yield from (each for each in dated_names(node.arguments[0]) if each == Name(name))


def _shocks(spec: ModelSpec, calibration: Calibration, nodes: Sequence[Name]) -> None:
    active = [name for name in spec.of_kind("shock") if calibration.standard_deviation(name)]
    for name in active:
        uses = [node for node in nodes if node.name == name]
        if not uses:
            message = f"The shock '{name}' has a standard deviation, but is in no equation."
            warn("unused", message, spec.declarations[name].place, "Add it to its process, or remove it.")
        elif all(node.shift > 0 for node in uses):
            message = f"The shock '{name}' moves nothing: it appears only with a lead, and its expectation is zero."
            warn("timing", message, uses[0].place, f"Write {name} for a surprise, or {name}(-4) for news.")


def warn_about_solution(solution: FirstOrder) -> None:
    """Only a level that the search chose is suspect; in a linear model it does not matter."""
    spec = solution.system.spec
    if spec.linear or solution.system.static.by_hand:
        return
    if any(solution.steady_state) and (free := free_levels(solution)):
        source, *rest = free
        message = f"The steady state is not unique: '{source}' has a unit root, so any level of it will do"
        message += f", and {quoted(rest)} follow{'s' * (len(rest) == 1)} it" * bool(rest)
        message += f". The solution is taken around {source} = {number(free[source])}."
        remedy = "Choose the level in steady_state_model or with an equation tagged [static], or remove the unit root."
        warn("not-unique", message, spec.declarations[source].place, remedy)


def degeneracy(solution: FirstOrder) -> DsgeWarning | None:
    """A search can end at a corner, where what an equation divides by or takes a power of has all but vanished."""
    levels = dict(zip(solution.variables, solution.steady_state, strict=False))
    extreme = {name for name, level in levels.items() if 0 < abs(level) < 1e-10 or abs(level) > 1e18}
    for equation in solution.system.spec.equations if extreme and not solution.system.static.by_hand else ():
        for node in walk(equation.residual):
            if isinstance(node, Call) and node.function in ("/", "^", "log"):
                inner = node.arguments[node.function == "/"]
                if isinstance(inner, Name) and inner.name in extreme and node.arguments[-1] != Number(2.0):
                    message = (
                        f"The steady state is degenerate: '{inner.name}' is {levels[inner.name]:.2g} in {show(node)}."
                    )
                    remedy = "Look for a factor that is zero, or give guesses in an initval block."
                    return DsgeWarning("degenerate", message, inner.place, remedy)
    return None


def free_levels(solution: FirstOrder) -> dict[str, float]:
    """The steady states that a root of 1 leaves free, starting with the variable that takes the largest part in it."""
    if not (abs(solution.roots - 1) < UNIT_ROOT).any():
        return {}
    roots, left, right = linalg.eig(solution.transition[solution.states], left=True)
    is_unit = abs(roots - 1) < 10 * UNIT_ROOT
    sizes = abs(solution.transition @ right[:, is_unit]).max(axis=1, initial=0)[: len(solution.variables)]
    shares = dict(zip(solution.states, abs(left * right)[:, is_unit].sum(axis=1), strict=True))
    free = sorted(np.flatnonzero(sizes > 1e-7).tolist(), key=lambda index: -shares.get(index, 0))
    return {solution.variables[index]: float(solution.steady_state[index]) for index in free}
