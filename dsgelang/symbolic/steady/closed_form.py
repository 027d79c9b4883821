"""Solves one static equation for one unknown, where that takes only undoing operations.

`sympy.solve` may run for minutes and returns branches that mean nothing here. These rules take milliseconds. They
assume what holds in nearly every model, that bases of powers are positive; every steady state is verified anyway.
"""

from __future__ import annotations

from collections.abc import Set
from typing import Any

import sympy as sp

from dsgelang.symbolic.algebra.sympy_bridge import power


def gathered_powers(expr: Any, unknowns: Set[Any]) -> Any:
    """Spread powers over products of unknowns and gather each base's exponents, so that factors can cancel."""
    if expr.is_Atom or expr.free_symbols.isdisjoint(unknowns):
        return expr
    expr = expr.func(*(gathered_powers(each, unknowns) for each in expr.args))
    if isinstance(expr, sp.exp) and expr.exp.has(sp.log):
        expr = _powers_from_logs(expr.exp, unknowns)
    if isinstance(expr, sp.log) and all(_is_monomial(each, unknowns) for each in sp.Mul.make_args(expr.args[0])):
        constant, moving = expr.args[0].as_independent(*unknowns & expr.free_symbols, as_Add=False)
        powers = (each.as_base_exp() for each in sp.Mul.make_args(moving))
        return sp.log(constant) + sp.Add(*(exponent * sp.log(base) for base, exponent in powers))
    if not (expr.is_Mul or expr.is_Pow):
        return expr
    exponents: dict[Any, Any] = {}
    fixed = []
    pending = [(expr, sp.S.One)]
    while pending:
        base, exponent = pending.pop()
        if base.free_symbols.isdisjoint(unknowns):
            fixed.append(power(base, exponent))
        elif base.is_Pow:
            pending.append((base.base, base.exp * exponent))
        elif base.is_Mul and (exponent.is_Integer or all(_is_monomial(each, unknowns) for each in base.args)):
            constant, moving = base.as_independent(*unknowns & base.free_symbols, as_Add=False)
            pending.extend((each, exponent) for each in (constant, *sp.Mul.make_args(moving)))
        else:
            exponents[base] = exponents.get(base, 0) + exponent
    return sp.Mul(*fixed, *(base ** _reduced(exponent) for base, exponent in exponents.items()))


def _powers_from_logs(exponent: Any, unknowns: Set[Any]) -> Any:
    """exp(a*log(x) + b) as x^a*exp(b)."""
    factors = []
    for log in sorted(exponent.atoms(sp.log), key=sp.default_sort_key):
        parts = _linear(exponent, log, log.args[0]) if log.args[0] in unknowns else None
        if parts and parts[0].free_symbols.isdisjoint(unknowns):
            factors.append(log.args[0] ** parts[0])
            exponent = parts[1]
    return sp.Mul(*factors, sp.exp(exponent))


def _is_monomial(factor: Any, unknowns: Set[Any]) -> bool:
    return factor.free_symbols.isdisjoint(unknowns) or factor.as_base_exp()[0].is_Atom


def _reduced(exponent: Any) -> Any:
    """Turn an exponent such as alpha/(1 - alpha) - 1/(1 - alpha) into the whole number that it is."""
    if exponent.is_Atom or not exponent.free_symbols:
        return exponent
    symbols = sorted(exponent.free_symbols, key=str)
    values = [
        exponent.xreplace({s: sp.Float(seed + 0.137 * i) for i, s in enumerate(symbols)}) for seed in (0.3141, 0.7183)
    ]
    if all(value.is_Number and value.is_finite for value in values):
        whole = round(float(values[0]))
        if all(abs(float(value) - whole) < 1e-12 for value in values):
            return sp.Integer(whole)
    return exponent


