"""A syntax tree as text in the model language, with no more brackets than it needs."""

from __future__ import annotations

from enum import IntEnum

from dsgelang.language.syntax.functions import COMPARISONS, USER_MARK
from dsgelang.language.syntax.tree import Call, Expr, Name, Number


class _Binding(IntEnum):
    """How tightly an expression holds together. It needs brackets where its place asks for a tighter one."""

    COMPARISON = 0
    SUM = 1
    SIGN = 2
    PRODUCT = 3
    POWER = 4
    ATOM = 5


_BINDINGS = {
    **dict.fromkeys(COMPARISONS, _Binding.COMPARISON),
    "+": _Binding.SUM,
    "neg": _Binding.SIGN,
    "*": _Binding.PRODUCT,
    "/": _Binding.PRODUCT,
    "^": _Binding.POWER,
}


def unparse(expr: Expr) -> str:
    match expr:
        case Number(value):
            return numeral(value)
        case Name(name, shift):
            return f"{name}({shift:+d})" if shift else name
        case Call("+", (first, *rest)):
            return _operand(first, _Binding.SUM) + "".join(map(_later_term, rest))
        case Call("neg", (inner,)):
            return "-" + _operand(inner, _Binding.PRODUCT)
        case Call("*", (first, *rest)):
            later = [_operand(each, _Binding.PRODUCT) for each in rest]
            return "*".join([_operand(first, _Binding.SIGN), *later])
        case Call("/", (top, bottom)):
            return f"{_operand(top, _Binding.SIGN)}/{_operand(bottom, _Binding.POWER)}"
        case Call("^", (base, exponent)):
            return f"{_operand(base, _Binding.ATOM)}^{_operand(exponent, _Binding.ATOM)}"
        case Call("expectation", (lag, inner)):
            return f"expectation({unparse(lag)})({unparse(inner)})"
        case Call(relation, (left, right)) if relation in COMPARISONS:
            return f"{_operand(left, _Binding.SUM)} {relation} {_operand(right, _Binding.SUM)}"
    assert isinstance(expr, Call)
    arguments = ", ".join(map(unparse, expr.arguments))
    return f"{_function_name(expr)}({arguments})"


def _function_name(node: Call) -> str:
    """A derivative of a user's function is written `S''` if it has one argument, and `U_c_n` if it has several."""
    name, *differentiated_by = node.function.removeprefix(USER_MARK).split("'")
    if len(node.arguments) == 1:
        return name + "'" * len(differentiated_by)
    return "_".join([name, *differentiated_by])


def numeral(value: float) -> str:
    """The shortest digits that give the number back."""
    return repr(float(value)).removesuffix(".0")


def _binding(expr: Expr) -> _Binding:
    match expr:
        case Number(value) if value < 0:
            return _Binding.SIGN
        case Call("*" | "/", (first, *_)) if _binding(first) == _Binding.SIGN:
            return _Binding.SIGN
        case Call(function, _):
            return _BINDINGS.get(function, _Binding.ATOM)
    return _Binding.ATOM


def _operand(expr: Expr, loosest: _Binding) -> str:
    return unparse(expr) if _binding(expr) >= loosest else f"({unparse(expr)})"


def _later_term(term: Expr) -> str:
    text = _operand(term, _Binding.SIGN)
    return f" - {text[1:]}" if text.startswith("-") else f" + {text}"
