"""Syntax trees to SymPy expressions, and back.

A dated name is the symbol `name@shift`. The functions that SymPy would rewrite, or differentiate in another way than
Dynare does, are opaque to it: it knows only their derivatives and their values at numbers.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import sympy as sp

from dsgelang.language.syntax.functions import COMPARISONS, NUMERIC
from dsgelang.language.syntax.tree import ONE, Call, Expr, Name, Number, add, call, multiply


def _opaque(name: str, *slopes: Callable[..., sp.Expr]) -> type[sp.Function]:
    """A SymPy function that is never rewritten, with a derivative by each argument, and folded on numbers."""

    def fold(_: type[sp.Function], *arguments: sp.Expr) -> sp.Expr | None:
        return _folded(name, *arguments) if all(each.is_Number for each in arguments) else None

    def fdiff(self: sp.Function, argindex: int = 1) -> sp.Expr:
        return slopes[argindex - 1](*self.args)

    word = "power" if name == "^" else COMPARISONS.get(name, name)
    return type(f"dsge_{word}", (sp.Function,), {"fdiff": fdiff, "eval": classmethod(fold), "tag": name})


def _folded(function: str, *numbers: sp.Expr) -> sp.Expr:
    return number(NUMERIC[function](*map(float, numbers)))


def _flat(*_: sp.Expr) -> sp.Expr:
    return sp.S.Zero


# At a kink these take Dynare's side. `^` keeps x^a out of SymPy's x^a * a/x, which is not defined at x = 0.
_OPAQUE: dict[str, type[sp.Function]] = {
    **{relation: _opaque(relation, _flat, _flat) for relation in COMPARISONS},
    "sign": _opaque("sign", _flat),
    "abs": _opaque("abs", lambda x: _OPAQUE["sign"](x)),
    "max": _opaque("max", lambda a, b: _OPAQUE[">"](a, b), lambda a, b: _OPAQUE["<="](a, b)),
    "min": _opaque("min", lambda a, b: _OPAQUE["<"](a, b), lambda a, b: _OPAQUE[">="](a, b)),
    "cbrt": _opaque("cbrt", lambda x: _OPAQUE["cbrt"](x) ** -2 / 3),
    "normpdf": _opaque("normpdf", lambda x: -x * _OPAQUE["normpdf"](x)),
    "normcdf": _opaque("normcdf", lambda x: _OPAQUE["normpdf"](x)),
    "^": _opaque("^", lambda x, a: a * _OPAQUE["^"](x, a - 1), lambda x, a: _OPAQUE["^"](x, a) * sp.log(x)),
}


def number(value: float) -> sp.Expr:
    """A small whole number is exact, so that it can cancel."""
    if math.isnan(value):
        return sp.nan
    if math.isinf(value):
        return sp.oo * value
    if float(value).is_integer() and abs(value) <= 1e6:
        return sp.Integer(int(value))
    return sp.Float(value)


def symbol(node: Name) -> sp.Symbol:
    return sp.Symbol(f"{node.name}@{node.shift}")


def name_of(dated_symbol: sp.Symbol) -> Name:
    name, _, shift = dated_symbol.name.rpartition("@")
    return Name(name, int(shift))


def to_sympy(expr: Expr, symbol_of: Callable[[Name], sp.Expr] = symbol, algebraic: bool = True) -> sp.Expr:
    """With `algebraic`, powers are SymPy's own and combine; without, they are safe to differentiate at zero.

    `steady_state` and `expectation` stand for their argument.
    """
    if isinstance(expr, Number):
        return number(expr.value)
    if isinstance(expr, Name):
        return symbol_of(expr)
    arguments = [to_sympy(each, symbol_of, algebraic) for each in expr.arguments]
    match expr.function, arguments:
        case "steady_state" | "expectation", _:
            return arguments[-1]
        case "+", _:
            return sp.Add(*arguments)
        case "*", _:
            return sp.Mul(*arguments)
        case "neg", [x]:
            return -x
        case "/", [top, bottom]:
            return top / bottom
        case function, _ if all(each.is_Number for each in arguments):
            return _folded(function, *arguments)
        case "^", [base, exponent] if algebraic or exponent.is_Integer:
            return power(base, exponent)
        case "normcdf", [x, mean, sd]:
            return _OPAQUE["normcdf"]((x - mean) / sd)
        case "normpdf", [x, mean, sd]:
            return _OPAQUE["normpdf"]((x - mean) / sd) / sd
        case "log10", [x]:
            return sp.log(x) / math.log(10)
        case function, _ if function in _OPAQUE:
            return _OPAQUE[function](*arguments)
    return getattr(sp, expr.function)(*arguments)


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """`base**exponent`, keeping exact arithmetic away from powers of powers, whose digits could fill the memory."""
    coefficient, rest = base.as_coeff_Mul()
    if coefficient.is_Rational and abs(coefficient) != 1 and rest != 1:
        base = sp.Float(coefficient) * rest
    return base**exponent


def with_algebraic_powers(formula: sp.Expr) -> sp.Expr:
    """With SymPy's own powers for those that were kept safe to differentiate."""
    return formula.replace(lambda part: isinstance(part, _OPAQUE["^"]), lambda part: power(*part.args))


