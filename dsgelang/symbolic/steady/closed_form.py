"""Solves one static equation for one unknown, where that takes only undoing operations.

There are two rules:

    a*g(x) + b = 0       gives  g(x) = -b/a,  and then g is inverted if it is a power, exp or log
    a*x^p + b*x^q = 0    gives  x = (-b/a)^(1/(p - q))

`sympy.solve` may run for minutes and returns branches that mean nothing here. These rules take milliseconds. They
assume what holds in nearly every model, that bases of powers are positive; every steady state is verified anyway.
"""

from __future__ import annotations

from collections.abc import Set
from typing import NamedTuple

import sympy as sp

from dsgelang.symbolic.algebra.sympy_bridge import power


class _Affine(NamedTuple):
    slope: sp.Expr
    intercept: sp.Expr


def isolate(expr: sp.Expr, unknown: sp.Symbol, value: sp.Expr = sp.S.Zero) -> sp.Expr | None:
    """The unknown, from `expr = value`; None if that is not just a matter of undoing operations."""
    if expr == unknown:
        return value
    core = _core(expr, unknown)
    affine = _affine_in(expr, core, unknown)
    if affine is None:
        return _balance_powers(expr - value, unknown)
    if _vanishes(affine.slope):
        return None
    core_value = (value - affine.intercept) / affine.slope
    if core == unknown:
        return core_value
    if isinstance(core, sp.log):
        return isolate(core.args[0], unknown, sp.exp(core_value))
    if core_value == 0:
        return None
    if isinstance(core, sp.exp):
        return isolate(core.exp, unknown, sp.log(core_value))
    if core.is_Pow and not core.base.has(unknown):
        return isolate(core.exp, unknown, sp.log(core_value) / sp.log(core.base))
    # The base of a whole power may well be negative, so the root to take is not known.
    if core.is_Pow and not core.exp.has(unknown) and (core.exp == -1 or not core.exp.is_Integer):
        return isolate(core.base, unknown, power(core_value, 1 / core.exp))
    return None


def without_common_factor(expr: sp.Expr, unknowns: Set[sp.Symbol]) -> sp.Expr:
    """Divide an equation `expr = 0` by a power of an unknown that is in every term: lambda = beta*R*lambda gives R."""
    expr = _gathered_powers(expr, unknowns)
    if expr.is_Mul:
        sums = [each for each in expr.args if each.is_Add and not _is_known(each, unknowns)]
        return without_common_factor(sums[0], unknowns) if len(sums) == 1 else expr
    if not expr.is_Add:
        return expr
    first, *others = [dict(factor.as_base_exp() for factor in sp.Mul.make_args(term)) for term in expr.args]
    shared = [base for base in first if not _is_known(base, unknowns) and all(base in each for each in others)]
    if not shared:
        return expr
    inverse = sp.Mul(*(base ** -first[base] for base in shared))
    rest = sp.Add(*(_gathered_powers(term * inverse, unknowns) for term in expr.args))
    return expr if _is_known(rest, unknowns) else rest


def _is_known(expr: sp.Expr, unknowns: Set[sp.Symbol]) -> bool:
    return expr.free_symbols.isdisjoint(unknowns)


def _gathered_powers(expr: sp.Expr, unknowns: Set[sp.Symbol]) -> sp.Expr:
    """Spread powers and logs over products of unknowns and gather each base's exponents, so that factors can cancel."""
    if expr.is_Atom or _is_known(expr, unknowns):
        return expr
    expr = expr.func(*(_gathered_powers(each, unknowns) for each in expr.args))
    if isinstance(expr, sp.exp) and expr.exp.has(sp.log):
        expr = _powers_from_logs(expr.exp, unknowns)
    if isinstance(expr, sp.log) and _is_monomial(expr.args[0], unknowns):
        constant, moving = _split_product(expr.args[0], unknowns)
        powers = (factor.as_base_exp() for factor in moving)
        return sp.log(constant) + sp.Add(*(exponent * sp.log(base) for base, exponent in powers))
    if expr.is_Mul or expr.is_Pow:
        return _one_power_of_each_base(expr, unknowns)
    return expr


def _one_power_of_each_base(product: sp.Expr, unknowns: Set[sp.Symbol]) -> sp.Expr:
    """(a*x*y^p)^q * x as a^q * x^(q + 1) * y^(p*q)."""
    exponents: dict[sp.Expr, sp.Expr] = {}
    fixed = []
    pending = [(product, sp.S.One)]
    while pending:
        base, exponent = pending.pop()
        if _is_known(base, unknowns):
            fixed.append(power(base, exponent))
        elif base.is_Pow:
            pending.append((base.base, base.exp * exponent))
        elif base.is_Mul and (exponent.is_Integer or _is_monomial(base, unknowns)):
            constant, moving = _split_product(base, unknowns)
            pending.extend((factor, exponent) for factor in (constant, *moving))
        else:
            exponents[base] = exponents.get(base, 0) + exponent
    return sp.Mul(*fixed, *(base ** _reduced(exponent) for base, exponent in exponents.items()))


