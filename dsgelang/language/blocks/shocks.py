"""The blocks about shocks: `shocks`, `mshocks`, `conditional_forecast_paths`, `shock_groups` and `init2shocks`."""

from __future__ import annotations

import re
from dataclasses import replace

from dsgelang.errors import InputError, nearest, warn
from dsgelang.language import limits
from dsgelang.language.blocks.formulas import checked, is_learnt_later, read_value, refuse_change
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.quantities import StandardDeviation
from dsgelang.language.script import PathStretch, ShockMoment, ShocksBlock
from dsgelang.language.spec import Block, Kind
from dsgelang.language.syntax import options
from dsgelang.language.syntax.parse_errors import missing_semicolon
from dsgelang.language.syntax.parser import parse_expression, parse_line, parse_statement
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Command, Group, Moment, Name, Periods, Triangle, Values

_OPTIONS = {
    "shocks": ("overwrite", "learnt_in"),
    "mshocks": ("overwrite", "learnt_in", "relative_to_initval"),
    "conditional_forecast_paths": (),
}
_FORMS = "Write 'var e; stderr 0.01;', 'var e = 0.0001;', 'corr e, u = 0.5;' or 'var e; periods 1; values 0.1;'."
_PATH_FORM = "Write 'var e; periods 1 2:4; values 1.1 1.05;'."
_NAMING_WORDS = ("var", "corr")
_FOLLOWING_WORDS = ("stderr", "periods", "values", "add", "multiply")


def read_shocks(draft: Draft, block: Block) -> None:
    """`shocks`, and the two blocks that hold only paths."""
    options.allow_only(block.header, _OPTIONS[block.header.name])
    reader = _ShocksReader(draft, block.header)
    earlier_errors = len(draft.errors)
    for line in block.lines:
        with Collecting(draft):
            reader.read(line)
    if len(draft.errors) == earlier_errors:
        reader.warn_of_bare_names()
    draft.add(ShocksBlock(block.header, tuple(reader.moments), tuple(reader.paths)), block.header.place)


