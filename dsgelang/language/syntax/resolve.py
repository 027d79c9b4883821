"""Tells names from functions: `x(-1)` becomes a dated name, and a name that is neither is an error."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from dsgelang.errors import InputError, nearest, raise_all
from dsgelang.language import limits
from dsgelang.language.syntax.functions import COMPARISONS, MODEL_FUNCTIONS, USER_MARK
from dsgelang.language.syntax.keywords import UNSUPPORTED_FUNCTIONS
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, names, rewrite, walk

_OPERATORS = {"+", "*", "neg", "/", "^", *COMPARISONS}
_CONSTANTS = {"inf": float("inf"), "nan": float("nan")}


def resolve(
    expr: Expr,
    known: Collection[str],
    dated: Collection[str] = (),
    functions: Mapping[str, tuple[int, ...]] = MODEL_FUNCTIONS,
) -> Expr:
    """Check every name and call. Names in `dated` keep their lead or lag; on other known names it means nothing."""
    errors: list[InputError] = []
    if "t" not in known:
        _refuse_time_index(expr, dated)

    def visit(node: Expr) -> Expr:
        try:
            if isinstance(node, Name):
                return _name(node, known)
            if isinstance(node, Call) and node.function in known and not _is_operator(node):
                return Name(node.function, _shift(node) * (node.function in dated), node.place)
            return _function(node, known, functions) if isinstance(node, Call) else node
        except InputError as error:
            if error.kind == "limit":
                raise
            errors.append(error)
            return node

    resolved = rewrite(expr, lambda node: visit(node) if len(errors) < 5 else node)
    raise_all(errors)
    return resolved


def _refuse_time_index(expr: Expr, dated: Collection[str]) -> None:
    for node in walk(expr):
        if isinstance(node, Call) and node.function in dated and Name("t") in names(node) and not _is_operator(node):
            name = node.function
            remedy = f"Write {name} for period t, {name}(-1) for t-1 and {name}(+1) for t+1."
            raise InputError("syntax", f"The date of '{name}' cannot hold t.", node.place, remedy)


def whole_number(expr: Expr) -> int | None:
    """The value of a literal such as `2` or `-1`."""
    if isinstance(expr, Call) and expr.function == "neg":
        inner = whole_number(expr.arguments[0])
        return None if inner is None else -inner
    return int(expr.value) if isinstance(expr, Number) and expr.value.is_integer() else None


def unknown_name(node: Name, known: Collection[str], what: str = "declared") -> InputError:
    remedy = nearest(node.name, known) or "Declare it with var, varexo or parameters before this line."
    return InputError("unknown-name", f"'{node.name}' is not {what}.", node.place, remedy)


def _is_operator(node: Call) -> bool:
    """Whether a call is a minus sign and not a lag of a variable named `neg`."""
    place = node.place
    return node.function == "neg" and (place is None or place.text[place.column - 1 :].startswith("-"))


def _name(node: Name, known: Collection[str]) -> Expr:
    if node.name in known:
        return node
    if node.name.lower() in _CONSTANTS:
        return Number(_CONSTANTS[node.name.lower()], node.place)
    raise unknown_name(node, known)


def _shift(node: Call, count: int = 1) -> int:
    shift = whole_number(node.arguments[0]) if len(node.arguments) == count else None
    if shift is None:
        remedy = f"Write {node.function}(-1) or {node.function}(+1) for a date, or {node.function}*(...) for a product."
        raise InputError("syntax", f"The date of '{node.function}' must be a whole number.", node.place, remedy)
    limits.enforce(abs(shift), limits.SHIFT, "periods in a lead or lag", node.place)
    return shift


def _function(node: Call, known: Collection[str], functions: Mapping[str, tuple[int, ...]]) -> Expr:
    if node.function in _OPERATORS or node.function.startswith(USER_MARK):
        if node.function == "^":
            limits.enforce(abs(whole_number(node.arguments[1]) or 0), limits.POWER, "for a power", node.place)
        return node
    name = "log" if node.function.lower() == "ln" else node.function.lower()
    if name in UNSUPPORTED_FUNCTIONS:
        raise InputError("unsupported", f"'{name}' is not supported.", node.place, "Write its terms out.")
    if name not in functions:
        if len(node.arguments) == 1 and whole_number(node.arguments[0]) is not None:
            raise unknown_name(Name(node.function, 0, node.place), known)
        remedy = nearest(name, [*functions, *known]) or f"The functions allowed here are {', '.join(functions)}."
        if node.function in ("E", "Et", "E_t"):
            remedy = "Leave the expectation out: every equation holds in expectation, so write just x(+1)."
        raise InputError(
            "unknown-name", f"'{node.function}' is not a function that can be used here.", node.place, remedy
        )
    if len(node.arguments) not in functions[name]:
        counts = " or ".join(map(str, functions[name]))
        message = f"'{name}' takes {counts} argument{'s' * (counts != '1')}, not {len(node.arguments)}."
        raise InputError("syntax", message, node.place, "Check the commas and brackets.")
    if name == "diff":
        inside = sum(isinstance(each, Call) and each.function == "diff" for each in walk(node.arguments[0]))
        limits.enforce(inside, limits.DIFFERENCES, "differences inside a difference", node.place)
    if name == "expectation":
        return Call(name, (Number(float(_shift(node, 2))), node.arguments[1]), node.place)
    return Call(name, node.arguments, node.place)
