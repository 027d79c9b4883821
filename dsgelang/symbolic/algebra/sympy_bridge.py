"""Syntax trees to SymPy expressions, and back."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import sympy as sp

from dsgelang.language.syntax.functions import COMPARISONS, NUMERIC
from dsgelang.language.syntax.tree import ONE, Call, Expr, Name, Number, add, call, multiply


def _function(name: str, *slopes: Callable[..., Any]) -> Any:
    """A SymPy function that is never rewritten, with a derivative by each argument, and folded on numbers."""

    def fold(_: Any, *arguments: Any) -> Any:
        return number(NUMERIC[name](*map(float, arguments))) if all(each.is_Number for each in arguments) else None

    members = {"fdiff": lambda self, argindex=1: slopes[argindex - 1](*self.args), "eval": classmethod(fold)}
    return type(
        f"dsge_{COMPARISONS.get(name, 'power' if name == '^' else name)}", (sp.Function,), {**members, "tag": name}
    )


def _flat(*_: Any) -> Any:
    return sp.S.Zero


def _chooser(name: str, first: str, second: str) -> Any:
    return _function(name, lambda a, b: _CUSTOM[first](a, b), lambda a, b: _CUSTOM[second](a, b))


# At a kink these take Dynare's side. `^` keeps x^a out of SymPy's x^a * a/x, which is not defined at x = 0.
_CUSTOM: dict[str, Any] = {
    **{symbol: _function(symbol, _flat, _flat) for symbol in COMPARISONS},
    "sign": _function("sign", _flat),
    "abs": _function("abs", lambda x: _CUSTOM["sign"](x)),
    "max": _chooser("max", ">", "<="),
    "min": _chooser("min", "<", ">="),
    "cbrt": _function("cbrt", lambda x: _CUSTOM["cbrt"](x) ** -2 / 3),
    "normpdf": _function("normpdf", lambda x: -x * _CUSTOM["normpdf"](x)),
    "normcdf": _function("normcdf", lambda x: _CUSTOM["normpdf"](x)),
    "^": _function("^", lambda x, a: a * _CUSTOM["^"](x, a - 1), lambda x, a: _CUSTOM["^"](x, a) * sp.log(x)),
}


def number(value: float) -> Any:
    if not math.isfinite(value):
        return sp.nan if math.isnan(value) else sp.oo * value
    return sp.Integer(int(value)) if float(value).is_integer() and abs(value) <= 1e6 else sp.Float(value)


def symbol(node: Name) -> Any:
    return sp.Symbol(f"{node.name}@{node.shift}")


def to_sympy(expr: Expr, symbol_of: Callable[[Name], Any] = symbol, algebraic: bool = True) -> Any:
    """With `algebraic`, powers are SymPy's own and combine; without, they are safe to differentiate at zero.

    `steady_state` and `expectation` stand for their argument.
    """
    if isinstance(expr, Number):
        return number(expr.value)
    if isinstance(expr, Name):
        return symbol_of(expr)
    name, arguments = expr.function, [to_sympy(each, symbol_of, algebraic) for each in expr.arguments]
    first = arguments[0]
    if name in ("steady_state", "expectation"):
        return arguments[-1]
    if name in ("+", "*", "neg", "/"):
        operation = {"+": sp.Add, "*": sp.Mul, "neg": lambda x: -x, "/": lambda a, b: a / b}
        return operation[name](*arguments)
    if all(each.is_Number for each in arguments):
        return number(NUMERIC[name](*map(float, arguments)))
    if name == "^":
        return power(first, arguments[1]) if algebraic or arguments[1].is_Integer else _CUSTOM["^"](*arguments)
    if len(arguments) == 3:
        standard = _CUSTOM[name]((first - arguments[1]) / arguments[2])
        return standard / arguments[2] if name == "normpdf" else standard
    if name == "log10":
        return sp.log(first) / math.log(10)
    return (_CUSTOM.get(name) or getattr(sp, name))(*arguments)


def power(base: Any, exponent: Any) -> Any:
    """`base**exponent`, keeping exact arithmetic away from powers of powers, whose digits could fill the memory."""
    coefficient, rest = base.as_coeff_Mul()
    if coefficient.is_Rational and abs(coefficient) != 1 and rest != 1:
        base = sp.Float(coefficient) * rest
    return base**exponent


def from_sympy(expr: Any, seen: dict[Any, Expr] | None = None) -> Expr:
    """Equal parts of all expressions converted with one `seen` become one object."""
    seen = {} if seen is None else seen
    if expr not in seen:
        seen[expr] = _convert(expr, lambda part: from_sympy(part, seen))
    return seen[expr]


def _convert(expr: Any, convert: Callable[[Any], Expr]) -> Expr:
    if expr.is_Symbol:
        name, _, shift = expr.name.rpartition("@")
        return Name(name, int(shift))
    if expr.is_Atom:
        value = float(expr) if expr.is_extended_real else math.nan
        if expr.is_Rational and 1 < expr.q < 100 and abs(expr.p) < 1000 and value > 0:
            return call("/", Number(float(expr.p)), Number(float(expr.q)))
        return call("neg", convert(-expr)) if value < 0 else Number(value)
    if expr.is_Add:
        terms = sorted(expr.args, key=lambda term: bool(term.as_coeff_Mul()[0].is_negative))
        return add(*map(convert, terms))
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Number and expr.exp.is_negative):
        return _quotient(expr, convert)
    if expr.is_Pow:
        return call("sqrt", convert(expr.base)) if expr.exp is sp.S.Half else call("^", *map(convert, expr.args))
    name = getattr(expr, "tag", type(expr).__name__.lower())
    return Call(name, tuple(map(convert, expr.args))) if name in NUMERIC else Number(math.nan)


def _quotient(expr: Any, convert: Callable[[Any], Expr]) -> Expr:
    coefficient, factors = expr.as_coeff_mul(rational=False)
    above = [sp.Integer(abs(coefficient.p)) if coefficient.is_Rational else abs(coefficient)]
    below = [sp.Integer(coefficient.q)] if coefficient.is_Rational else []
    for factor in factors:
        if factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative:
            below.append(factor.base**-factor.exp)
        else:
            above.append(factor)

    def product(parts: list[Any]) -> Expr:
        return multiply(*(convert(part) for part in parts if part is not sp.S.One))

    result = product(above) if (divisor := product(below)) == ONE else call("/", product(above), divisor)
    return call("neg", result) if coefficient.is_negative else result
