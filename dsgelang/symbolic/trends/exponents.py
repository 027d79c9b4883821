"""The exponents of each trend as formulas in the parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import TIME_OPERATORS
from dsgelang.language.syntax.tree import Call, Expr, Name, walk
from dsgelang.symbolic.algebra.function_calls import expander
from dsgelang.symbolic.algebra.sympy_bridge import from_sympy, symbol, to_sympy
from dsgelang.symbolic.trends.echelon import Echelon
from dsgelang.symbolic.trends.homogeneity import Exponents, Key, Trend, TrendRestriction


def constant_reader(spec: ModelSpec) -> Callable[[Expr], Any]:
    """A constant as an exact formula in the parameters, so that what should cancel does."""
    expand, formulas = expander(spec.functions), {each.name: each.value for each in spec.locals}
    known: dict[str, Any] = {}

    def value_of(node: Name) -> Any:
        if node.name not in known:
            known[node.name] = constant(formulas[node.name]) if node.name in formulas else symbol(Name(node.name))
        return known[node.name]

    def constant(expr: Expr) -> Any:
        formula = to_sympy(expand(expr), value_of)
        return formula.xreplace({x: sp.nsimplify(x, rational=True, tolerance=1e-14) for x in formula.atoms(sp.Float)})

    return constant


def solved_trends(
    spec: ModelSpec,
    rows: list[TrendRestriction],
    used: list[tuple[int, Key]],
    unknowns: Iterable[str],
    named: Sequence[str],
) -> dict[str, Trend]:
    """Solve the `used` rows for their pivots. `named` are the variables whose growth the model names."""
    echelon = Echelon(lambda a, b: sp.cancel(a + b))
    for index, pivot in used:
        echelon.solve_for(pivot, echelon.gap(rows[index]))
    basis = {name: echelon.exponents({("m", name): 1}) for name in named}
    trends = {}
    for name in unknowns:
        levels = echelon.exponents({("m", name): 1})
        if found := levels or echelon.exponents({("a", name): 1}):
            powers = {each: found[each] for each in spec.of_kind("trend") if each in found}
            growth = _growth(powers, spec) if name in named and levels else None
            trends[name] = Trend(_written(powers), not levels, _in_basis(powers, basis), growth)
    return trends


def _written(exponents: Mapping[str, Any]) -> Exponents:
    return {name: from_sympy(sp.factor(weight)) for name, weight in exponents.items() if weight != 0}


def _in_basis(powers: Mapping[str, Any], basis: Mapping[str, Mapping[str, Any]]) -> Exponents | None:
    if not basis:
        return None
    shares = {name: sp.Dummy() for name in basis}
    declared = sorted({*powers, *(each for vector in basis.values() for each in vector)})
    gaps = [sum(share * basis[name].get(x, 0) for name, share in shares.items()) - powers.get(x, 0) for x in declared]
    for solution in sp.linsolve(gaps, list(shares.values())):
        unused = dict.fromkeys(shares.values(), 0)
        return _written({name: weight.subs(unused) for name, weight in zip(basis, solution, strict=True)})
    return None


def _growth(powers: Mapping[str, Any], spec: ModelSpec) -> Expr | None:
    """The product of the growth factors to these powers, with like factors joined. Each factor is positive."""
    total = sp.S.One
    for name, power in powers.items():
        declared = spec.declarations[name]
        assert declared.trend is not None
        if any(isinstance(node, Call) and node.function in TIME_OPERATORS for node in walk(declared.trend)):
            return None
        factor = sp.exp(to_sympy(declared.trend)) if declared.additive else to_sympy(declared.trend)
        total *= sp.Mul(*(base ** (exponent * power) for base, exponent in factor.as_powers_dict().items()))
    joined = sp.powsimp(total, combine="exp").as_powers_dict()
    return from_sympy(sp.Mul(*(base ** (x if base == sp.E else sp.factor(x)) for base, x in joined.items())))
