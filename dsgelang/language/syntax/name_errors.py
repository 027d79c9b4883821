"""The errors about an unknown word that the reader must tell apart. The user sees each as an ordinary `InputError`."""

from __future__ import annotations

from collections.abc import Collection

from dsgelang.errors import InputError, nearest
from dsgelang.language.syntax.tree import Call, Name

NO_EXPECTATION = "Leave the expectation out: every equation holds in expectation, so write just x(+1)."


class UnknownNameError(InputError):
    """A name in an expression that means nothing. With `looks_misspelt`, the remedy offers a known name like it."""

    looks_misspelt = False


class UndeclaredNameError(UnknownNameError):
    """A name that no declaration has introduced."""


class UnknownFunctionError(UnknownNameError):
    """A call of something that is not a function of the language. In a `.mod` file it may be one of MATLAB's."""


class UnknownStatementError(InputError):
    """A word that starts no statement. It may be a misspelt declaration, whose names are then undeclared."""


def undeclared_name(node: Name, known: Collection[str]) -> UndeclaredNameError:
    suggestion = nearest(node.name, known)
    remedy = suggestion or "Declare it with var, varexo or parameters before this line."
    error = UndeclaredNameError("unknown-name", f"'{node.name}' is not declared.", node.place, remedy)
    error.looks_misspelt = bool(suggestion)
    return error


def unknown_function(node: Call, functions: Collection[str], known: Collection[str]) -> UnknownFunctionError:
    message = f"'{node.function}' is not a function that can be used here."
    if node.function in ("E", "Et", "E_t"):
        return UnknownFunctionError("unknown-name", message, node.place, NO_EXPECTATION)
    suggestion = nearest(node.function, [*functions, *known])
    remedy = suggestion or f"The functions allowed here are {', '.join(functions)}."
    error = UnknownFunctionError("unknown-name", message, node.place, remedy)
    error.looks_misspelt = bool(suggestion)
    return error


def not_yet_defined(local: Name) -> InputError:
    remedy = f"Put a line '# {local.name} = ...;' above this one."
    return InputError("unknown-name", f"'{local.name}' is not yet defined.", local.place, remedy)
