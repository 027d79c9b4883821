"""The `estimated_params` block and its companions `_init`, `_bounds` and `_remove`."""

from __future__ import annotations

import re

from dsgelang.errors import InputError, nearest, warn
from dsgelang.language.blocks.formulas import checked
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.quantities import Quantity, StandardDeviation
from dsgelang.language.script import EstimatedBlock, EstimatedLine
from dsgelang.language.spec import Block
from dsgelang.language.syntax import options
from dsgelang.language.syntax.keywords import PRIOR_SHAPES
from dsgelang.language.syntax.parser import parse_line
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Expr, Fields, Name

_FORM = "Write 'name, shape, mean, sd;' or 'name, initial, lower, upper, shape, mean, sd;'."


def read_estimated(draft: Draft, block: Block) -> None:
    options.allow_only(block.header, ["overwrite"])
    lines: dict[Quantity, EstimatedLine] = {}
    for line in block.lines:
        with Collecting(draft):
            quantity, fields = _split(draft, line)
            if quantity in lines:
                message = f"'{quantity}' is estimated twice."
                raise InputError("duplicate", message, line.place, "Remove one of the lines.")
            lines[quantity] = _estimated(draft, quantity, fields, line)
    draft.estimated.update(lines)
    draft.add(EstimatedBlock(block.header, tuple(lines.values())), block.header.place)


def read_estimated_changes(draft: Draft, block: Block) -> None:
    """The three companions."""
    options.allow_only(block.header, ["use_calibration"])
    lines = []
    for line in block.lines:
        with Collecting(draft):
            quantity, fields = _split(draft, line)
            if quantity not in draft.estimated:
                if block.header.name == "estimated_params_init":
                    message = f"This initial value is not used, as '{quantity}' is not in estimated_params."
                    warn("no-effect", message, line.place, "Add it there to estimate it, or remove this line.")
                    continue
                message = f"'{quantity}' is not in estimated_params."
                raise InputError("unknown-name", message, line.place, "Add it there.")
            if block.header.name == "estimated_params_init":
                _require_fields(fields, ["initial"], line)
                (initial,) = _checked(draft, fields)
                lines.append(EstimatedLine(quantity, initial=initial, place=line.place))
            elif block.header.name == "estimated_params_remove":
                _require_fields(fields, [], line)
                lines.append(EstimatedLine(quantity, place=line.place))
            else:
                _require_fields(fields, ["lower", "upper"], line)
                lower, upper = _checked(draft, fields)
                lines.append(EstimatedLine(quantity, lower=lower, upper=upper, place=line.place))
    draft.add(EstimatedBlock(block.header, tuple(lines)), block.header.place)


def _require_fields(fields: list[Expr | None], expected: list[str], line: Statement) -> None:
    if len(fields) != len(expected):
        form = ", ".join(["name", *expected])
        raise InputError("syntax", f"This line reads '{form};'.", line.place, "Rewrite it so.")


def _split(draft: Draft, line: Statement) -> tuple[Quantity, list[Expr | None]]:
    """What a line is about, and the fields after that. An empty field is None."""
    if not line.word:
        raise InputError("syntax", "This line names nothing to estimate.", line.place, _FORM)
    if line.word == "dsge_prior_weight":
        message = "DSGE-VAR (dsge_prior_weight) is not supported."
        raise InputError("unsupported", message, line.place, "Remove the line.")
    parsed = parse_line("estimated_params", line, lambda text: _explain(draft, text))
    assert isinstance(parsed, Fields)
    first = parsed.subject.names[0]
    fields = list(parsed.fields)
    if parsed.subject.form == "name":
        return draft.require(first.name, first.place, "parameter").name, fields
    kind = draft.require(first.name, first.place, "shock", "variable").kind
    if parsed.subject.form == "stderr":
        return StandardDeviation(first.name), fields
    second = parsed.subject.names[1]
    draft.require(second.name, second.place, kind)
    return draft.correlation(first.name, second.name), fields


def _explain(draft: Draft, line: Statement) -> None:
    """A misspelt `stderr` or `corr`, or something other than a comma after the subject."""
    subject = re.match(r"(?:stderr\s+|corr\s+\w+\s*,\s*)?\w+\s*", line.text, re.IGNORECASE)
    assert subject is not None
    if subject[0].strip() == line.word:
        draft.require(line.word, line.at(0, len(line.word)), "parameter")
    if stray := re.match(r"\w+|[^,]", line.text[subject.end() :]):
        place = line.at(subject.end(), subject.end() + stray.end())
        raise InputError("syntax", f"'{stray[0]}' is not expected here.", place, "Remove it, or add what it lacks.")


def _estimated(draft: Draft, quantity: Quantity, fields: list[Expr | None], line: Statement) -> EstimatedLine:
    """The fields are `[initial, [lower, upper,]] [shape, mean, sd, [third, [fourth, [jump scale]]]]`."""
    family = ""
    shape_position = len(fields)
    for position, field in enumerate(fields):
        if isinstance(field, Name) and _is_shape(draft, field):
            family = _family(field)
            shape_position = position
            break
    start = _checked(draft, fields[:shape_position])
    prior = _checked(draft, fields[shape_position + 1 :])
    if len(start) not in (0, 1, 3) or (family and not 2 <= len(prior) <= 5):
        raise InputError("syntax", f"The line for '{quantity}' has too many or too few fields.", line.place, _FORM)
    initial, lower, upper = _padded(start, 3)
    mean, sd, third, fourth, _jump_scale = _padded(prior, 5)
    return EstimatedLine(quantity, family, initial, lower, upper, mean, sd, third, fourth, line.place)


def _is_shape(draft: Draft, field: Name) -> bool:
    """Whether a name is meant as a prior's shape, even if it is misspelt or lacks its `_pdf`."""
    word = field.name.lower()
    return word.endswith("_pdf") or (f"{word}_pdf" in PRIOR_SHAPES and field.name not in draft.declarations)


def _family(shape: Name) -> str:
    if shape.name.lower() not in PRIOR_SHAPES:
        remedy = nearest(shape.name, PRIOR_SHAPES) or f"The shapes are {', '.join(PRIOR_SHAPES)}."
        raise InputError("prior", f"'{shape.name}' is not a prior shape.", shape.place, remedy)
    return PRIOR_SHAPES[shape.name.lower()]


def _checked(draft: Draft, fields: list[Expr | None]) -> list[Expr | None]:
    return [None if each is None else checked(draft, each) for each in fields]


def _padded(fields: list[Expr | None], length: int) -> list[Expr | None]:
    return fields + [None] * (length - len(fields))
