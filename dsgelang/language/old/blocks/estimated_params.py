"""The `estimated_params` block and its companions `_init` and `_bounds`."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from dsgelang.errors import InputError, nearest
from dsgelang.language.calibration import Estimated
from dsgelang.language.old.draft import Collecting, Draft
from dsgelang.language.old.parser import parse_fields
from dsgelang.language.quantities import Quantity, StandardDeviation
from dsgelang.language.spec import Block, Declaration, Kind
from dsgelang.language.syntax import options
from dsgelang.language.syntax.keywords import PRIOR_SHAPES
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Expr, Name

_SUBJECT = re.compile(
    r"stderr\s+(?P<stderr>\w+)|corr\s+(?P<first>\w+)\s*,\s*(?P<second>\w+)|(?P<parameter>\w+)", re.IGNORECASE
)
_FORM = "Write 'name, shape, mean, sd;' or 'name, initial, lower, upper, shape, mean, sd;'."


def read_estimated(draft: Draft, block: Block) -> None:
    options.allow_only(block.header, ["overwrite"])
    estimated = {}
    if "overwrite" not in block.header.options:
        estimated = {each.quantity: each for each in draft.calibration.estimated}
    from_earlier_blocks = set(estimated)
    for line in block.lines:
        with Collecting(draft):
            quantity, fields = _split(draft, line)
            if quantity in estimated and quantity not in from_earlier_blocks:
                message = f"'{quantity}' is estimated twice."
                raise InputError("duplicate", message, line.place, "Remove one of the lines.")
            estimated[quantity] = _estimated(draft, quantity, fields, line)
    draft.calibration = replace(draft.calibration, estimated=tuple(estimated.values()))


def read_estimated_changes(draft: Draft, block: Block) -> None:
    """`estimated_params_init` and `estimated_params_bounds`."""
    options.allow_only(block.header, ["use_calibration"])
    estimated = {each.quantity: each for each in draft.calibration.estimated}
    if "use_calibration" in block.header.options:
        for quantity, each in estimated.items():
            estimated[quantity] = replace(each, initial=draft.workspace.values.get(quantity, each.initial))
    for line in block.lines:
        with Collecting(draft):
            quantity, fields = _split(draft, line)
            if quantity not in estimated:
                message = f"'{quantity}' is not in estimated_params."
                raise InputError("unknown-name", message, line.place, "Add it there.")
            if block.header.name == "estimated_params_init":
                _require_fields(fields, ["initial"], line)
                (initial,) = _numbers(draft, fields)
                estimated[quantity] = replace(estimated[quantity], initial=initial)
            else:
                _require_fields(fields, ["lower", "upper"], line)
                lower, upper = _numbers(draft, fields)
                estimated[quantity] = replace(estimated[quantity], lower=lower, upper=upper)
    draft.calibration = replace(draft.calibration, estimated=tuple(estimated.values()))


def _require_fields(fields: list[Expr | None], expected: list[str], line: Statement) -> None:
    if len(fields) != len(expected):
        raise InputError("syntax", f"This line reads 'name, {', '.join(expected)};'.", line.place, "Rewrite it so.")


def _split(draft: Draft, line: Statement) -> tuple[Quantity, list[Expr | None]]:
    """What a line is about, and the fields after that. An empty field is None."""
    found = _SUBJECT.match(line.text)
    if not found:
        raise InputError("syntax", "This line names nothing to estimate.", line.place, _FORM)
    if found["parameter"] == "dsge_prior_weight":
        message = "DSGE-VAR (dsge_prior_weight) is not supported."
        raise InputError("unsupported", message, line.place, "Remove the line.")

    def declared(group: str, *kinds: Kind) -> Declaration:
        return draft.require(found[group], line.at(*found.span(group)), *kinds)

    quantity: Quantity
    if found["parameter"]:
        quantity = declared("parameter", "parameter").name
    elif found["stderr"]:
        quantity = StandardDeviation(declared("stderr", "shock", "variable").name)
    else:
        first = declared("first", "shock", "variable")
        second = declared("second", first.kind)
        quantity = draft.correlation(first.name, second.name)
    return quantity, parse_fields(line.part(found.end()))


def _estimated(draft: Draft, quantity: Quantity, fields: list[Expr | None], line: Statement) -> Estimated:
    """The fields are `[initial, [lower, upper,]] [shape, mean, sd, [third, [fourth, [jump scale]]]]`."""
    family = ""
    shape_position = len(fields)
    for position, field in enumerate(fields):
        if isinstance(field, Name) and _is_shape(draft, field):
            family = _family(field)
            shape_position = position
            break
    start = _numbers(draft, fields[:shape_position])
    prior = _numbers(draft, fields[shape_position + 1 :])
    if len(start) not in (0, 1, 3) or (family and not 2 <= len(prior) <= 5):
        raise InputError("syntax", f"The line for '{quantity}' has too many or too few fields.", line.place, _FORM)
    initial, lower, upper = _padded(start, 3)
    mean, sd, third, fourth, _jump_scale = _padded(prior, 5)
    if initial is None and not family:
        initial = draft.workspace.values.get(quantity)
    return Estimated(quantity, family, initial, lower, upper, mean, sd, third, fourth, line.place)


def _is_shape(draft: Draft, field: Name) -> bool:
    """Whether a name is meant as a prior's shape, even if it is misspelt or lacks its `_pdf`."""
    word = field.name.lower()
    return word.endswith("_pdf") or (f"{word}_pdf" in PRIOR_SHAPES and field.name not in draft.declarations)


def _family(shape: Name) -> str:
    if shape.name.lower() not in PRIOR_SHAPES:
        remedy = nearest(shape.name, PRIOR_SHAPES) or f"The shapes are {', '.join(PRIOR_SHAPES)}."
        raise InputError("prior", f"'{shape.name}' is not a prior shape.", shape.place, remedy)
    return PRIOR_SHAPES[shape.name.lower()]


def _numbers(draft: Draft, fields: list[Expr | None]) -> list[float | None]:
    """As in Dynare, a field that is NaN counts as empty."""
    values = [math.nan if each is None else draft.workspace.number(each) for each in fields]
    return [None if math.isnan(value) else value for value in values]


def _padded(numbers: list[float | None], length: int) -> list[float | None]:
    return numbers + [None] * (length - len(numbers))
