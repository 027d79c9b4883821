"""Works out each variable's trend from the equations, given only the growing processes.

Each equation must be homogeneous in the trends, which is a linear system in their exponents (see `homogeneity`).
Numbers show which conditions matter and whether all can hold; SymPy then solves those few for the exponents as formulas
in the parameters. The numbers are arbitrary at first, so that the trends hold for any calibration. Only a model that
balances just at its own values, as with separable utility and sigma = 1, is taken at those.
"""

from __future__ import annotations

import functools
import math
import random
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from dsgelang import cache
from dsgelang.errors import InputError
from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import ONE, Call, Equation, Expr, Name, names, walk
from dsgelang.symbolic.algebra.function_calls import expander
from dsgelang.symbolic.trends.echelon import eliminated
from dsgelang.symbolic.trends.homogeneity import Exponents, GrowthRate, Trend, trend_argument, trend_restrictions
from dsgelang.symbolic.trends.unbalanced import unbalanced


def is_automatic(spec: ModelSpec) -> bool:
    """A `.dsge` file that declares trends and no deflator leaves the deflators to the compiler."""
    trending = {each.kind for each in spec.declarations.values() if each.trend}
    return not spec.is_dynare and trending == {"trend"}


def growth_names(spec: ModelSpec) -> dict[str, str]:
    """{y: g} for each equation `g = trend(y)/trend(y(-1))`."""
    found = {}
    for equation in spec.equations:
        match equation.left, equation.right:
            case Name(growth, 0), Call("/", (Call("trend", (Name(name, shift),)), bottom)):
                today = 1 if name in spec.predetermined else 0
                if shift == today and trend_argument(bottom) == Name(name, today - 1):
                    found[name] = growth
    return found


def find_trends(spec: ModelSpec, calibration: Calibration) -> dict[str, Trend]:
    """The trend of each variable and definition that has one, in a model without agent blocks."""
    unknowns, sources = _sources(spec)
    generic = _evaluator(spec, calibration, is_generic=True)
    actual = _evaluator(spec, calibration, is_generic=False)
    for value in (generic, actual):
        rows = trend_restrictions(spec, sources, unknowns, _always_finite(value))
        elimination = eliminated(rows)
        if elimination.broken is not None:
            continue
        trends = _formulas(spec, unknowns, sources, elimination.pivots)
        if all(_is_finite(each.powers, actual) for each in trends.values()):
            _refuse_growing_observables(spec, trends, actual)
            return {name: _with_finite_shares(trend, actual) for name, trend in trends.items()}
    raise unbalanced(spec, sources, rows)


def _formulas(
    spec: ModelSpec, unknowns: Collection[str], sources: list[Equation], pivots: Mapping[int, GrowthRate]
) -> dict[str, Trend]:
    named = list(growth_names(spec))

    def derive() -> dict[str, Trend]:
        from dsgelang.symbolic.trends.exponents import constant_reader, solved_trends

        rows = trend_restrictions(spec, sources, unknowns, constant_reader(spec))
        return solved_trends(spec, rows, pivots, unknowns, named)

    kinds = [(name, each.kind, each.additive) for name, each in spec.declarations.items()]
    return cache.remember("trends", (kinds, sources, spec.locals, spec.functions, pivots, named), derive)


def _is_finite(exponents: Exponents, value: Callable[[Expr], float]) -> bool:
    return all(math.isfinite(value(each)) for each in exponents.values())


def _with_finite_shares(trend: Trend, value: Callable[[Expr], float]) -> Trend:
    """A trend is given in those of the named variables only if that is defined at the model's values."""
    if trend.by_name is None or _is_finite(trend.by_name, value):
        return trend
    return replace(trend, by_name=None)


def _sources(spec: ModelSpec) -> tuple[Collection[str], list[Equation]]:
    """The names whose trends are sought, and the equations that they must keep, with functions written out.

    Those are the definitions that are used and move, the model's equations, and for each declared trend one that asks
    its growth factor not to grow.
    """
    expand = expander(spec.functions)
    equations = [each.map(expand) for each in spec.equations if "static" not in each.tags]
    for name in spec.of_kind("trend"):
        declared = spec.declarations[name]
        assert declared.trend is not None
        equations.append(Equation(declared.trend, ONE, {"name": f"growth of {name}"}, declared.place))
    used = {node.name for each in equations for node in names(each.residual)}
    for local in reversed(spec.locals):
        if local.name in used:
            used.update(node.name for node in names(local.value))
    unknowns = dict.fromkeys(spec.variables)
    definitions = []
    for local in spec.locals:
        moves = any(node.name in unknowns or spec.is_dated(node.name) for node in names(local.value))
        if local.name in used and moves:
            unknowns[local.name] = None
            definitions.append(Equation(Name(local.name), expand(local.value), {"name": local.name}, local.place))
    return unknowns.keys(), [*definitions, *equations]


def _arbitrary(generator: random.Random) -> float:
    return generator.uniform(0.2, 0.8)


def _evaluator(spec: ModelSpec, calibration: Calibration, is_generic: bool) -> Callable[[Expr], float]:
    """The value of a constant. A parameter that will be estimated or calibrated is arbitrary in either case."""
    generator = random.Random(0)
    values = {name: _arbitrary(generator) for name in spec.parameters}
    formulas = {each.name: each.value for each in spec.locals}
    if not is_generic:
        free = {*calibration.estimated_quantities, *(each.label for each in spec.targets)}
        for each in calibration.definitions:
            if isinstance(each.quantity, str) and each.quantity not in free:
                formulas[each.quantity] = each.formula
        values |= {name: value for name, value in calibration.parameters.items() if name not in free}
    expand = expander(spec.functions)

    def value_of(node: Name) -> float:
        if node.name in formulas:
            values[node.name] = evaluate(expand(formulas.pop(node.name)), value_of)
        return values[node.name]

    return lambda expr: evaluate(expr, value_of)


def _always_finite(value: Callable[[Expr], float]) -> Callable[[Expr], float]:
    """A constant that is not defined at these values, such as log(theta - 1), is as arbitrary as any parameter."""
    generator = random.Random(1)

    @functools.cache
    def finite_value(expr: Expr) -> float:
        found = value(expr)
        return found if math.isfinite(found) else _arbitrary(generator)

    return finite_value


def _refuse_growing_observables(spec: ModelSpec, trends: dict[str, Trend], constant: Callable[[Expr], float]) -> None:
    """The filter would compare data that grow with a variable that has had its trend taken out."""
    for name in spec.observables:
        if name in trends and any(abs(constant(each)) > 1e-12 for each in trends[name].powers.values()):
            level = name if trends[name].additive else f"log({name})"
            remedy = f"Observe its growth, as in 'd{name} = 100*diff({level});', or its ratio to a like variable."
            raise InputError("trend", f"The observable '{name}' grows.", spec.declarations[name].place, remedy)


def refuse_trend_calls(spec: ModelSpec) -> None:
    """For a model whose deflators are declared."""
    parts = [each.residual for each in spec.equations]
    parts += [each.value for each in spec.locals]
    parts += [each.equation.residual for each in spec.targets]
    for part in parts:
        for node in walk(part):
            if trend_argument(node):
                message = "trend(...) cannot be used along with declared deflators."
                remedy = "Remove every 'deflator', so that the trends are derived, or write the deflator here."
                raise InputError("trend", message, node.place, remedy)
