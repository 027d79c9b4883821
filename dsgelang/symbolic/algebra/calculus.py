"""Derivatives that keep a model's own notation: its `#` definitions and its functions stay as symbols.

SymPy differentiates a formula f by each symbol s in it, and the chain rule carries on through what s stands for:

    df/dx = sum over s of  (partial f / partial s) * ds/dx.

For a definition, ds/dx is the derivative of its formula at the date of s. For a call s = S(u1, ..., un) it is the sum
of S_i(u1, ..., un) * dui/dx, where S_i stays a symbol too. So the derivative of `S(i/i(-1))` by `i` is
`S'(i/i(-1))/i(-1)`. What an agent takes as given, such as `mean(c)`, has a derivative of zero.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy as sp

from dsgelang.language.blocks.user_functions import call_name, called
from dsgelang.language.spec import Function
from dsgelang.language.syntax.functions import GIVEN
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, call, multiply, names, rewrite, shifted
from dsgelang.symbolic.algebra.sympy_bridge import from_sympy, symbol, to_sympy, with_algebraic_powers

# In operations. A larger formula is left as SymPy gives it, since factoring it would take long.
_LARGEST_FACTORED = 300


class Calculus:
    """The chain rule goes through `definitions`. Any other name is independent of the rest."""

    def __init__(
        self, functions: Mapping[str, Function], definitions: Mapping[str, Expr], is_dated: Callable[[str], bool]
    ) -> None:
        self._functions = functions
        self._definitions = definitions
        self._is_dated = is_dated
        # SymPy sees a name, its stand-in, for each call that it must not look into.
        self._stand_ins: dict[Expr, Name] = {}
        self._meanings: dict[str, Call] = {}
        self._slopes: dict[tuple[Expr, Name], sp.Expr] = {}

    def derivative(self, expr: Expr, by: Name) -> Expr:
        return self._written(self._slope(expr, by))

    def simplified(self, expr: Expr) -> Expr:
        """With like terms joined and common factors taken out, by SymPy."""
        return self._written(self._read(expr))

    def _read(self, expr: Expr) -> sp.Expr:
        return to_sympy(self._with_stand_ins(expr), algebraic=False)

    def _with_stand_ins(self, expr: Expr) -> Expr:
        if not isinstance(expr, Call):
            return expr
        if called(expr) or expr.function in (*GIVEN, "expectation"):
            name = self._stand_ins.setdefault(expr, Name(f"#{len(self._stand_ins)}"))
            self._meanings[name.name] = expr
            return name
        return Call(expr.function, tuple(map(self._with_stand_ins, expr.arguments)))

    def _slope(self, expr: Expr, by: Name) -> sp.Expr:
        """df/dx."""
        if (expr, by) not in self._slopes:
            formula = self._read(expr)
            inner = {node: self._inner_slope(node, by) for node in names(self._with_stand_ins(expr))}
            terms = [formula.diff(symbol(node)) * slope for node, slope in inner.items() if slope != 0]
            self._slopes[expr, by] = sp.Add(*terms)
        return self._slopes[expr, by]

    def _inner_slope(self, node: Name, by: Name) -> sp.Expr:
        """ds/dx."""
        if node.name in self._definitions:
            return self._slope(shifted(self._definitions[node.name], node.shift, self._is_dated), by)
        if node.name in self._meanings:
            return self._slope_of_call(self._meanings[node.name], by)
        return sp.S.One if node == by else sp.S.Zero

    def _slope_of_call(self, meaning: Call, by: Name) -> sp.Expr:
        found = called(meaning)
        if found is None:
            return sp.S.Zero
        function, earlier_derivatives = found
        terms = []
        for name, argument in zip(self._functions[function].arguments, meaning.arguments, strict=True):
            partial = Call(call_name(function, *earlier_derivatives, name), meaning.arguments)
            terms.append(self._read(partial) * self._slope(argument, by))
        return sp.Add(*terms)

    def _written(self, formula: sp.Expr) -> Expr:
        formula = with_algebraic_powers(formula)
        if sp.count_ops(formula) <= _LARGEST_FACTORED:
            formula = sp.bottom_up(formula, _factored)
            formula = sp.bottom_up(formula, self._constants_cancelled)
        restored = rewrite(from_sympy(formula), self._without_stand_in)
        return rewrite(restored, self._in_reading_order)

    def _without_stand_in(self, node: Expr) -> Expr:
        return self._meanings.get(node.name, node) if isinstance(node, Name) else node

    def _constants_cancelled(self, part: sp.Expr) -> sp.Expr:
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

        match node:
            case Call("+" | "*" as operator, parts):
                return Call(operator, tuple(sorted(parts, key=rank)))
            case Call("/", (Call("*", factors), bottom)) if any(map(_is_function, factors)):
                functions = [each for each in factors if _is_function(each)]
                rest = [each for each in factors if not _is_function(each)]
                return call("*", *functions, call("/", multiply(*rest), bottom))
        return node


def _is_function(expr: Expr) -> bool:
    return isinstance(expr, Call) and expr.function not in ("+", "*", "/", "^", "neg")


def _factored(part: sp.Expr) -> sp.Expr:
    """With the powers of one base joined, and the common factors taken out of each sum."""
    if part.is_Mul:
        factors = sp.Mul.make_args(sp.powsimp(part, combine="exp"))
    elif part.is_Add:
        factors = (part,)
    else:
        return part
    return sp.Mul(*(piece for factor in factors for piece in _pieces(factor)))


def _pieces(factor: sp.Expr) -> tuple[sp.Expr, ...]:
    """A sum as a whole number, the factors that all its terms have, and the sum of what is left of them."""
    if not factor.is_Add:
        return (factor,)
    factors_of_terms = []
    for term in factor.args:
        _, without_number = term.as_coeff_Mul()
        factors_of_terms.append(set(sp.Mul.make_args(without_number)))
    common = sp.Mul(*set.intersection(*factors_of_terms))
    content, rest = sp.Add(*(term / common for term in factor.args)).primitive()
    if not content.is_Integer:
        return (factor,)
    if all(term.as_coeff_Mul()[0].is_negative for term in sp.Add.make_args(rest)):
        return -content, common, -rest
    return content, common, rest
