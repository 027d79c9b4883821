"""`options_`: Dynare's defaults, with the options that commands and MATLAB code have set."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from dsgelang.dynare.state import State
from dsgelang.dynare.views.changes import is_same, refusal
from dsgelang.dynare.views.model import DYNARE_VERSION
from dsgelang.dynare.views.option_fields import DEFAULTS, HARMLESS, KNOWN, NAME_LISTS, WITHOUT_OPTION
from dsgelang.dynare.views.order import name_cells
from dsgelang.errors import Place
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Option
from dsgelang.matlab.values import CellArray, CharMatrix, Struct, Unknown, Value, as_array, from_array

_WORD = re.compile(r"""[^\s,;()\[\]{}'"]+""")


def default_options(spec: ModelSpec) -> Struct:
    fields: Struct = {"dynare_version": DYNARE_VERSION, "linear": spec.linear}
    if spec.observables:
        fields["varobs"] = name_cells(spec.observables)
        fields["varobs_id"] = from_array([[spec.variables.index(name) + 1 for name in spec.observables]])
    return with_paths(with_paths({}, DEFAULTS), fields)


def with_paths(struct: Struct, values: Mapping[str, Value]) -> Struct:
    """A copy of the struct, with values at such paths as 'simul.maxit'."""
    result = dict(struct)
    for path, value in values.items():
        field, _, rest = path.partition(".")
        if rest:
            inner = result.get(field)
            result[field] = with_paths(inner if isinstance(inner, dict) else {}, {rest: value})
        else:
            result[field] = value
    return result


def option_value(path: str, option: Option) -> Value:
    """What the text of an option is in MATLAB."""
    items = _WORD.findall(option.text)
    if path in NAME_LISTS:
        return name_cells(items)
    if not option.text or option.text in ("true", "false"):
        return option.text != "false"
    numbers: list[float] = []
    try:
        for item in items:
            first, _, last = item.partition(":")
            numbers += range(int(first), int(last) + 1) if last else [float(item)]
    except ValueError:
        return option.text
    return from_array(numbers)


def changed_paths(before: Struct, changes: Struct, prefix: str = "") -> Iterator[tuple[str, Value]]:
    """The innermost fields that differ."""
    for field, value in changes.items():
        old = before.get(field)
        if isinstance(value, dict):
            yield from changed_paths(old if isinstance(old, dict) else {}, value, f"{prefix}{field}.")
        elif not is_same(old, value):
            yield prefix + field, value


def absorb_option(
    state: State, path: str, value: Value, option_that_sets: Callable[[str], str | None], place: Place | None
) -> bool:
    """Whether it is now an option in force. If not, it cannot matter, and is only to be shown as it was assigned."""
    first_part = path.partition(".")[0]
    is_harmless = path in HARMLESS or first_part in HARMLESS
    if path == "varobs" and not state.spec.observables:
        return False  # Every command that needs observables refuses such a model by itself.
    if path in WITHOUT_OPTION:
        name: str | None = path
    else:
        name = None if is_harmless else option_that_sets(path)
    if path == "steadystate.nocheck":
        state.calibration = replace(state.calibration, check_steady_state=_text_of(value, path, place) == "0")
    if name is None:
        if first_part in KNOWN and not is_harmless:
            raise refusal(f"options_.{path}", place)
        return False
    text = _text_of(value, path, place)
    is_off = not text or (text == "0" and (DEFAULTS.get(path) is False or path == "logged_steady_state"))
    if is_off:
        state.options.by_field.pop(path, None)
    else:
        state.options.by_field[path] = Option(name, text, place)
    return True


def _text_of(value: Value, path: str, place: Place | None) -> str:
    """The value as it would be written in a command, or '' if it is empty."""
    if isinstance(value, Unknown):
        raise value.reason
    if isinstance(value, str):
        return value
    if isinstance(value, CharMatrix):
        return " ".join(value.rows)
    if isinstance(value, CellArray):
        return " ".join(_text_of(each, path, place) for each in value.flat())
    if not isinstance(value, float | bool | np.ndarray) or as_array(value).dtype.kind == "c":
        raise refusal(f"options_.{path} to such a value", place)
    numbers = [repr(float(each)).removesuffix(".0") for each in as_array(value).ravel(order="F")]
    if numbers == ["nan"]:
        return ""
    return f"[{' '.join(numbers)}]" if len(numbers) > 1 else "".join(numbers)