def from_sympy(expr: sp.Expr, seen: dict[sp.Expr, Expr] | None = None) -> Expr:
    """Equal parts of all expressions converted with one `seen` become one object. What is not real becomes NaN."""
    if seen is None:
        seen = {}
    if expr not in seen:
        seen[expr] = _convert(expr, seen)
    return seen[expr]


def _convert(expr: sp.Expr, seen: dict[sp.Expr, Expr]) -> Expr:
    if expr.is_Symbol:
        return name_of(expr)
    if expr.is_Atom:
        return _numeral(expr, seen)
    if expr.is_Add:
        subtracted_last = sorted(expr.args, key=lambda term: bool(term.as_coeff_Mul()[0].is_negative))
        return add(*(from_sympy(term, seen) for term in subtracted_last))
    if expr.is_Mul or _is_divisor(expr):
        return _quotient(expr, seen)
    if expr.is_Pow and expr.exp is sp.S.Half:
        return call("sqrt", from_sympy(expr.base, seen))
    function = "^" if expr.is_Pow else getattr(expr, "tag", type(expr).__name__.lower())
    if function not in NUMERIC:
        return Number(math.nan)
    return Call(function, tuple(from_sympy(each, seen) for each in expr.args))


def _numeral(atom: sp.Expr, seen: dict[sp.Expr, Expr]) -> Expr:
    """A simple fraction stays one."""
    value = float(atom) if atom.is_extended_real else math.nan
    if value < 0:
        return call("neg", from_sympy(-atom, seen))
    if atom.is_Rational and 1 < atom.q < 100 and atom.p < 1000:
        return call("/", Number(float(atom.p)), Number(float(atom.q)))
    return Number(value)


def _is_divisor(factor: sp.Expr) -> bool:
    return factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative


def _quotient(expr: sp.Expr, seen: dict[sp.Expr, Expr]) -> Expr:
    """A product with its sign in front, and its negative powers below the line."""
    coefficient, factors = expr.as_coeff_mul(rational=False)
    if coefficient.is_Rational:
        above = [sp.Integer(abs(coefficient.p))]
        below = [sp.Integer(coefficient.q)]
    else:
        above = [abs(coefficient)]
        below = []
    for factor in factors:
        if _is_divisor(factor):
            below.append(factor.base**-factor.exp)
        else:
            above.append(factor)

    def product(parts: list[sp.Expr]) -> Expr:
        return multiply(*(from_sympy(part, seen) for part in parts if part is not sp.S.One))

    bottom = product(below)
    top = product(above)
    size = top if bottom == ONE else call("/", top, bottom)
    return call("neg", size) if coefficient.is_negative else size
