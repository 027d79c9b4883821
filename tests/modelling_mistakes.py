"""The mistakes that economists make, put into valid models, and a judge of the remedies that are offered for them.

It serves the tests and benchmarks/cures.py. A model has one equation a line. Comments in it may list

    // stocks: the variables that a paper would date a period later
    // policy: the parameters of which any one may be changed to mend a mistaken policy
    // mistake: some text => what is written for it
    // added: an equation too many

A remedy is applied to the text as it is printed. It is right if the responses are then those of the valid model.
"""

import itertools
import random
import re
import warnings
from collections import Counter
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

import numpy as np

import dsgelang

ECONOMIES = sorted((Path(__file__).parent / "checks" / "economies").iterdir())
_PERIODS = 12
_MOST_STOCKS = 5
_LAW_AHEAD = "one law of motion ahead"
_TAGS_AND_MULTIPLIER = re.compile(r"\s*(\[.*?\]\s*)?([\w*]+:\s*)?")
_DATED_NAME = re.compile(r"steady_state\(\w+\)|\b([^\W\d]\w*)(?:\(([-+]?\d+)\))?")
_NOT_AN_EQUATION = re.compile(r"\s*(function|lump_sum|choose|subject|//|@#|$)")


class Verdict(Enum):
    SOLVES = "solves"
    RIGHT = "right cure"
    NONE = "no cure"
    FALSE = "false cure"


@dataclass(frozen=True)
class Mistake:
    """`parameters` are those that a right remedy may set."""

    kind: str
    label: str
    text: str
    parameters: tuple[str, ...] = ()


@dataclass(frozen=True)
class Use:
    """A variable at one place in the text."""

    row: int
    start: int
    end: int
    name: str
    shift: int


class Economy:
    """A valid model. Its variants are written to `folder`."""

    def __init__(self, text, name, folder):
        self.text = text
        self.name = name
        self._path = folder / name
        self._lines = text.split("\n")
        self._responses = self.responses(text)
        self._variables = set(next(iter(self._responses.values())))
        self._rows = list(_equation_rows(self._lines))
        self._uses = [use for row in self._rows for use in self._uses_in(row)]
        self._stocks = " ".join(self._noted("stocks")).split() or self._carried_over()
        self._policy = tuple(" ".join(self._noted("policy")).split())

    def responses(self, text, settings=None):
        self._path.write_text(text, "utf-8")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", dsgelang.DsgeWarning)
            return dsgelang.load(self._path, set=settings).solve().to_dict(_PERIODS)["irf"]

    def mistakes(self, most, seed=0):
        """Up to `most` of each kind."""
        generator = random.Random(f"{self.name} {seed}")
        makers = [self._paper_dates, self._law_ahead, self._declared_twice, self._one_date, self._wrong_sign]
        for make in [*makers, self._percent, self._as_noted, self._equation_too_many]:
            found = list(make())
            yield from generator.sample(found, min(most, len(found)))

    def judge(self, mistake):
        """The verdict, and the error if there is one. One false cure among several makes the verdict false."""
        try:
            self.responses(mistake.text)
        except dsgelang.DsgeError as error:
            cures = [self._restores(mistake, cure) for cure in cures_in(error.remedy)]
            if not cures:
                return Verdict.NONE, error
            return Verdict.RIGHT if all(cures) else Verdict.FALSE, error
        return Verdict.SOLVES, None

    def _restores(self, mistake, cure):
        text, settings = applied(cure, mistake.text)
        if settings:
            return set(settings) <= set(mistake.parameters)
        try:
            responses = self.responses(text)
        except dsgelang.DsgeError:
            return False
        if "Where it is the new value" in cure and mistake.kind == _LAW_AHEAD:
            return True  # The remedy asks which of two readings is meant, and says what to do for each.
        return all(
            _is_same_path(path, responses[shock][name])
            for shock, paths in self._responses.items()
            for name, path in paths.items()
        )

    def _noted(self, word):
        return re.findall(rf"^// {word}: (.*)", self.text, re.MULTILINE)

    def _uses_in(self, row):
        line = self._lines[row].partition("//")[0]
        for found in _DATED_NAME.finditer(line, _TAGS_AND_MULTIPLIER.match(line).end()):
            if found[1] in self._variables:
                yield Use(row, found.start(), found.end(), found[1], int(found[2] or 0))

    def _carried_over(self):
        """The variables without a lead that have their own lag in an equation that starts with them, or two lags."""
        led = {use.name for use in self._uses if use.shift > 0}
        lags = Counter(name for name, _ in {(use.name, use.row) for use in self._uses if use.shift < 0})
        found = {name for name, count in lags.items() if count > 1}
        for row in self._rows:
            uses = [use for use in self._uses if use.row == row]
            lagged = {use.name for use in uses if use.shift < 0}
            if uses and uses[0].name in lagged and len({use.name for use in uses}) > 1:
                found.add(uses[0].name)
        return sorted(found - led)

    def _moved(self, uses, periods):
        lines = list(self._lines)
        for use in sorted(uses, key=lambda use: -use.start):
            shift = use.shift + periods
            written = f"{use.name}({shift:+d})" if shift else use.name
            lines[use.row] = lines[use.row][: use.start] + written + lines[use.row][use.end :]
        return "\n".join(lines)

    def _sets_of_stocks(self):
        stocks = self._stocks[:10]
        for size in range(1, _MOST_STOCKS + 1):
            yield from itertools.combinations(stocks, size)

    def _paper_dates(self):
        for stocks in self._sets_of_stocks():
            text = self._moved([use for use in self._uses if use.name in stocks], 1)
            yield Mistake("a paper's dates", " ".join(stocks), text)

    def _law_ahead(self):
        for row in self._rows:
            uses = [use for use in self._uses if use.row == row]
            own = [use for use in uses if use.name == uses[0].name]
            if {use.shift for use in own} == {0, -1} and all(use.shift < 1 for use in uses):
                is_process = not {use.name for use in uses} & set(self._stocks)
                yield Mistake(_LAW_AHEAD, f"line {row + 1}", self._moved(uses if is_process else own, 1))

    def _declared_twice(self):
        for stocks in self._sets_of_stocks():
            declaration = f"predetermined_variables {' '.join(stocks)};\n"
            text = re.sub(r"^(?=agent|model\b)", declaration, self.text, count=1, flags=re.MULTILINE)
            yield Mistake("predetermined twice", " ".join(stocks), text)

    def _one_date(self):
        for use in self._uses:
            for periods in (-use.shift, -2 * use.shift) if use.shift else (-1, 1):
                label = f"{use.name}({use.shift}) by {periods} on line {use.row + 1}"
                yield Mistake("one wrong date", label, self._moved([use], periods))

    def _wrong_sign(self):
        for row in self._rows:
            line = self._lines[row]
            for found in re.finditer(" [-+] ", line.partition("//")[0]):
                lines = list(self._lines)
                lines[row] = line[: found.start()] + (" - " if "+" in found[0] else " + ") + line[found.end() :]
                yield Mistake("a wrong sign", f"line {row + 1}:{found.start()}", "\n".join(lines))

    def _percent(self):
        head = re.split(r"^(?:agent|model|calibration)\b", self.text, flags=re.MULTILINE)[0]
        for found in re.finditer(r"(?:^|; +)(\w+) = (0\.\d+)(?=;)", head, re.MULTILINE):
            text = f"{self.text[: found.start(2)]}{100 * float(found[2]):g}{self.text[found.end(2) :]}"
            yield Mistake("percent for a fraction", found[1], text, self._with_policy(found[1]))

    def _with_policy(self, name):
        return self._policy if name in self._policy else (name,)

    def _as_noted(self):
        for note in self._noted("mistake"):
            old, new = note.split(" => ")
            before, _, after = self.text.rpartition(old)
            parameter = re.fullmatch(r"(\w+) = [\d.]+", old)
            allowed = self._with_policy(parameter[1]) if parameter else self._policy
            yield Mistake("policy, closure or a nominal level", new, before + new + after, allowed)

    def _equation_too_many(self):
        for equation in self._noted("added"):
            for row in (self._rows[0], self._rows[-1]):
                text = "\n".join([*self._lines[:row], equation, *self._lines[row:]])
                yield Mistake("an equation too many", f"{equation} on line {row + 1}", text)


