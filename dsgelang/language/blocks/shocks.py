"""The `shocks` and `shock_groups` blocks."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from dsgelang.errors import InputError, Place, nearest
from dsgelang.language import limits
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.quantities import Correlation, StandardDeviation, subjects_of
from dsgelang.language.spec import Block
from dsgelang.language.syntax import options
from dsgelang.language.syntax.parser import missing_semicolon, parse_expression
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import call
from dsgelang.language.workspace import Unavailable

# Each covariance, with the line that gives it if that is in the present block.
_Covariances = dict[Correlation, tuple[float, Statement | None]]

_SUBJECT = re.compile(r"(var|corr)\s+(\w+)\s*(?:,\s*(\w+)\s*)?(=|$)", re.IGNORECASE)
_FORMS = "Write 'var e; stderr 0.01;', 'var e = 0.0001;', 'corr e, u = 0.5;' or 'var e; periods 1; values 0.1;'."


def read_shocks(draft: Draft, block: Block) -> None:
    options.allow_only(block.header, ["overwrite"])
    workspace = draft.workspace
    if "overwrite" in block.header.options:
        draft.calibration = replace(draft.calibration, shock_paths={}, why_no_path={})
        for quantity in [*workspace.values, *workspace.why_unset]:
            if isinstance(quantity, StandardDeviation | Correlation):
                workspace.set(quantity, 0.0)
    covariances = _covariances(draft)
    subject: str | None = None
    periods: list[range] = []
    for line in block.lines:
        word, rest = line.word.lower(), line.part(len(line.word))
        with Collecting(draft):
            if word in ("var", "corr"):
                subject = ""
                subject = _read_moment(draft, line, covariances)
            elif word not in ("stderr", "periods", "values") or subject is None:
                remedy = nearest(word, {"var", "corr", "stderr", "periods", "values"} - {word}) or _FORMS
                raise InputError("syntax", f"'{line.word}' is not expected here in a shocks block.", line.place, remedy)
            elif subject and word == "stderr":
                workspace.assign(StandardDeviation(subject), call("abs", parse_expression(rest)), line.place)
            elif subject and word == "periods":
                periods = _periods(rest)
            elif subject:
                _read_path(draft, subject, periods, rest)
    for name, (covariance, origin) in covariances.items():
        _set_covariance(draft, name, covariance, origin.place if origin else block.header.place)


def _scale(draft: Draft, pair: Correlation) -> float:
    return math.prod(draft.workspace.values.get(StandardDeviation(each), 0.0) for each in subjects_of(pair))


def _covariances(draft: Draft) -> _Covariances:
    """Those of earlier blocks: as in Dynare, they stay as they are when a variance changes."""
    pairs = {name: value for name, value in draft.workspace.values.items() if isinstance(name, Correlation) and value}
    return {name: (value * _scale(draft, name), None) for name, value in pairs.items() if _scale(draft, name)}


def _set_covariance(draft: Draft, name: Correlation, covariance: float, place: Place | None) -> None:
    scale = _scale(draft, name)
    if scale or not covariance:
        correlation = covariance / scale if scale else 0.0
        if not math.isclose(correlation, draft.workspace.values.get(name, math.nan), rel_tol=1e-14):
            draft.workspace.set(name, correlation)
        return
    message = f"{name.first}, {name.second} have a covariance, but one of them has no variance."
    reason = InputError("covariance", message, place, "Set the covariance to 0 as well.")
    draft.workspace.unset(name, reason)


def _read_moment(draft: Draft, line: Statement, covariances: _Covariances) -> str | None:
    """Read a line that starts with `var` or `corr`. Return its shock if the value is on the next line."""
    found = _SUBJECT.match(line.text)
    if not found and (runs_on := re.match(r"var\s+\w+(?=\s+(stderr|periods)\b)", line.text)):
        raise missing_semicolon(line.at(runs_on.end(), runs_on.end() + 1))
    if not found or (found[1].lower() == "corr" and not found[3]) or (found[3] and not found[4]):
        raise InputError("syntax", "This line of the shocks block cannot be read.", line.place, _FORMS)
    first = draft.require(found[2], line.at(*found.span(2)), "shock", "deterministic", "variable")
    if not found[4]:
        return first.name
    value = parse_expression(line.part(found.end()))
    if not found[3] or found[3] == first.name:
        draft.workspace.assign(StandardDeviation(first.name), call("sqrt", value), line.place)
        return None
    name = draft.pair(first.name, draft.require(found[3], line.at(*found.span(3)), first.kind).name)
    covariances.pop(name, None)
    draft.workspace.assign(name, value, line.place)
    if found[1].lower() == "var" and name in draft.workspace.values and name not in draft.workspace.settings:
        covariances[name] = (draft.workspace.values[name], line)
        draft.workspace.set(name, 0.0)
    return None


def _periods(text: Statement) -> list[range]:
    if not re.fullmatch(r"(?:[0-9]{1,9}+(?:\s*:\s*[0-9]{1,9}+)?[\s,]*)+", text.text):
        raise InputError("syntax", "The periods cannot be read.", text.place, "Write them as in 'periods 1 4:6;'.")
    spans = [range(int(a), int(b or a) + 1) for a, b in re.findall(r"(\d+)(?:\s*:\s*(\d+))?", text.text)]
    if not all(spans):
        raise InputError("syntax", "A range of periods ends before it starts.", text.place, "Write it as in 4:6.")
    limits.enforce(sum(map(len, spans)), limits.PERIODS // 10, "periods with a shock", text.place)
    return spans


def _read_path(draft: Draft, shock: str, periods: list[range], text: Statement) -> None:
    draft.require(shock, text.place, "shock", "deterministic")
    items = _items(text)
    if len(items) != len(periods):
        message = f"There are {len(periods)} periods or ranges, but {len(items)} values."
        raise InputError("syntax", message, text.place, "Give one value for each, with expressions in brackets.")
    path = dict(draft.calibration.shock_paths.get(shock, {}))
    for span, item in zip(periods, items, strict=True):
        vector = draft.workspace.arrays.get(item.text.strip("() "), [])
        try:
            values = (
                vector if len(vector) == len(span) else [draft.workspace.number(parse_expression(item))] * len(span)
            )
        except Unavailable as reason:
            values = [math.nan] * len(span)
            reasons = {**draft.calibration.why_no_path, shock: reason}
            draft.calibration = replace(draft.calibration, why_no_path=reasons)
        path.update(zip(span, values, strict=True))
    draft.calibration = replace(draft.calibration, shock_paths={**draft.calibration.shock_paths, shock: path})


def _items(text: Statement) -> list[Statement]:
    """Split at the blanks and commas outside brackets."""
    items, depth, start = [], 0, 0
    for index, character in enumerate(text.text + " "):
        depth += (character == "(") - (character == ")")
        if not depth and (character.isspace() or character == ","):
            items.append(text.part(start, index))
            start = index + 1
    return [item for item in items if item.text]


def read_covariance_matrix(draft: Draft, rows: list[Statement]) -> None:
    """Dynare's older `Sigma_e = [...];`, which gives the upper or the lower triangle. `rows` are cut at each `;`."""
    shocks = [name for name, each in draft.declarations.items() if each.kind == "shock"]
    cells = [_items(row.part(row.text.find("[") + 1, row.text.find("]") % (len(row.text) + 1))) for row in rows]
    cells = [row for row in cells if row]
    is_upper = [len(row) for row in cells] == list(range(len(shocks), 0, -1))
    if not is_upper and [len(row) for row in cells] != list(range(1, len(shocks) + 1)):
        message = f"Sigma_e must be a triangle with a row for each of the {len(shocks)} shocks."
        raise InputError("covariance", message, rows[0].place, "Write a shocks block instead.")
    covariances = {}
    for first, row in enumerate(cells):
        for second, cell in enumerate(row, first if is_upper else 0):
            if first == second:
                draft.workspace.assign(
                    StandardDeviation(shocks[first]), call("sqrt", parse_expression(cell)), cell.place
                )
            else:
                covariances[draft.pair(shocks[first], shocks[second])] = cell
    for name, cell in covariances.items():
        _set_covariance(draft, name, draft.workspace.number(parse_expression(cell)), cell.place)


def read_shock_groups(draft: Draft, block: Block) -> None:
    groups = dict(draft.spec.shock_groups)
    for line in block.lines:
        with Collecting(draft):
            label, equals, members = line.text.rpartition("=")
            if not equals:
                raise InputError("syntax", "A group reads 'name = e1, e2;'.", line.place, "Rewrite it so.")
            found = (draft.require(each, line.place, "shock").name for each in re.findall(r"\w+", members))
            groups[label.strip().strip("'\"")] = tuple(found)
    draft.update(shock_groups=groups)
