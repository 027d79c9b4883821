"""A syntax tree as text in the model language, with no more brackets than it needs."""

from __future__ import annotations

from dsgelang.language.syntax.functions import COMPARISONS, USER_MARK
from dsgelang.language.syntax.tree import Call, Expr, Name, Number

_COMPARISON, _SUM, _SIGN, _PRODUCT, _POWER, _ATOM = range(6)
_LEVELS = {
    **dict.fromkeys(COMPARISONS, _COMPARISON),
    "+": _SUM,
    "neg": _SIGN,
    "*": _PRODUCT,
    "/": _PRODUCT,
    "^": _POWER,
}


def unparse(expr: Expr) -> str:
    match expr:
        case Number(value):
            return numeral(value)
        case Name(name, shift):
            return f"{name}({shift:+d})" if shift else name
        case Call("+", (first, *rest)):
            return _operand(first, _SUM) + "".join(map(_later_term, rest))
        case Call("neg", (inner,)):
            return "-" + _operand(inner, _PRODUCT)
        case Call("*", (first, *rest)):
            return "*".join([_operand(first, _SIGN), *(_operand(each, _PRODUCT) for each in rest)])
        case Call("/", (top, bottom)):
            return f"{_operand(top, _SIGN)}/{_operand(bottom, _POWER)}"
        case Call("^", (base, exponent)):
            return f"{_operand(base, _ATOM)}^{_operand(exponent, _ATOM)}"
        case Call("expectation", (lag, inner)):
            return f"expectation({unparse(lag)})({unparse(inner)})"
        case Call(relation, (left, right)) if relation in COMPARISONS:
            return f"{_operand(left, _SUM)} {relation} {_operand(right, _SUM)}"
    assert isinstance(expr, Call)
    name, *by = expr.function.removeprefix(USER_MARK).split("'")
    name += "".join("'" if len(expr.arguments) == 1 else f"_{each}" for each in by)
    return f"{name}({', '.join(map(unparse, expr.arguments))})"


def numeral(value: float) -> str:
    """The shortest digits that give the number back."""
    return repr(float(value)).removesuffix(".0")


def _level(expr: Expr) -> int:
    match expr:
        case Number(value) if value < 0:
            return _SIGN
        case Call("*" | "/", (first, *_)) if _level(first) == _SIGN:
            return _SIGN
        case Call(function, _):
            return _LEVELS.get(function, _ATOM)
    return _ATOM


def _operand(expr: Expr, lowest: int) -> str:
    return unparse(expr) if _level(expr) >= lowest else f"({unparse(expr)})"


def _later_term(term: Expr) -> str:
    text = _operand(term, _SIGN)
    return f" - {text[1:]}" if text.startswith("-") else f" + {text}"
