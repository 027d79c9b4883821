"""Removes the zeros, ones and cancelling pairs that nobody would write from an expression, and keeps its order."""

from __future__ import annotations

from dsgelang.language.syntax.functions import NUMERIC
from dsgelang.language.syntax.tree import ONE, ZERO, Call, Expr, Number, add, call, multiply, rewrite, subtract


def tidy(expr: Expr) -> Expr:
    return rewrite(expr, _tidied)


def readable(expr: Expr) -> Expr:
    """A result of computer algebra with seven digits in its numbers, and `(1 - a)*b` for `-(a - 1)*b`."""

    def change(node: Expr) -> Expr:
        match node:
            case Number(value):
                return Number(float(f"{value:.7g}"))
            case Call("neg", (inner,)):
                return _negated(inner) or node
        return node

    return tidy(rewrite(expr, change))


def _negated(expr: Expr) -> Expr | None:
    """Minus the expression, if one of its factors is a difference that can be turned round."""
    match expr:
        case Call("+", (first, Call("neg", (second,)))):
            return subtract(second, first)
        case Call("*" | "/" as operator, factors):
            for index, factor in enumerate(factors):
                if turned := _negated(factor):
                    return call(operator, *factors[:index], turned, *factors[index + 1 :])
    return None


def _tidied(node: Expr) -> Expr:
    match node:
        case Call("+", terms):
            return _sum(terms)
        case Call("*" | "/", _):
            return _quotient(node)
        case Call("neg", (Call("neg", (inner,)),)) | Call("neg", (Number(0.0) as inner,)):
            return inner
        case Call("^", (base, Number(1.0))):
            return base
        case Call("^", (Number(1.0), _) | (_, Number(0.0))):
            return ONE
        case Call(function, arguments) if all(isinstance(each, Number) for each in arguments):
            value = NUMERIC[function](*(each.value for each in arguments if isinstance(each, Number)))
            return Number(value) if value in (0.0, 1.0) else node
    return node


def _sum(terms: tuple[Expr, ...]) -> Expr:
    kept: list[Expr] = []
    for term in terms:
        if (opposite := _tidied(call("neg", term))) in kept:
            kept.remove(opposite)
        elif term != ZERO:
            kept.append(term)
    return add(*kept)


def _quotient(node: Expr) -> Expr:
    above, below = _sides(node)
    if ZERO in above:
        return ZERO
    top, bottom = [each for each in above if each != ONE], []
    for factor in below:
        if factor in top:
            top.remove(factor)
        elif factor != ONE:
            bottom.append(factor)
    is_stacked = isinstance(node, Call) and node.function == "/" and bool(_sides(node.arguments[1])[1])
    if len(top) + len(bottom) == len(above) + len(below) and not is_stacked:
        return node
    return call("/", multiply(*top), multiply(*bottom)) if bottom else multiply(*top)


def _sides(expr: Expr) -> tuple[list[Expr], list[Expr]]:
    """The factors above and below the line."""
    match expr:
        case Call("*", factors):
            sides = [_sides(each) for each in factors]
            return [each for top, _ in sides for each in top], [each for _, bottom in sides for each in bottom]
        case Call("/", (top, bottom)):
            (above, below), (inverse_below, inverse_above) = _sides(top), _sides(bottom)
            return above + inverse_above, below + inverse_below
    return [expr], []
