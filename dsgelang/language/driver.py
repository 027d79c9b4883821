"""The MATLAB of a `.mod` file, kept as text. It is looked at only to tell a typing error from MATLAB."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from dsgelang.errors import InputError, Place, nearest
from dsgelang.language.script import HOOK
from dsgelang.language.syntax import keywords
from dsgelang.language.syntax.name_errors import UnknownStatementError
from dsgelang.language.syntax.scanner import MatlabCode, matlab_statements, matlab_statements_in
from dsgelang.language.syntax.source import Line, Statement, read_text

_ASSIGNMENT = re.compile(r"(?P<targets>\[[^=\]]*\]|[\w.]+)\s*(?:[({][^=]*)?=(?!=)")
_OPENERS = ("if", "for", "parfor", "while", "switch", "try", "function")
_BLOCK_END = re.compile(r"end(if|for|while|switch|function|_try_catch)?")
_DECLARING_WORDS = keywords.DECLARATIONS | keywords.BLOCKS | {"varobs", "predetermined_variables"}
# Comparing words is slow.
_MOST_WORDS_COMPARED = 500


class Driver:
    """Collects the lines of `Script.driver`.

    `assigned` says where MATLAB code last assigns each name. `misspelt` holds the words that are like a declaration's
    or a block's: they are taken for typing errors if names or equations turn out to be missing.
    """

    def __init__(self, folder: Path) -> None:
        self.lines: list[Line] = []
        self.has_matlab = False
        self.open_blocks = 0
        self.assigned: dict[str, Place] = {}
        self.misspelt: list[InputError] = []
        self.stray_end: Place | None = None
        self._folder = folder
        self._compared: set[str] = set()

    def add_hook(self, number: int, place: Place) -> None:
        indent = " " * min(place.column - 1, 200)
        self.lines.append(Line(place.file, place.line, f"{indent}{HOOK}({number});"))

    def add_matlab(self, code: MatlabCode) -> None:
        self.has_matlab = self.has_matlab or bool(code.statements)
        self.lines.extend(code.lines)
        for statement in code.statements:
            self._note(statement)

    def has_script(self, name: str) -> bool:
        """Whether `name.m` lies beside the model."""
        return len(name) < 64 and (self._folder / f"{name}.m").is_file()

    def _note(self, statement: Statement) -> None:
        if statement.word in _OPENERS:
            self.open_blocks += 1
        elif _BLOCK_END.fullmatch(statement.text):
            if self.open_blocks:
                self.open_blocks -= 1
            elif self.stray_end is None:
                self.stray_end = statement.place
        elif found := _ASSIGNMENT.match(statement.text):
            for name in re.findall(r"[\w.]+", found["targets"]):
                self.assigned[name] = statement.place
        elif len(statement.word) > 3 and statement.word not in self.assigned:
            self._check_spelling(statement)

    def _check_spelling(self, statement: Statement) -> None:
        """Refuse a list of names after a word that is nearly a keyword. Of a looser likeness, only keep a note."""
        word = statement.word
        if word in self._compared or len(self._compared) > _MOST_WORDS_COMPARED:
            return
        hint = nearest(word, _DECLARING_WORDS, cutoff=0.75)
        if not hint or self.has_script(word):
            self._compared.add(word)
            return
        message = f"'{word}' is not a command."
        if word in _DECLARING_WORDS:
            message = f"This line starts as MATLAB, so as in Dynare '{word}' is taken for MATLAB too."
            hint = f"Start a new line for '{word}', or correct the first word of this one."
        error = UnknownStatementError("unknown-name", message, statement.at(0, len(word)), hint)
        is_list_of_names = re.fullmatch(r"[\w\s,]+", statement.text)
        if is_list_of_names and nearest(word, _DECLARING_WORDS, cutoff=0.89):
            raise error
        self._compared.add(word)
        self.misspelt.append(error)


def enclosing_blocks(driver: Sequence[Line]) -> dict[int, tuple[str, ...]]:
    """By the number of each statement, the words that open the loops and conditions around it, such as 'for'."""
    enclosing = {}
    opened: list[str] = []
    for statement in matlab_statements_in(list(driver)) if driver else []:
        if statement.word in _OPENERS:
            opened.append(statement.word)
        elif opened and _BLOCK_END.fullmatch(statement.text):
            opened.pop()
        elif hook := re.fullmatch(rf"{HOOK}\(([0-9]+)\)", statement.text):
            enclosing[int(hook[1])] = tuple(opened)
    return enclosing


def assigned_names(driver: Sequence[Line], folder: Path) -> set[str]:
    """The variables that the driver assigns, and the scripts in the folder that it calls."""
    statements = matlab_statements_in(list(driver))
    for word in {each.word for each in statements}:
        script = folder / f"{word}.m"
        if len(word) < 64 and script.is_file():
            statements += matlab_statements(str(script), read_text(script))
    names = set()
    for statement in statements:
        text = re.sub(r"^(for|parfor|else)\b[\s(]*", "", statement.text)
        if found := _ASSIGNMENT.match(text):
            names.update(re.findall(r"[\w.]+", found["targets"]))
    return names
