"""The simplifier of syntax trees. It removes what nobody would write, and keeps the order and places of the rest.

The first rules drop zeros, ones and double signs, and change no bit of a result:

    a + 0 = a     -0 = 0      --a = a     a*1 = a     a/1 = a     a^1 = a     1^a = 1

The second rules cancel, and put on one line what is stacked:

    a - a = 0     a/a = 1     0*a = 0     a^0 = 1     exp(0) = 1 and the like     a*(1/b) = a/b     a/(b/c) = a*c/b

Cancelling is for print. In the equations that are solved it would take away a state that the user wrote as `0*k(-1)`,
and give a value where the model as written has none. Derivations build new terms with `product` and `quotient`.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

from dsgelang.errors import Place
from dsgelang.language.syntax.functions import NUMERIC
from dsgelang.language.syntax.tree import ONE, ZERO, Call, Expr, Number, call, multiply, rewrite, subtract, walk


def tidy(expr: Expr, *, cancel: bool = True) -> Expr:
    """An expression with the same value wherever `expr` has one. Without `cancel`, only the first rules apply."""
    return rewrite(expr, _cancelled if cancel else _without_neutrals)


def readable(expr: Expr) -> Expr:
    """A result of computer algebra with seven digits in its numbers, and `(1 - a)*b` for `-(a - 1)*b`."""

    def change(node: Expr) -> Expr:
        match node:
            case Number(value):
                return Number(float(f"{value:.7g}"), node.place)
            case Call("neg", (inner,)):
                turned = _turned_round(inner)
                if turned is not None:
                    return turned
        return node

    return tidy(rewrite(expr, change))


def is_larger_than(expr: Expr, nodes: int) -> bool:
    """Whether it has more nodes than that. Counting stops there, since shared parts can make a tree vast."""
    return any(itertools.islice(walk(expr), nodes, None))


def product(*parts: Expr) -> Expr:
    """Tidy parts as one row of factors, without ones. If the last is 1/b, then b goes below the line."""
    factors = [factor for part in parts for factor in factors_of(part)]
    whole = _without_neutrals(multiply(*factors))
    match whole:
        case Call("*", (*others, Call("/", (Number(1.0), bottom)))):
            return call("/", product(*others), bottom)
    return whole


def quotient(top: Expr, bottom: Expr, place: Place | None = None) -> Expr:
    """One tidy part over another. What the divisor is itself divided by goes above the line."""
    match bottom:
        case Call("/", (inner_top, inner_bottom)):
            top = _without_neutrals(Call("*", (top, inner_bottom), place))
            bottom = inner_top
    return _without_neutrals(Call("/", (top, bottom), place))


def summands(expr: Expr) -> list[Expr]:
    """The terms of a sum, through any brackets and without zeros. Anything else is its own only term."""
    if isinstance(expr, Call) and expr.function == "+":
        return [term for each in expr.arguments for term in summands(each) if term != ZERO]
    return [expr]


def signed_terms(expr: Expr) -> list[Expr]:
    """The terms of a sum, through brackets and minus signs."""
    match expr:
        case Call("+", terms):
            return [part for term in terms for part in signed_terms(term)]
        case Call("neg", (Call("neg", (inner,)),)):
            return signed_terms(inner)
        case Call("neg", (Call("+", terms),)):
            return [part for term in terms for part in signed_terms(call("neg", term))]
    return [expr]


def factors_of(expr: Expr) -> list[Expr]:
    """The factors of a product, through any brackets. Anything else is its own only factor."""
    if isinstance(expr, Call) and expr.function == "*":
        return [factor for each in expr.arguments for factor in factors_of(each)]
    return [expr]


def _without_neutrals(node: Expr) -> Expr:
    """The first rules, for a node whose arguments are tidy."""
    match node:
        case Call("+", terms):
            return _joined("+", terms, ZERO, node.place)
        case Call("*", factors):
            return _joined("*", factors, ONE, node.place)
        case Call("/", (top, Number(1.0))):
            return top
        case Call("neg", (Call("neg", (inner,)),)):
            return inner
        case Call("neg", (Number(0.0) as zero,)):
            return zero
        case Call("^", (base, exponent)) if ONE in (base, exponent):
            return base
    return node


def _joined(operator: str, parts: Sequence[Expr], neutral: Number, place: Place | None) -> Expr:
    kept = tuple(each for each in parts if each != neutral)
    if not kept:
        return replace(neutral, place=place)
    if len(kept) == 1:
        return kept[0]
    return Call(operator, kept, place)


def _cancelled(node: Expr) -> Expr:
    """Both sets of rules, for a node whose arguments are tidy."""
    match node:
        case Call("+", terms):
            return _joined("+", _without_opposites(terms), ZERO, node.place)
        case Call("*" | "/", _):
            return _in_lowest_terms(node)
        case Call("^", (_, Number(0.0))):
            return Number(1.0, node.place)
        case Call(function, arguments) if function in NUMERIC and function != "neg":
            numbers = [each.value for each in arguments if isinstance(each, Number)]
            if len(numbers) == len(arguments):
                value = NUMERIC[function](*numbers)
                if value in (0.0, 1.0):
                    return Number(value, node.place)
    return _without_neutrals(node)


def _without_opposites(terms: Sequence[Expr]) -> list[Expr]:
    kept: list[Expr] = []
    for term in terms:
        opposite = _without_neutrals(call("neg", term))
        if opposite in kept:
            kept.remove(opposite)
        else:
            kept.append(term)
    return kept


def _in_lowest_terms(node: Call) -> Expr:
    """One fraction without the factors that are on both sides. A node with nothing to remove keeps its shape."""
    above, below = _sides(node)
    if ZERO in above:
        return Number(0.0, node.place)
    top = list(above)
    bottom = []
    for factor in below:
        if factor in top:
            top.remove(factor)
        else:
            bottom.append(factor)
    if len(top) == len(above) and ONE not in above + below and not _divides_by_fraction(node):
        return node
    return quotient(_joined("*", top, ONE, node.place), _joined("*", bottom, ONE, node.place), node.place)


def _divides_by_fraction(node: Call) -> bool:
    if node.function != "/":
        return False
    _, below = _sides(node.arguments[1])
    return bool(below)


def _sides(expr: Expr) -> tuple[list[Expr], list[Expr]]:
    """The factors above and below the line."""
    match expr:
        case Call("*", factors):
            above = []
            below = []
            for factor in factors:
                factor_above, factor_below = _sides(factor)
                above += factor_above
                below += factor_below
            return above, below
        case Call("/", (top, bottom)):
            top_above, top_below = _sides(top)
            bottom_above, bottom_below = _sides(bottom)
            return top_above + bottom_below, top_below + bottom_above
    return [expr], []


def _turned_round(expr: Expr) -> Expr | None:
    """Minus the expression, if one of its factors is a difference that can be turned round."""
    match expr:
        case Call("+", (first, Call("neg", (second,)))):
            return subtract(second, first)
        case Call("*" | "/", factors):
            for index, factor in enumerate(factors):
                turned = _turned_round(factor)
                if turned is not None:
                    return replace(expr, arguments=(*factors[:index], turned, *factors[index + 1 :]))
    return None
