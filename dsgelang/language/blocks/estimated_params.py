"""The `estimated_params` block and its companions `_init` and `_bounds`."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from dsgelang.errors import InputError, nearest
from dsgelang.language.calibration import Estimated
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.quantities import Quantity, StandardDeviation
from dsgelang.language.spec import Block
from dsgelang.language.syntax import options
from dsgelang.language.syntax.keywords import PRIOR_SHAPES
from dsgelang.language.syntax.parser import parse_fields
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Expr, Name

_SUBJECT = re.compile(r"stderr\s+(\w+)|corr\s+(\w+)\s*,\s*(\w+)|(\w+)", re.IGNORECASE)
_FORM = "Write 'name, shape, mean, sd;' or 'name, initial, lower, upper, shape, mean, sd;'."


def read_estimated(draft: Draft, block: Block) -> None:
    options.allow_only(block.header, ["overwrite"])
    found = {} if "overwrite" in block.header.options else {each.quantity: each for each in draft.calibration.estimated}
    earlier = set(found)
    for line in block.lines:
        with Collecting(draft):
            name, fields = _split(draft, line)
            if name in found and name not in earlier:
                raise InputError("duplicate", f"'{name}' is estimated twice.", line.place, "Remove one of the lines.")
            found[name] = _estimated(draft, name, fields, line)
    draft.calibration = replace(draft.calibration, estimated=tuple(found.values()))


def read_estimated_changes(draft: Draft, block: Block) -> None:
    options.allow_only(block.header, ["use_calibration"])
    found = {each.quantity: each for each in draft.calibration.estimated}
    if "use_calibration" in block.header.options:
        values = draft.workspace.values
        found = {name: replace(each, initial=values.get(name, each.initial)) for name, each in found.items()}
    keys = ("initial",) if block.header.name.endswith("_init") else ("lower", "upper")
    for line in block.lines:
        with Collecting(draft):
            name, fields = _split(draft, line)
            if name not in found:
                raise InputError("unknown-name", f"'{name}' is not in estimated_params.", line.place, "Add it there.")
            if len(fields) != len(keys):
                raise InputError("syntax", f"This line reads 'name, {', '.join(keys)};'.", line.place, "Rewrite it so.")
            changes: dict = dict(zip(keys, _numbers(draft, fields), strict=True))
            found[name] = replace(found[name], **changes)
    draft.calibration = replace(draft.calibration, estimated=tuple(found.values()))


def _split(draft: Draft, line: Statement) -> tuple[Quantity, list[Expr | None]]:
    found = _SUBJECT.match(line.text)
    if not found:
        raise InputError("syntax", "This line names nothing to estimate.", line.place, _FORM)
    if found[4] == "dsge_prior_weight":
        raise InputError(
            "unsupported", "DSGE-VAR (dsge_prior_weight) is not supported.", line.place, "Remove the line."
        )
    name: Quantity
    if found[4]:
        name = draft.require(found[4], line.at(*found.span(4)), "parameter").name
    elif found[1]:
        name = StandardDeviation(draft.require(found[1], line.at(*found.span(1)), "shock", "variable").name)
    else:
        first = draft.require(found[2], line.at(*found.span(2)), "shock", "variable")
        name = draft.pair(first.name, draft.require(found[3], line.at(*found.span(3)), first.kind).name)
    return name, parse_fields(line.part(found.end()))


def _estimated(draft: Draft, name: Quantity, fields: list[Expr | None], line: Statement) -> Estimated:
    shapes = [(index, each) for index, each in enumerate(fields) if _is_shape(draft, each)]
    position, shape = shapes[0] if shapes else (len(fields), None)
    family = ""
    if isinstance(shape, Name):
        if shape.name.lower() not in PRIOR_SHAPES:
            remedy = nearest(shape.name, PRIOR_SHAPES) or f"The shapes are {', '.join(PRIOR_SHAPES)}."
            raise InputError("prior", f"'{shape.name}' is not a prior shape.", shape.place, remedy)
        family = PRIOR_SHAPES[shape.name.lower()]
    start, prior = _numbers(draft, fields[:position]), _numbers(draft, fields[position + 1 :])
    if len(start) not in (0, 1, 3) or (family and not 2 <= len(prior) <= 5):
        raise InputError("syntax", f"The line for '{name}' has too many or too few fields.", line.place, _FORM)
    initial, lower, upper = (*start, None, None, None)[:3]
    mean, sd, third, fourth = (*prior, None, None, None, None)[:4]
    if initial is None and not family:
        initial = draft.workspace.values.get(name)
    return Estimated(name, family, initial, lower, upper, mean, sd, third, fourth, line.place)


def _is_shape(draft: Draft, field: Expr | None) -> bool:
    if not isinstance(field, Name):
        return False
    word = field.name.lower()
    return word.endswith("_pdf") or (f"{word}_pdf" in PRIOR_SHAPES and field.name not in draft.declarations)


def _numbers(draft: Draft, fields: list[Expr | None]) -> list[float | None]:
    values = [math.nan if each is None else draft.workspace.number(each) for each in fields]
    return [None if math.isnan(value) else value for value in values]
