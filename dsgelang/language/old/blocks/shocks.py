"""The `shocks` and `shock_groups` blocks."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import NamedTuple

from dsgelang.errors import InputError, Place, nearest
from dsgelang.language import limits
from dsgelang.language.old.draft import Collecting, Draft
from dsgelang.language.old.parser import parse_expression
from dsgelang.language.quantities import Correlation, StandardDeviation, subjects_of
from dsgelang.language.spec import Block
from dsgelang.language.syntax import options
from dsgelang.language.syntax.parse_errors import missing_semicolon
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import call
from dsgelang.language.workspace import Unavailable

_SUBJECT = re.compile(
    r"(?P<word>var|corr)\s+(?P<first>\w+)\s*(?:,\s*(?P<second>\w+)\s*)?(?P<equals>=|$)", re.IGNORECASE
)
_FORMS = "Write 'var e; stderr 0.01;', 'var e = 0.0001;', 'corr e, u = 0.5;' or 'var e; periods 1; values 0.1;'."


class _Covariance(NamedTuple):
    value: float
    place: Place | None


def read_shocks(draft: Draft, block: Block) -> None:
    options.allow_only(block.header, ["overwrite"])
    if "overwrite" in block.header.options:
        _clear_shocks(draft)
    reader = _ShocksReader(draft, block.header.place)
    for line in block.lines:
        with Collecting(draft):
            reader.read(line)
    for pair, covariance in reader.covariances.items():
        _set_covariance(draft, pair, covariance.value, covariance.place)


def _clear_shocks(draft: Draft) -> None:
    draft.calibration = replace(draft.calibration, shock_paths={}, why_no_path={})
    for quantity in [*draft.workspace.values, *draft.workspace.why_unset]:
        if isinstance(quantity, StandardDeviation | Correlation):
            draft.workspace.set(quantity, 0.0)


class _ShocksReader:
    """Reads the lines of one block. `covariances` become correlations at its end, once every variance is known."""

    def __init__(self, draft: Draft, place: Place | None) -> None:
        self._draft = draft
        self.covariances = _earlier_covariances(draft, place)
        # The shock of the last `var e;`, which the lines after it are about.
        self._shock: str | None = None
        self._periods: list[range] = []
        # After a mistake in a `var` line, the lines that belong to it are passed over.
        self._is_after_mistake = False

    def read(self, line: Statement) -> None:
        word = line.word.lower()
        if word in ("var", "corr"):
            try:
                self._shock = self._read_moment(line)
            except InputError:
                self._is_after_mistake = True
                raise
            self._is_after_mistake = False
        elif word not in ("stderr", "periods", "values"):
            raise _unexpected(line)
        elif self._is_after_mistake:
            return
        elif self._shock is None:
            raise _unexpected(line)
        elif word == "stderr":
            size = call("abs", parse_expression(line.after_word))
            self._draft.workspace.assign(StandardDeviation(self._shock), size, line.place)
        elif word == "periods":
            self._periods = _periods(line.after_word)
        else:
            _read_path(self._draft, self._shock, self._periods, line.after_word)

    def _read_moment(self, line: Statement) -> str | None:
        """Read a line that starts with `var` or `corr`. Return its shock if the value is on the next line."""
        draft = self._draft
        found = _match_subject(line)
        first = draft.require(found["first"], line.at(*found.span("first")), "shock", "deterministic", "variable")
        if not found["equals"]:
            return first.name
        value = parse_expression(line.part(found.end()))
        if found["second"] in (None, first.name):
            draft.workspace.assign(StandardDeviation(first.name), call("sqrt", value), line.place)
            return None
        second = draft.require(found["second"], line.at(*found.span("second")), first.kind)
        pair = draft.correlation(first.name, second.name)
        self.covariances.pop(pair, None)
        draft.workspace.assign(pair, value, line.place)
        is_covariance = found["word"].lower() == "var"
        if is_covariance and pair in draft.workspace.values and pair not in draft.workspace.settings:
            self.covariances[pair] = _Covariance(draft.workspace.values[pair], line.place)
            draft.workspace.set(pair, 0.0)
        return None


def _match_subject(line: Statement) -> re.Match[str]:
    """The start of `var e`, `var e = ...`, `var e, u = ...` or `corr e, u = ...`."""
    found = _SUBJECT.match(line.text)
    if found:
        lacks_second = found["word"].lower() == "corr" and not found["second"]
        lacks_value = found["second"] and not found["equals"]
        if not lacks_second and not lacks_value:
            return found
    elif runs_on := re.match(r"var\s+\w+(?=\s+(stderr|periods)\b)", line.text):
        raise missing_semicolon(line.character(runs_on.end()))
    raise InputError("syntax", "This line of the shocks block cannot be read.", line.place, _FORMS)


def _unexpected(line: Statement) -> InputError:
    word = line.word.lower()
    remedy = nearest(word, {"var", "corr", "stderr", "periods", "values"} - {word}) or _FORMS
    return InputError("syntax", f"'{line.word}' is not expected here in a shocks block.", line.place, remedy)


def _scale(draft: Draft, pair: Correlation) -> float:
    """The product of the two standard deviations."""
    return math.prod(draft.workspace.values.get(StandardDeviation(each), 0.0) for each in subjects_of(pair))


def _earlier_covariances(draft: Draft, place: Place | None) -> dict[Correlation, _Covariance]:
    """Those of earlier blocks: as in Dynare, they stay as they are when a variance changes."""
    covariances = {}
    for quantity, value in draft.workspace.values.items():
        if isinstance(quantity, Correlation):
            scale = _scale(draft, quantity)
            if value != 0 and scale != 0:
                covariances[quantity] = _Covariance(value * scale, place)
    return covariances


def _set_covariance(draft: Draft, pair: Correlation, covariance: float, place: Place | None) -> None:
    scale = _scale(draft, pair)
    if scale == 0 and covariance != 0:
        message = f"{pair.first}, {pair.second} have a covariance, but one of them has no variance."
        draft.workspace.unset(pair, InputError("covariance", message, place, "Set the covariance to 0 as well."))
        return
    correlation = 0.0 if scale == 0 else covariance / scale
    # Setting an unchanged correlation would drop the formula that defines it.
    if not math.isclose(correlation, draft.workspace.values.get(pair, math.nan), rel_tol=1e-14):
        draft.workspace.set(pair, correlation)


def _periods(text: Statement) -> list[range]:
    if not re.fullmatch(r"(?:[0-9]{1,9}+(?:\s*:\s*[0-9]{1,9}+)?[\s,]*)+", text.text):
        raise InputError("syntax", "The periods cannot be read.", text.place, "Write them as in 'periods 1 4:6;'.")
    spans = []
    for found in re.finditer(r"(\d+)(?:\s*:\s*(\d+))?", text.text):
        first = int(found[1])
        last = int(found[2]) if found[2] else first
        if last < first:
            raise InputError("syntax", "A range of periods ends before it starts.", text.place, "Write it as in 4:6.")
        spans.append(range(first, last + 1))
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
        try:
            values = _path_values(draft, item, len(span))
        except Unavailable as reason:
            values = [math.nan] * len(span)
            reasons = {**draft.calibration.why_no_path, shock: reason}
            draft.calibration = replace(draft.calibration, why_no_path=reasons)
        path.update(zip(span, values, strict=True))
    draft.calibration = replace(draft.calibration, shock_paths={**draft.calibration.shock_paths, shock: path})


def _path_values(draft: Draft, item: Statement, length: int) -> list[float]:
    """A MATLAB vector of this length, or else one number for every period."""
    vector = draft.workspace.arrays.get(item.text.strip("() "), [])
    if len(vector) == length:
        return vector
    return [draft.workspace.number(parse_expression(item))] * length


def _items(text: Statement) -> list[Statement]:
    """Split at the blanks and commas outside brackets."""
    items = []
    depth = 0
    start = 0
    for index, character in enumerate(text.text + " "):
        if character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
        elif depth == 0 and (character.isspace() or character == ","):
            items.append(text.part(start, index))
            start = index + 1
    return [item for item in items if item.text]


def read_covariance_matrix(draft: Draft, rows: list[Statement]) -> None:
    """Dynare's older `Sigma_e = [...];`, which gives the upper or the lower triangle. `rows` are cut at each `;`."""
    shocks = draft.of_kind("shock")
    cells = [_items(_inside_brackets(row)) for row in rows]
    cells = [row for row in cells if row]
    lengths = [len(row) for row in cells]
    is_upper = lengths == list(range(len(shocks), 0, -1))
    is_lower = lengths == list(range(1, len(shocks) + 1))
    if not is_upper and not is_lower:
        message = f"Sigma_e must be a triangle with a row for each of the {len(shocks)} shocks."
        raise InputError("covariance", message, rows[0].place, "Write a shocks block instead.")
    covariances = {}
    for row, row_cells in enumerate(cells):
        first_column = row if is_upper else 0
        for column, cell in enumerate(row_cells, first_column):
            if row == column:
                size = call("sqrt", parse_expression(cell))
                draft.workspace.assign(StandardDeviation(shocks[row]), size, cell.place)
            else:
                covariances[draft.correlation(shocks[row], shocks[column])] = cell
    for pair, cell in covariances.items():
        _set_covariance(draft, pair, draft.workspace.number(parse_expression(cell)), cell.place)


def _inside_brackets(row: Statement) -> Statement:
    """A row of a matrix, without what stands up to the `[` of the first and from the `]` of the last."""
    start = row.text.index("[") + 1 if "[" in row.text else 0
    end = row.text.index("]") if "]" in row.text else len(row.text)
    return row.part(start, end)


def read_shock_groups(draft: Draft, block: Block) -> None:
    groups = dict(draft.spec.shock_groups)
    for line in block.lines:
        with Collecting(draft):
            label, equals, members = line.text.rpartition("=")
            if not equals:
                raise InputError("syntax", "A group reads 'name = e1, e2;'.", line.place, "Rewrite it so.")
            shocks = re.findall(r"\w+", members)
            for shock in shocks:
                draft.require(shock, line.place, "shock")
            name = label.strip().strip("'\"")
            groups[name] = tuple(shocks)
    draft.spec = replace(draft.spec, shock_groups=groups)
