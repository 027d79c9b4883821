"""Functions that a `.dsge` file defines, as in `function S(x) = kappa/2*(x - 1)^2;`, and calls of them.

A resolved call is named `@S`, and a derivative adds each argument that it is taken by: `S''(g)` is `@S'x'x`. The mark
keeps a function apart from a parameter of the same name, as in `delta(u) = delta + ...`.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from dsgelang.errors import InputError, counted, listing, nearest
from dsgelang.language.old.draft import Draft
from dsgelang.language.old.parser import parse_declaration, parse_expression
from dsgelang.language.spec import Function
from dsgelang.language.syntax import options
from dsgelang.language.syntax.functions import MODEL_FUNCTIONS, TIME_OPERATORS, USER_MARK
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Call, Expr, Name, names, rewrite

# The name and the arguments, and then a TeX name and options up to the `=`.
_HEAD = re.compile(r"function\s+([^\W\d]\w*)\s*\(([\w\s,]*)\)(?:\$[^$]*\$|'[^']*'|\"[^\"]*\"|\([^()]*\)|[^=])*=")
_BUILT_IN = {*MODEL_FUNCTIONS, *TIME_OPERATORS, "ln", "neg", "mean", "trend"}
_HIGHEST_DERIVATIVE = 4


def call_name(function: str, *by: str) -> str:
    return USER_MARK + "'".join((function, *by))


def called(node: Expr) -> tuple[str, tuple[str, ...]] | None:
    """If the node calls a user's function: its name, and the arguments that it is differentiated by."""
    if not (isinstance(node, Call) and node.function.startswith(USER_MARK)):
        return None
    function, *by = node.function.removeprefix(USER_MARK).split("'")
    return function, tuple(by)


def is_definition(draft: Draft, statement: Statement) -> bool:
    return not draft.spec.is_dynare and bool(re.match(r"function\s+\w", statement.text))


def read_function(draft: Draft, statement: Statement) -> None:
    head = _HEAD.match(statement.text)
    arguments = tuple(each.strip() for each in head[2].split(",")) if head else ()
    if not head or not all(each.isidentifier() for each in arguments):
        remedy = "Write it as in 'function S(x) = kappa/2*(x - 1)^2;'."
        raise InputError("syntax", "A function needs a name, arguments and a formula.", statement.place, remedy)
    name = head[1]
    place = statement.at(*head.span(1))
    is_taken = draft.kind_of(name) not in (None, "parameter")
    if is_taken or name in draft.spec.functions or name.lower() in _BUILT_IN:
        remedy = "Rename the function. It may share its name only with a parameter."
        raise InputError("duplicate", f"The name '{name}' is already in use.", place, remedy)
    if len(set(arguments)) < len(arguments):
        raise InputError("duplicate", f"Two arguments of '{name}' have one name.", place, "Rename one of the two.")
    tex = _tex_name(statement, head)
    try:
        body = _body(draft, parse_expression(statement.part(head.end())), arguments)
    except InputError:
        # With a stand-in, the calls further down are not reported as mistakes too.
        _add_function(draft, Function(name, arguments, Name(arguments[0]), tex, place))
        raise
    _add_function(draft, Function(name, arguments, body, tex, place))


def _add_function(draft: Draft, function: Function) -> None:
    draft.spec = replace(draft.spec, functions={**draft.spec.functions, function.name: function})


def _tex_name(statement: Statement, head: re.Match[str]) -> str:
    """What stands between the arguments and the `=` is read as in a declaration."""
    opening_bracket = head.start(2) - 1
    after_brackets = head.end(2) + 1
    equals_sign = head.end() - 1
    # Blanks take the place of the arguments, so that every other character keeps its column.
    text = statement.text[:opening_bracket].ljust(after_brackets) + statement.text[after_brackets:equals_sign]
    header, declared = parse_declaration(replace(statement, text=text))
    options.allow_only(header, ())
    if len(declared) > 1:
        stray = declared[1].name
        raise InputError("syntax", f"'{stray.name}' is not expected here.", stray.place, "Remove it.")
    return declared[0].tex


def _body(draft: Draft, formula: Expr, arguments: tuple[str, ...]) -> Expr:
    known = {*draft.declarations, *arguments}
    body = resolve(marked(formula, draft.spec.functions), known, known)
    moving = set(draft.of_kind("variable", "shock", "deterministic", "trend"))
    for local in draft.spec.locals:
        if any(node.name in moving for node in names(local.value)):
            moving.add(local.name)
    for node in names(body):
        if node.shift:
            remedy = "Give the function one argument for each date, and put the dates in the call."
            raise InputError("function", "A function's formula cannot hold a lead or lag.", node.place, remedy)
        if node.name in moving and node.name not in arguments:
            message = f"'{node.name}' changes over time, but is not an argument of this function."
            raise InputError("function", message, node.place, f"Add '{node.name}' to the arguments.")
    return body


def marked(expr: Expr, functions: Mapping[str, Function]) -> Expr:
    """An unresolved expression, with the calls of these functions and of their derivatives resolved."""
    return rewrite(expr, lambda node: _marked(node, functions) if isinstance(node, Call) else node)


def _marked(node: Call, functions: Mapping[str, Function]) -> Call:
    name = node.function.rstrip("'")
    primes = len(node.function) - len(name)
    found = _function_named(name, functions)
    if found is None:
        if primes:
            remedy = nearest(name, functions) or f"Define it above this line: function {name}(x) = ...;"
            raise InputError("unknown-name", f"'{name}' is not a function, so it takes no prime.", node.place, remedy)
        return node
    function, by = found
    count = len(function.arguments)
    if primes and count > 1:
        partials = listing(f"{function.name}_{each}" for each in function.arguments)
        message = f"'{function.name}' has {count} arguments, so a prime does not say which derivative is meant."
        raise InputError("function", message, node.place, f"Its derivatives are written {partials}.")
    if len(node.arguments) != count:
        message = f"'{function.name}' takes {counted(count, 'argument')}, not {len(node.arguments)}."
        raise InputError("syntax", message, node.place, f"Write {function.name}({', '.join(function.arguments)}).")
    by += [function.arguments[0]] * primes
    if len(by) > _HIGHEST_DERIVATIVE:
        message = f"Derivatives go up to order {_HIGHEST_DERIVATIVE}."
        raise InputError("function", message, node.place, "Define this one as a function of its own.")
    return Call(call_name(function.name, *by), node.arguments, node.place)


def _function_named(name: str, functions: Mapping[str, Function]) -> tuple[Function, list[str]] | None:
    """The function, and the arguments that it is differentiated by: `U_c` and `U_c_n` are derivatives of `U(c, n)`."""
    if name in functions:
        return functions[name], []
    for function in functions.values():
        if len(function.arguments) == 1:
            continue
        any_argument = "|".join(sorted(function.arguments, key=len, reverse=True))
        if re.fullmatch(rf"{function.name}(?:_(?:{any_argument})){{1,9}}", name):
            subscripts = name.removeprefix(function.name)
            return function, re.findall(rf"_({any_argument})(?=_|$)", subscripts)
    return None