def without_common_factor(expr: Any, unknowns: Set[Any]) -> Any:
    """Divide an equation `expr = 0` by a power of an unknown that is in every term: lambda = beta*R*lambda gives R."""
    expr = gathered_powers(expr, unknowns)
    if expr.is_Mul:
        sums = [each for each in expr.args if each.is_Add and not each.free_symbols.isdisjoint(unknowns)]
        return without_common_factor(sums[0], unknowns) if len(sums) == 1 else expr
    if not expr.is_Add:
        return expr
    powers = [dict(factor.as_base_exp() for factor in sp.Mul.make_args(term)) for term in expr.args]
    shared = [
        base
        for base in powers[0]
        if not base.free_symbols.isdisjoint(unknowns) and all(base in each for each in powers)
    ]
    if not shared:
        return expr
    inverse = sp.Mul(*(base ** -powers[0][base] for base in shared))
    rest = sp.Add(*(gathered_powers(term * inverse, unknowns) for term in expr.args))
    return expr if rest.free_symbols.isdisjoint(unknowns) else rest


def isolate(expr: Any, unknown: Any, value: Any = sp.S.Zero) -> Any | None:
    """The unknown, from `expr = value`; None if that is not just a matter of undoing operations."""
    if expr == unknown:
        return value
    core = _core(expr, unknown)
    parts = _linear(expr, core, unknown)
    if parts is None:
        return _balance_powers(expr - value, unknown)
    slope, intercept = parts
    if _vanishes(slope):
        return None
    value = (value - intercept) / slope
    if core == unknown:
        return value
    if isinstance(core, sp.exp) and value != 0:
        return isolate(core.exp, unknown, sp.log(value))
    if isinstance(core, sp.log):
        return isolate(core.args[0], unknown, sp.exp(value))
    if core.is_Pow and value != 0 and not core.base.has(unknown):
        return isolate(core.exp, unknown, sp.log(value) / sp.log(core.base))
    if core.is_Pow and value != 0 and not core.exp.has(unknown) and (core.exp == -1 or not core.exp.is_Integer):
        return isolate(core.base, unknown, power(value, 1 / core.exp))
    return None


def _vanishes(expr: Any) -> bool:
    """Whether an expression is zero for all values, as 1 - 1/(1 + h) - h/(1 + h) is without SymPy's noticing."""
    symbols = sorted(expr.free_symbols, key=str)
    generic = {each: sp.Float(0.3141 + 0.0137 * i, 30) for i, each in enumerate(symbols)}
    for factor in sp.Mul.make_args(expr):
        terms = [term.xreplace(generic) for term in factor.args] if factor.is_Add else []
        real = all(term.is_Number and term.is_finite for term in terms)
        if real and abs(sum(terms)) < 1e-14 * sum(map(abs, terms)):
            return True
    return expr == 0


def _core(expr: Any, unknown: Any) -> Any:
    """The first part with the unknown in it that is neither a sum nor a product."""
    while expr.is_Add or expr.is_Mul:
        expr = next(each for each in expr.args if each.has(unknown))
    return expr


def _linear(expr: Any, core: Any, unknown: Any) -> tuple[Any, Any] | None:
    """The slope and intercept, if the unknown enters only through a linear function of `core`."""
    if expr == core:
        return sp.S.One, sp.S.Zero
    if not expr.has(unknown):
        return sp.S.Zero, expr
    if expr.is_Add:
        parts = [part for each in expr.args if (part := _linear(each, core, unknown))]
        if len(parts) == len(expr.args):
            return sp.Add(*(slope for slope, _ in parts)), sp.Add(*(intercept for _, intercept in parts))
    elif expr.is_Mul:
        fixed, moving = expr.as_independent(unknown, as_Add=False)
        if not moving.is_Mul and (part := _linear(moving, core, unknown)):
            return fixed * part[0], fixed * part[1]
    return None


def _balance_powers(expr: Any, unknown: Any) -> Any | None:
    """The positive root of a*x^p + b*x^q = 0."""
    groups: dict[Any, Any] = {}
    for term in sp.Add.make_args(expr):
        fixed, moving = gathered_powers(term, {unknown}).as_independent(unknown, as_Add=False)
        base, exponent = (unknown, sp.S.Zero) if moving == 1 else moving.as_base_exp()
        if base != unknown or exponent.has(unknown):
            return None
        groups[exponent] = groups.get(exponent, 0) + fixed
    if len(groups) != 2:
        return None
    (p, a), (q, b) = groups.items()
    if a == 0 or b == 0 or _reduced(p - q) == 0 or ((p - q).is_Integer and abs(p - q) != 1):
        return None
    return power(-b / a, 1 / (p - q))