def _split_product(product: sp.Expr, unknowns: Set[sp.Symbol]) -> tuple[sp.Expr, tuple[sp.Expr, ...]]:
    """The part without unknowns, and the other factors."""
    present = product.free_symbols & unknowns
    constant, moving = product.as_independent(*present, as_Add=False)
    return constant, sp.Mul.make_args(moving)


def _powers_from_logs(exponent: sp.Expr, unknowns: Set[sp.Symbol]) -> sp.Expr:
    """exp(a*log(x) + b) as x^a*exp(b)."""
    factors = []
    for log in sorted(exponent.atoms(sp.log), key=sp.default_sort_key):
        base = log.args[0]
        affine = _affine_in(exponent, log, base) if base in unknowns else None
        if affine is not None and _is_known(affine.slope, unknowns):
            factors.append(base**affine.slope)
            exponent = affine.intercept
    return sp.Mul(*factors, sp.exp(exponent))


def _is_monomial(product: sp.Expr, unknowns: Set[sp.Symbol]) -> bool:
    """Whether each factor is known, or is a power of one symbol or number. In -x, it is x that is negative."""
    if product.as_coeff_Mul()[0].is_negative and all(each.as_base_exp()[0].is_Atom for each in product.args):
        return False
    return all(_is_known(each, unknowns) or each.as_base_exp()[0].is_Atom for each in sp.Mul.make_args(product))


def _reduced(exponent: sp.Expr) -> sp.Expr:
    """Turn an exponent such as alpha/(1 - alpha) - 1/(1 - alpha) into the whole number that it is.

    It is taken to be one if it has that value at two arbitrary points.
    """
    if exponent.is_Atom or not exponent.free_symbols:
        return exponent
    symbols = sorted(exponent.free_symbols, key=str)
    values = []
    for start in (0.3141, 0.7183):
        point = {each: sp.Float(start + 0.137 * index) for index, each in enumerate(symbols)}
        values.append(exponent.xreplace(point))
    if all(value.is_Number and value.is_finite for value in values):
        whole = round(float(values[0]))
        if all(abs(float(value) - whole) < 1e-12 for value in values):
            return sp.Integer(whole)
    return exponent


def _vanishes(expr: sp.Expr) -> bool:
    """Whether an expression is zero for all values, as 1 - 1/(1 + h) - h/(1 + h) is without SymPy's noticing."""
    symbols = sorted(expr.free_symbols, key=str)
    point = {each: sp.Float(0.3141 + 0.0137 * index, 30) for index, each in enumerate(symbols)}
    for factor in sp.Mul.make_args(expr):
        if factor.is_Add:
            terms = [term.xreplace(point) for term in factor.args]
            is_real = all(term.is_Number and term.is_finite for term in terms)
            if is_real and abs(sum(terms)) < 1e-14 * sum(map(abs, terms)):
                return True
    return expr == 0


def _core(expr: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """The first part with the unknown in it that is neither a sum nor a product."""
    while expr.is_Add or expr.is_Mul:
        expr = next(each for each in expr.args if each.has(unknown))
    return expr


def _affine_in(expr: sp.Expr, core: sp.Expr, unknown: sp.Symbol) -> _Affine | None:
    """The expression as slope*core + intercept, if the unknown enters in no other way."""
    if expr == core:
        return _Affine(sp.S.One, sp.S.Zero)
    if not expr.has(unknown):
        return _Affine(sp.S.Zero, expr)
    if expr.is_Add:
        parts = []
        for term in expr.args:
            part = _affine_in(term, core, unknown)
            if part is None:
                return None
            parts.append(part)
        return _Affine(sp.Add(*(part.slope for part in parts)), sp.Add(*(part.intercept for part in parts)))
    if expr.is_Mul:
        fixed, moving = expr.as_independent(unknown, as_Add=False)
        part = None if moving.is_Mul else _affine_in(moving, core, unknown)
        if part is not None:
            return _Affine(fixed * part.slope, fixed * part.intercept)
    return None


def _balance_powers(expr: sp.Expr, unknown: sp.Symbol) -> sp.Expr | None:
    """The positive root of a*x^p + b*x^q = 0."""
    coefficients: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(expr):
        fixed, moving = _gathered_powers(term, {unknown}).as_independent(unknown, as_Add=False)
        exponent = sp.S.Zero
        if moving != 1:
            base, exponent = moving.as_base_exp()
            if base != unknown or exponent.has(unknown):
                return None
        coefficients[exponent] = coefficients.get(exponent, 0) + fixed
    if len(coefficients) != 2:
        return None
    (p, a), (q, b) = coefficients.items()
    is_whole_root = (p - q).is_Integer and abs(p - q) != 1
    if a == 0 or b == 0 or _reduced(p - q) == 0 or is_whole_root:
        return None
    return power(-b / a, 1 / (p - q))
