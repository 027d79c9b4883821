"""Reads and writes the nested fields of `oo_`, and picks the variables that a command names."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError, nearest
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Struct, Value, from_array


def field_at(struct: Struct, path: str) -> Value | None:
    """The value at a path such as 'MarginalDensity.LaplaceApproximation'."""
    value: Value | None = struct
    for name in path.split("."):
        value = value.get(name) if isinstance(value, dict) else None
    return value


def set_field(struct: Struct, path: str, value: Value) -> None:
    """The inner structs on the path are copied, as MATLAB code may hold them."""
    name, _, rest = path.partition(".")
    if rest:
        earlier = struct.get(name)
        inner = dict(earlier) if isinstance(earlier, dict) else {}
        set_field(inner, rest, value)
        value = inner
    struct[name] = value


def by_name(names: Iterable[str], values: Array) -> Struct:
    """A field for each entry of the last axis."""
    return {name: from_array(each) for name, each in zip(names, np.moveaxis(values, -1, 0), strict=True)}


def listed_variables(spec: ModelSpec, command: Command, default: Sequence[str]) -> list[str]:
    """Those after the command's brackets, each once."""
    for each in command.names:
        if each.name not in spec.variables:
            remedy = nearest(each.name, spec.variables) or "List only names that are declared with 'var'."
            raise InputError("option", f"'{each.name}' is not an endogenous variable.", each.place, remedy)
    return list(dict.fromkeys(each.name for each in command.names)) or list(default)