class _ShocksReader:
    def __init__(self, draft: Draft, header: Command) -> None:
        self.moments: list[ShockMoment] = []
        self.paths: list[PathStretch] = []
        self._draft = draft
        self._block = header.name
        self._is_learnt_later = is_learnt_later(header)
        self._forms = _FORMS if header.name == "shocks" else _PATH_FORM
        # The name in the last `var e;`, which the lines after it are about.
        self._subject: Name | None = None
        self._periods: tuple[range, ...] = ()
        # After a mistake in a `var` line, the lines that belong to it are passed over.
        self._is_after_mistake = False
        # The names of `var` lines that have got neither a size nor values.
        self._bare: list[Name] = []

    def warn_of_bare_names(self) -> None:
        for subject in self._bare:
            message = f"'{subject.name}' is named here, but gets neither a size nor values."
            warn("no-effect", message, subject.place, self._forms)

    def read(self, line: Statement) -> None:
        word = line.word.lower()
        if word in _NAMING_WORDS:
            self._is_after_mistake = True
            self._subject = None
            self._read_parsed(line)
            self._is_after_mistake = False
        elif word not in _FOLLOWING_WORDS:
            raise self._unexpected(line)
        elif not self._is_after_mistake:
            if self._subject is None:
                raise self._unexpected(line)
            self._read_parsed(line)

    def _read_parsed(self, line: Statement) -> None:
        match parse_line(self._block, line, self._explain):
            case Name() as subject:
                self._draft.require(subject.name, subject.place, "shock", "deterministic", "variable")
                self._subject = subject
                self._bare.append(subject)
            case Moment() as moment:
                self.moments.append(self._moment(moment, line))
            case Periods(spans):
                count = sum(map(len, spans))
                limits.enforce(count, limits.PERIODS // 10, "periods with a shock", line.after_word.place)
                self._periods = spans
            case Values() as values:
                self._read_path(values, line)
        if self._bare and self._bare[-1] is self._subject and line.word.lower() not in ("var", "periods"):
            self._bare.pop()

    def _moment(self, moment: Moment, line: Statement) -> ShockMoment:
        draft = self._draft
        if self._is_learnt_later:
            remedy = "Move it to a shocks block without learnt_in."
            raise InputError("syntax", "Only a path can be learnt in a later period.", line.place, remedy)
        first = moment.subjects[0] if moment.subjects else self._subject
        assert first is not None
        kind = draft.require(first.name, first.place, "shock", "deterministic", "variable").kind
        second = moment.subjects[-1] if moment.subjects else first
        value = checked(draft, moment.value)
        if second.name == first.name:
            size = StandardDeviation(first.name)
            return ShockMoment(size, "stderr" if moment.form == "stderr" else "variance", value, line.place)
        draft.require(second.name, second.place, kind)
        return ShockMoment(draft.correlation(first.name, second.name), moment.form, value, line.place)

    def _read_path(self, values: Values, line: Statement) -> None:
        assert self._subject is not None
        name = self._subject.name
        place = line.after_word.place
        is_forecast = self._block == "conditional_forecast_paths"
        kinds: tuple[Kind, ...] = ("variable",) if is_forecast else ("shock", "deterministic")
        self._draft.require(name, place, *kinds)
        if values.operation != "set" and not (self._is_learnt_later and self._block == "shocks"):
            raise refuse_change(line.word, "shocks", line.place)
        if len(values.items) != len(self._periods):
            message = f"There are {len(self._periods)} periods or ranges, but {len(values.items)} values."
            raise InputError("syntax", message, place, "Give one value for each, with expressions in brackets.")
        operation = "multiply" if self._block == "mshocks" else values.operation
        for span, item in zip(self._periods, values.items, strict=True):
            self.paths.append(PathStretch(name, span, read_value(self._draft, item), operation, item.place))

    def _explain(self, line: Statement) -> None:
        word = line.word.lower()
        if word == "periods":
            remedy = "Write them as in 'periods 1 4:6;'."
            raise InputError("syntax", "The periods cannot be read.", line.after_word.place, remedy)
        if word in ("values", "add", "multiply"):
            return
        before_value = re.match(r"stderr|(var\s+\w+(\s*,\s*\w+)?|corr\s+\w+\s*,\s*\w+)\s*=", line.text, re.IGNORECASE)
        if before_value and self._block == "shocks":
            parse_expression(line.part(before_value.end()))
        if runs_on := re.match(r"var\s+\w+(?=\s+(stderr|periods)\b)", line.text):
            raise missing_semicolon(line.character(runs_on.end()))
        raise InputError("syntax", f"This line of the {self._block} block cannot be read.", line.place, self._forms)

    def _unexpected(self, line: Statement) -> InputError:
        word = line.word.lower()
        remedy = nearest(word, {"var", "corr", "stderr", "periods", "values"} - {word}) or self._forms
        return InputError("syntax", f"'{line.word}' is not expected here in a {self._block} block.", line.place, remedy)


def read_covariance_matrix(draft: Draft, statement: Statement) -> None:
    """Dynare's older `Sigma_e = [...];`, which gives the upper or the lower triangle."""
    shocks = draft.of_kind("shock")

    def refuse(text: Statement) -> None:
        message = f"Sigma_e must be a triangle with a row for each of the {len(shocks)} shocks."
        raise InputError("covariance", message, text.place, "Write a shocks block instead.")

    triangle = parse_statement(statement, refuse)
    assert isinstance(triangle, Triangle)
    lengths = [len(row) for row in triangle.rows]
    is_upper = lengths == list(range(len(shocks), 0, -1))
    is_lower = lengths == list(range(1, len(shocks) + 1))
    if not is_upper and not is_lower:
        refuse(statement)
    moments = []
    for row, cells in enumerate(triangle.rows):
        first_column = row if is_upper else 0
        for column, cell in enumerate(cells, first_column):
            value = checked(draft, parse_expression(cell))
            if row == column:
                moments.append(ShockMoment(StandardDeviation(shocks[row]), "variance", value, cell.place))
            else:
                pair = draft.correlation(shocks[row], shocks[column])
                moments.append(ShockMoment(pair, "covariance", value, cell.place))
    draft.add(ShocksBlock(Command("Sigma_e", place=statement.place), tuple(moments)), statement.place)


def read_shock_groups(draft: Draft, block: Block) -> None:
    def explain(line: Statement) -> None:
        raise InputError("syntax", "A group reads 'name = e1, e2;'.", line.place, "Rewrite it so.")

    options.allow_only(block.header, ["name"])
    groups = {}
    for line in block.lines:
        with Collecting(draft):
            group = parse_line("shock_groups", line, explain)
            assert isinstance(group, Group)
            for shock in group.members:
                draft.require(shock.name, line.place, "shock")
            if group.label in groups:
                message = f"The group '{group.label}' is given twice, and only this line counts."
                warn("replaced", message, line.place, "List all its shocks on one line.")
            groups[group.label] = tuple(shock.name for shock in group.members)
    spec = draft.spec
    name = options.text(block.header, "name", "default")
    named = {**spec.named_shock_groups, name: {**spec.named_shock_groups.get(name, {}), **groups}}
    draft.spec = replace(spec, shock_groups={**spec.shock_groups, **groups}, named_shock_groups=named)


def read_initial_to_shocks(draft: Draft, block: Block) -> None:
    options.allow_only(block.header, ["name"])
    shock_of = {}
    for line in block.lines:
        with Collecting(draft):
            pair = parse_line("init2shocks", line)
            assert isinstance(pair, Group)
            (shock,) = pair.members
            draft.require(pair.label, line.place, "variable")
            shock_of[pair.label] = draft.require(shock.name, shock.place, "shock").name
    name = options.text(block.header, "name", "default")
    draft.spec = replace(draft.spec, init2shocks={**draft.spec.init2shocks, name: shock_of})
