"""Tells names from functions: `x(-1)` becomes a dated name, and a name that is neither is an error."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from dsgelang.errors import InputError, raise_all
from dsgelang.language import limits
from dsgelang.language.syntax.functions import COMPARISONS, MODEL_FUNCTIONS, USER_MARK
from dsgelang.language.syntax.keywords import UNSUPPORTED_FUNCTIONS
from dsgelang.language.syntax.name_errors import undeclared_name, unknown_function
from dsgelang.language.syntax.tree import DISTRIBUTED_LAG, Call, Expr, Name, Number, names, rewrite, walk

_OPERATORS = {"+", "*", "neg", "/", "^", *COMPARISONS}
_CONSTANTS = {"inf": float("inf"), "nan": float("nan")}
_MOST_ERRORS = 5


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
        if isinstance(node, Number) or len(errors) >= _MOST_ERRORS:
            return node
        try:
            if isinstance(node, Name):
                return _name(node, known)
            if node.function in known and not _is_minus_sign(node):
                shift = _shift(node)
                return Name(node.function, shift if node.function in dated else 0, node.place)
            return _function(node, known, functions)
        except InputError as error:
            if error.kind == "limit":
                raise
            errors.append(error)
            return node

    resolved = rewrite(expr, visit)
    raise_all(errors)
    return resolved


def _refuse_time_index(expr: Expr, dated: Collection[str]) -> None:
    """Explain a date written as in a paper: `x(t)` or `x(t-1)`."""
    for node in walk(expr):
        if not isinstance(node, Call) or node.function not in dated or _is_minus_sign(node):
            continue
        if Name("t") in names(node):
            name = node.function
            remedy = f"Write {name} for period t, {name}(-1) for t-1 and {name}(+1) for t+1."
            raise InputError("syntax", f"The date of '{name}' cannot hold t.", node.place, remedy)


def whole_number(expr: Expr) -> int | None:
    """The value of a literal such as `2` or `-1`."""
    if isinstance(expr, Call) and expr.function == "neg":
        inner = whole_number(expr.arguments[0])
        return None if inner is None else -inner
    if isinstance(expr, Number) and expr.value.is_integer():
        return int(expr.value)
    return None


def _is_minus_sign(node: Call) -> bool:
    """Whether a call is a minus sign and not a lag of a variable named `neg`."""
    if node.function != "neg":
        return False
    place = node.place
    return place is None or place.text[place.column - 1 :].startswith("-")


def _name(node: Name, known: Collection[str]) -> Expr:
    if node.name in known:
        return node
    if node.name.lower() in _CONSTANTS:
        return Number(_CONSTANTS[node.name.lower()], node.place)
    raise undeclared_name(node, known)


def _shift(node: Call, argument_count: int = 1) -> int:
    """The lead or lag that a call has as its first argument."""
    shift = whole_number(node.arguments[0]) if len(node.arguments) == argument_count else None
    if shift is None:
        remedy = f"Write {node.function}(-1) or {node.function}(+1) for a date, or {node.function}*(...) for a product."
        raise InputError("syntax", f"The date of '{node.function}' must be a whole number.", node.place, remedy)
    limits.enforce(abs(shift), limits.SHIFT, "periods in a lead or lag", node.place)
    return shift


def _function(node: Call, known: Collection[str], functions: Mapping[str, tuple[int, ...]]) -> Expr:
    """The call under the function's own name, which is in lower case, and `log` for `ln`."""
    if node.function == "^":
        exponent = whole_number(node.arguments[1])
        if exponent is not None:
            limits.enforce(abs(exponent), limits.POWER, "for a power", node.place)
    if node.function in _OPERATORS or node.function.startswith(USER_MARK):
        return node
    name = node.function.lower()
    if name == "ln":
        name = "log"
    if name == DISTRIBUTED_LAG:
        raise InputError("syntax", "'adl' has a meaning only in the model block.", node.place, "Write its terms out.")
    if name in UNSUPPORTED_FUNCTIONS:
        raise InputError("unsupported", f"'{name}' is not supported.", node.place, "Write its terms out.")
    if name not in functions:
        looks_dated = len(node.arguments) == 1 and whole_number(node.arguments[0]) is not None
        if looks_dated:
            raise undeclared_name(Name(node.function, 0, node.place), known)
        raise unknown_function(node, functions, known)
    _check_argument_count(node, name, functions[name])
    if name == "diff":
        inside = sum(isinstance(each, Call) and each.function == "diff" for each in walk(node.arguments[0]))
        limits.enforce(inside, limits.DIFFERENCES, "differences inside a difference", node.place)
    if name == "expectation":
        lag = Number(float(_shift(node, argument_count=2)))
        return Call(name, (lag, node.arguments[1]), node.place)
    return Call(name, node.arguments, node.place)


def _check_argument_count(node: Call, name: str, allowed: tuple[int, ...]) -> None:
    if len(node.arguments) in allowed:
        return
    counts = " or ".join(map(str, allowed))
    noun = "argument" if allowed == (1,) else "arguments"
    message = f"'{name}' takes {counts} {noun}, not {len(node.arguments)}."
    raise InputError("syntax", message, node.place, "Check the commas and brackets.")