def _equation_rows(lines):
    is_inside = False
    for row, line in enumerate(lines):
        if re.match(r"(model|agent)\b", line):
            is_inside = True
        elif line.startswith("end;"):
            is_inside = False
        elif is_inside and not _NOT_AN_EQUATION.match(line):
            yield row


def _is_same_path(valid, mended):
    """A variable may be known by another date, which changes no decision."""
    valid = np.array(valid)
    mended = np.array(mended)
    pairs = ((valid, mended), (valid[1:], mended[:-1]), (valid[:-1], mended[1:]))
    return any(np.allclose(first, second, rtol=1e-5, atol=1e-8) for first, second in pairs)


def cures_in(remedy):
    """The alternatives that a remedy offers, each of which is said to solve the model."""
    if remedy.startswith("Each of these"):
        return remedy.split("\n")[1:]
    if not re.search(r"(then has|has) a unique stable solution|model (then )?solves", remedy):
        return []
    remedy, _, others = remedy.partition("So it does without")
    return [remedy, *(f"Remove the equation on line {line}" for line in re.findall(r"line (\d+)", others))]


def applied(cure, text):
    """The text once the cure is carried out, and the values that it sets."""
    lines = text.split("\n")
    declared = re.search(r"[Aa]dd '(predetermined_variables .*?;)'", cure)
    printed = re.findall(r"line (\d+): (.*;)", cure)
    for number, new in printed:
        old = lines[int(number) - 1]
        lines[int(number) - 1] = _TAGS_AND_MULTIPLIER.match(old)[0] + new
    for number in re.findall(r"Remove (?:the equation on|equation '.*?' \()\s*line (\d+)", cure):
        lines[int(number) - 1] = ""
    text = "\n".join(lines)
    if declared and "Or keep" not in cure:
        text = re.sub(r"^(?=agent|model\b)", f"{declared[1]}\n", text, count=1, flags=re.MULTILINE)
    if removed := re.search(r"emove (.*) from predetermined_variables", cure):
        kept = set(re.search(r"^predetermined_variables (.*);", text, re.MULTILINE)[1].split())
        kept -= set(re.findall(r"'(\w+)'", removed[1]))
        declaration = f"predetermined_variables {' '.join(kept)};" if kept else ""
        text = re.sub(r"^predetermined_variables .*;", declaration, text, flags=re.MULTILINE)
    return text, {name: float(value) for name, value in re.findall(r"(\w+) = (\S+) \(now", cure)}
