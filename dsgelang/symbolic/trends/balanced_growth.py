"""Works out each variable's trend from the equations, given only the growing processes.

Numbers show which conditions matter and whether all can hold; SymPy then solves those few for the exponents as formulas
in the parameters. The numbers are arbitrary at first, so that the trends hold for any calibration. Only a model that
balances just at its own values, as with separable utility and sigma = 1, is taken at those.
"""

from __future__ import annotations

import functools
import math
import random
from collections.abc import Callable
from dataclasses import replace

from dsgelang import cache
from dsgelang.errors import InputError
from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import ONE, Call, Equation, Expr, Name, names, walk
from dsgelang.symbolic.algebra.function_calls import expander
from dsgelang.symbolic.trends.echelon import eliminated
from dsgelang.symbolic.trends.homogeneity import Demands, Exponents, Key, Trend, TrendRestriction, trend_argument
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
            case Name(growth, 0), Call("/", (top, bottom)) if variable := trend_argument(top):
                today = int(variable.name in spec.predetermined)
                if variable.shift == today and trend_argument(bottom) == Name(variable.name, today - 1):
                    found[variable.name] = growth
    return found


def find_trends(spec: ModelSpec, calibration: Calibration) -> dict[str, Trend]:
    """The trend of each variable and definition that has one, in a model without agent blocks."""
    unknowns, sources = _sources(spec)
    actual = _evaluator(spec, calibration, is_generic=False)
    for value in (_evaluator(spec, calibration, is_generic=True), actual):
        rows = _rows(spec, unknowns, sources, _always_finite(value))
        _, used, broken = eliminated(rows)
        if broken is None:
            trends = _formulas(spec, unknowns, sources, used)
            if all(_is_finite(each.powers, actual) for each in trends.values()):
                _refuse_growing_observables(spec, trends, actual)
                return {
                    name: each if _is_finite(each.by_name or {}, actual) else replace(each, by_name=None)
                    for name, each in trends.items()
                }
    raise unbalanced(spec, sources, rows)


def _formulas(
    spec: ModelSpec, unknowns: dict[str, None], sources: list[Equation], used: list[tuple[int, Key]]
) -> dict[str, Trend]:
    named = list(growth_names(spec))

    def derive() -> dict[str, Trend]:
        from dsgelang.symbolic.trends.exponents import constant_reader, solved_trends

        return solved_trends(spec, _rows(spec, unknowns, sources, constant_reader(spec)), used, unknowns, named)

    kinds = [(name, each.kind, each.additive) for name, each in spec.declarations.items()]
    return cache.remember("trends", (kinds, sources, spec.locals, spec.functions, used, named), derive)


def _is_finite(exponents: Exponents, value: Callable[[Expr], float]) -> bool:
    return all(math.isfinite(value(each)) for each in exponents.values())


def _sources(spec: ModelSpec) -> tuple[dict[str, None], list[Equation]]:
    """The names whose trends are sought, and the equations that they must keep, with functions written out."""
    expand = expander(spec.functions)
    sources = [each.map(expand) for each in spec.equations if "static" not in each.tags]
    for name in spec.of_kind("trend"):
        declared = spec.declarations[name]
        assert declared.trend is not None
        sources.append(Equation(declared.trend, ONE, {"name": f"growth of {name}"}, declared.place))
    used = {node.name for each in sources for node in names(each.residual)}
    for local in reversed(spec.locals):
        if local.name in used:
            used.update(node.name for node in names(local.value))
    unknowns = dict.fromkeys(spec.variables)
    definitions = []
    for local in spec.locals:
        if local.name in used and any(n.name in unknowns or spec.is_dated(n.name) for n in names(local.value)):
            unknowns[local.name] = None
            definitions.append(Equation(Name(local.name), expand(local.value), {"name": local.name}, local.place))
    return unknowns, [*definitions, *sources]


def _rows(
    spec: ModelSpec, unknowns: dict[str, None], sources: list[Equation], constant: Callable
) -> list[TrendRestriction]:
    demands = Demands(spec, unknowns, constant)
    return [row for index, equation in enumerate(sources) for row in demands.of(index, equation)]


def _evaluator(spec: ModelSpec, calibration: Calibration, is_generic: bool) -> Callable[[Expr], float]:
    """The value of a constant. A parameter that will be estimated or calibrated is arbitrary in either case."""
    generator, expand = random.Random(0), expander(spec.functions)
    values = {name: generator.uniform(0.2, 0.8) for name in spec.parameters}
    free = {*calibration.estimated_quantities, *(each.label for each in spec.targets)}
    formulas = {each.name: each.value for each in spec.locals}
    if not is_generic:
        for each in calibration.definitions:
            if isinstance(each.quantity, str) and each.quantity not in free:
                formulas[each.quantity] = each.formula
        values |= {name: value for name, value in calibration.parameters.items() if name not in free}

    def value_of(node: Name) -> float:
        if node.name in formulas:
            values[node.name] = evaluate(expand(formulas.pop(node.name)), value_of)
        return values[node.name]

    return lambda expr: evaluate(expr, value_of)


def _always_finite(value: Callable[[Expr], float]) -> Callable[[Expr], float]:
    """A constant that is not defined at these values, such as log(theta - 1), is as arbitrary as any parameter."""
    generator = random.Random(1)
    return functools.cache(lambda expr: x if math.isfinite(x := value(expr)) else generator.uniform(0.2, 0.8))


def _refuse_growing_observables(spec: ModelSpec, trends: dict[str, Trend], constant: Callable[[Expr], float]) -> None:
    """The filter would compare data that grow with a variable that has had its trend taken out."""
    for name in spec.observables:
        if name in trends and any(abs(constant(each)) > 1e-12 for each in trends[name].powers.values()):
            level = name if trends[name].additive else f"log({name})"
            remedy = f"Observe its growth, as in 'd{name} = 100*diff({level});', or its ratio to a like variable."
            raise InputError("trend", f"The observable '{name}' grows.", spec.declarations[name].place, remedy)


def refuse_trend_calls(spec: ModelSpec) -> None:
    """For a model whose deflators are declared."""
    parts = [*(each.residual for each in spec.equations), *(each.value for each in spec.locals)]
    for node in (node for part in (*parts, *(each.equation.residual for each in spec.targets)) for node in walk(part)):
        if trend_argument(node):
            remedy = "Remove every 'deflator', so that the trends are derived, or write the deflator here."
            raise InputError("trend", "trend(...) cannot be used along with declared deflators.", node.place, remedy)
