"""Derivatives that keep a model's own notation: its `#` definitions and its functions stay as symbols.

SymPy differentiates each formula by its symbols, and the chain rule carries on through what they stand for. So the
derivative of `S(i/i(-1))` by `i` is `S'(i/i(-1))/i(-1)`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from dsgelang.language.blocks.user_functions import call_name, called
from dsgelang.language.spec import Function
from dsgelang.language.syntax.functions import GIVEN
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, call, multiply, names, rewrite, shifted
from dsgelang.symbolic.algebra.sympy_bridge import from_sympy, power, symbol, to_sympy

_LARGEST_TIDIED = 300


class Calculus:
    """The chain rule goes through `definitions`. Any other name is independent of the rest."""

    def __init__(
        self, functions: Mapping[str, Function], definitions: Mapping[str, Expr], is_dated: Callable[[str], bool]
    ) -> None:
        self._functions, self._definitions, self._is_dated = functions, definitions, is_dated
        self._stand_ins: dict[Expr, Name] = {}
        self._meanings: dict[str, Call] = {}
        self._slopes: dict[tuple[Expr, Name], Any] = {}

    def derivative(self, expr: Expr, by: Name) -> Expr:
        return self._written(self._slope(expr, by))

    def simplified(self, expr: Expr) -> Expr:
        return self._written(self._read(expr))

    def _read(self, expr: Expr) -> Any:
        return to_sympy(self._with_stand_ins(expr), algebraic=False)

    def _with_stand_ins(self, expr: Expr) -> Expr:
        if not isinstance(expr, Call):
            return expr
        if called(expr) or expr.function in (*GIVEN, "expectation"):
            name = self._stand_ins.setdefault(expr, Name(f"#{len(self._stand_ins)}"))
            self._meanings[name.name] = expr
            return name
        return Call(expr.function, tuple(map(self._with_stand_ins, expr.arguments)))

    def _slope(self, expr: Expr, by: Name) -> Any:
        if (expr, by) not in self._slopes:
            formula = self._read(expr)
            inner = {node: self._inner_slope(node, by) for node in names(self._with_stand_ins(expr))}
            self._slopes[expr, by] = sp.Add(
                *(formula.diff(symbol(n)) * slope for n, slope in inner.items() if slope != 0)
            )
        return self._slopes[expr, by]

    def _inner_slope(self, node: Name, by: Name) -> Any:
        if node.name in self._definitions:
            return self._slope(shifted(self._definitions[node.name], node.shift, self._is_dated), by)
        meaning = self._meanings.get(node.name)
        if meaning is None or not (found := called(meaning)):
            return sp.Integer(node == by)
        function, order = found
        return sp.Add(
            *(
                self._read(Call(call_name(function, *order, name), meaning.arguments)) * self._slope(argument, by)
                for name, argument in zip(self._functions[function].arguments, meaning.arguments, strict=True)
            )
        )

    def _written(self, formula: Any) -> Expr:
        formula = formula.replace(lambda part: getattr(part, "tag", "") == "^", lambda part: power(*part.args))
        if sp.count_ops(formula) <= _LARGEST_TIDIED:
            formula = sp.bottom_up(sp.bottom_up(formula, _factored), self._constants_cancelled)
        restored = rewrite(from_sympy(formula), lambda n: self._meanings.get(n.name, n) if isinstance(n, Name) else n)
        return rewrite(restored, self._in_reading_order)

    def _constants_cancelled(self, part: Any) -> Any:
        """(1 - sigma)/(sigma - 1) must become -1 here, since it is not defined at sigma = 1."""
        if not part.is_Mul:
            return part
        moving = [each for each in part.free_symbols if self._moves(from_sympy(each))]
        constant, rest = part.as_independent(*moving, as_Add=False)
        if not constant.has(sp.Add) or not constant.is_rational_function():
            return part
        cancelled = sp.factor(constant)
        return cancelled * rest if sp.count_ops(cancelled) < sp.count_ops(constant) else part

    def _moves(self, expr: Expr) -> bool:
        return any(node.name in self._meanings or self._is_dated(node.name) for node in names(expr))

    def _in_reading_order(self, node: Expr) -> Expr:
        """Numbers, parameters, variables, longer parts, then what is subtracted. Functions stay out of fractions."""

        def rank(part: Expr) -> tuple[bool, bool, bool, bool]:
            is_subtracted = isinstance(part, Call) and part.function == "neg"
            return is_subtracted, not isinstance(part, Number), self._moves(part), isinstance(part, Call)

        if isinstance(node, Call) and node.function in ("+", "*"):
            return Call(node.function, tuple(sorted(node.arguments, key=rank)))
        match node:
            case Call("/", (Call("*", factors), bottom)) if calls := [each for each in factors if _is_function(each)]:
                rest = [each for each in factors if not _is_function(each)]
                return call("*", *calls, call("/", multiply(*rest), bottom))
        return node


def _is_function(expr: Expr) -> bool:
    return isinstance(expr, Call) and expr.function not in ("+", "*", "/", "^", "neg")


def _factored(part: Any) -> Any:
    """With the powers of one base joined, and the common factors taken out of each sum."""
    if not (part.is_Add or part.is_Mul):
        return part
    factors = sp.Mul.make_args(sp.powsimp(part, combine="exp") if part.is_Mul else part)
    return sp.Mul(*(piece for factor in factors for piece in _pieces(factor)))


def _pieces(factor: Any) -> tuple[Any, ...]:
    if not factor.is_Add:
        return (factor,)
    common = sp.Mul(*set.intersection(*({*sp.Mul.make_args(term.as_coeff_Mul()[1])} for term in factor.args)))
    content, rest = sp.Add(*(term / common for term in factor.args)).primitive()
    if all(term.as_coeff_Mul()[0].is_negative for term in sp.Add.make_args(rest)):
        content, rest = -content, -rest
    return (content, common, rest) if content.is_Integer else (factor,)
