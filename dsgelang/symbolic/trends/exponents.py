"""The exponents of each trend as formulas in the parameters.

The restrictions that the numerical elimination used are solved again, for the same pivots, in exact rational functions
of the parameters. A variable's trend is then X1^m1 X2^m2 ..., in the declared trends X. If the model names the growth
of some variables, whose exponents are the rows of B, the same trend is also given in theirs, by shares s with  s B = m.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

import sympy as sp

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import TIME_OPERATORS
from dsgelang.language.syntax.tree import Call, Expr, Name, walk
from dsgelang.symbolic.algebra.function_calls import expander
from dsgelang.symbolic.algebra.sympy_bridge import from_sympy, symbol, to_sympy
from dsgelang.symbolic.trends.echelon import Echelon
from dsgelang.symbolic.trends.homogeneity import Exponents, GrowthRate, Trend, TrendRestriction


def constant_reader(spec: ModelSpec) -> Callable[[Expr], sp.Expr]:
    """A constant as an exact formula in the parameters, so that what should cancel does."""
    expand = expander(spec.functions)
    formulas = {each.name: each.value for each in spec.locals}
    known: dict[str, sp.Expr] = {}

    def value_of(node: Name) -> sp.Expr:
        if node.name not in known:
            known[node.name] = constant(formulas[node.name]) if node.name in formulas else symbol(Name(node.name))
        return known[node.name]

    def constant(expr: Expr) -> sp.Expr:
        formula = to_sympy(expand(expr), value_of)
        fractions = {x: sp.nsimplify(x, rational=True, tolerance=1e-14) for x in formula.atoms(sp.Float)}
        return formula.xreplace(fractions)

    return constant


def solved_trends(
    spec: ModelSpec,
    rows: Sequence[TrendRestriction],
    pivots: Mapping[int, GrowthRate],
    unknowns: Iterable[str],
    named: Sequence[str],
) -> dict[str, Trend]:
    """Solve the rows that have `pivots` for them. `named` are the variables whose growth the model names."""
    echelon = Echelon(lambda a, b: sp.cancel(a + b))
    for index, pivot in pivots.items():
        echelon.solve_for(pivot, echelon.gap(rows[index]))
    basis = {name: echelon.exponents_in_levels(name) for name in named}
    trends = {}
    for name in unknowns:
        exponents = echelon.exponents_in_levels(name)
        additive = not exponents
        if additive:
            exponents = echelon.exponents_in_logs(name)
        if not exponents:
            continue
        powers = {each: exponents[each] for each in spec.of_kind("trend") if each in exponents}
        growth = _growth_factor(powers, spec) if name in named and not additive else None
        trends[name] = Trend(_written(powers), additive, _in_basis(powers, basis), growth)
    return trends


def _written(exponents: Mapping[str, sp.Expr]) -> Exponents:
    return {name: from_sympy(sp.factor(weight)) for name, weight in exponents.items() if weight != 0}


def _in_basis(powers: Mapping[str, sp.Expr], basis: Mapping[str, Mapping[str, sp.Expr]]) -> Exponents | None:
    """The shares s with  s B = m,  or None if there are none. A share that is left free is zero."""
    if not basis:
        return None
    shares = {name: sp.Dummy() for name in basis}
    gaps = []
    for trend in sorted(set(powers).union(*basis.values())):
        combined = sum(share * basis[name].get(trend, 0) for name, share in shares.items())
        gaps.append(combined - powers.get(trend, 0))
    solutions = list(sp.linsolve(gaps, list(shares.values())))
    if not solutions:
        return None
    at_zero = dict.fromkeys(shares.values(), 0)
    return _written({name: share.subs(at_zero) for name, share in zip(basis, solutions[0], strict=True)})


def _growth_factor(powers: Mapping[str, sp.Expr], spec: ModelSpec) -> Expr | None:
    """The product of the growth factors to these powers, with like factors joined. Each factor is positive."""
    total = sp.S.One
    for name, power in powers.items():
        declared = spec.declarations[name]
        assert declared.trend is not None
        if any(isinstance(node, Call) and node.function in TIME_OPERATORS for node in walk(declared.trend)):
            return None
        factor = sp.exp(to_sympy(declared.trend)) if declared.additive else to_sympy(declared.trend)
        total *= sp.Mul(*(base ** (exponent * power) for base, exponent in factor.as_powers_dict().items()))
    factors = []
    for base, exponent in sp.powsimp(total, combine="exp").as_powers_dict().items():
        factors.append(base**exponent if base == sp.E else base ** sp.factor(exponent))
    return from_sympy(sp.Mul(*factors))
