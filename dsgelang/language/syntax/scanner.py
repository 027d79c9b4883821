"""Cuts a source into statements, blocks and lines of MATLAB."""

from __future__ import annotations

import re

from dsgelang.errors import InputError
from dsgelang.language import limits
from dsgelang.language.syntax.keywords import ALL_BLOCKS, BLOCKS, COMMANDS, KEYWORDS
from dsgelang.language.syntax.parser import missing_semicolon
from dsgelang.language.syntax.source import Line, Source, Statement

_COMMENT = r"//[^\n]*|%[^\n]*|/\*.*?\*/"
_BLANK = re.compile(rf"(?:[\s;]+|{_COMMENT})*+", re.DOTALL)
_HEAD = re.compile(r"([^\W\d]\w*)?[ \t]*(.?)(.?)", re.DOTALL)
_PRIMES = r"(?<=\w)'+(?=\()"
_DYNARE = re.compile(
    rf"""{_PRIMES}|'[^'\n]*'|"[^"\n]*"|\$[^$\n]*\$|(?P<comment>{_COMMENT})|(?P<stop>;|/\*)""", re.DOTALL
)
_MATLAB = re.compile(
    rf"""(?<![\w)\]}}.'])'(?:[^'\n]|'')*+'|"[^"\n]*"|(?P<comment>\.\.\.[^\n]*\n|{_COMMENT})|(?P<mark>[][(){{}};,\n])""",
    re.DOTALL,
)
_RUNS_ON = re.compile(r"(\w++)(?:[ \t]*+\([^()]*+\))?+(?=[ \t]*+\n\s*+(?![(=])(\w*))")
_AGENT = re.compile(r"agent(\s*\(\w+\))?\s+\w+")
_VERBATIM_END = re.compile(r"^[ \t]*end[ \t]*;", re.MULTILINE)


class Scanner:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._text = source.text
        self._position = 0
        self._count = 0
        limits.enforce(self._text.count(";"), limits.STATEMENTS, "statements in a file")
        tail = re.sub(r"(?://|%)[^\n]*", "", self._text.rpartition("*/")[2])
        limits.enforce(tail.count("/*"), limits.NESTING, "comments that are never closed")

    def peek(self) -> tuple[str, str] | None:
        """The word that starts the next statement and the two characters after it, or None at the end."""
        found = _BLANK.match(self._text, self._position)
        assert found is not None
        self._position = found.end()
        head = _HEAD.match(self._text, self._position)
        assert head is not None
        return (head[1] or "", head[2] + head[3]) if self._position < len(self._text) else None

    def is_at(self, pattern: str) -> bool:
        """Whether the next statement starts like this."""
        return re.compile(pattern).match(self._text, self._position) is not None

    def statement(self) -> Statement:
        """The text up to the next `;`."""
        comments = []
        for found in _DYNARE.finditer(self._text, self._position):
            if found["comment"]:
                comments.append(found.span())
            elif found["stop"] == ";":
                return self._take(found.start(), found.end(), comments)
            elif found["stop"]:
                self._position = len(self._text)
                place = self._source.place(*found.span())
                raise InputError("syntax", "This comment is never closed.", place, "Add the missing '*/'.")
        rest = self._take(len(self._text), len(self._text), comments)
        if rest.text.lower() == "end":
            return rest
        raise missing_semicolon(rest.at(len(rest.text), len(rest.text) + 1))

    def command(self, errors: list[InputError]) -> Statement:
        """A statement outside the blocks. A header or command that runs on for want of a `;` ends with its line."""
        statement = self.statement()
        found = _RUNS_ON.match(statement.text)
        if not found or not (found[1] in BLOCKS or (found[1] in COMMANDS and found[2] in KEYWORDS)):
            return statement
        errors.append(missing_semicolon(statement.at(found.end(), found.end() + 1)))
        self._position = statement.start + found.end()
        return statement.part(0, found.end())

    def block(self, header: Statement, errors: list[InputError]) -> tuple[Statement, ...]:
        """The statements up to `end;`. A missing `end` or `;` is added to `errors`, and the block ends there."""
        lines: list[Statement] = []
        while self.peek():
            start, line = self._position, self.statement()
            if line.text.lower() == "end":
                return tuple(lines)
            if re.search(r"\send$", line.text):
                last = line.part(0, -3)
                if not last.text.startswith("#") or "=" in last.text:
                    errors.append(missing_semicolon(last.at(len(last.text), len(last.text) + 1)))
                return (*lines, last)
            if re.match(r"end\s+\w", line.text):
                errors.append(missing_semicolon(line.at(3, 4)))
                self._position = start + 3
                return tuple(lines)
            if len(line.text) == 3 and sorted(line.text) == sorted("end") and line.text != "den":
                errors.append(
                    InputError("missing-end", f"'{line.text}' is not a word.", line.place, "Did you mean 'end'?")
                )
                return tuple(lines)
            is_keyword = line.word in ALL_BLOCKS | COMMANDS or _AGENT.fullmatch(line.text)
            if is_keyword and _is_header(line.text[len(line.word) :]):
                self._position = start
                break
            lines.append(line)
        remedy = f"Add 'end;' after line {(lines or [header])[-1].place.line}."
        errors.append(InputError("missing-end", f"This '{header.word}' block has no 'end;'.", header.place, remedy))
        return tuple(lines)

    def verbatim(self) -> list[Statement]:
        """The MATLAB statements of a `verbatim` block."""
        closing = _VERBATIM_END.search(self._text, self._position)
        stop, after = closing.span() if closing else (len(self._text),) * 2
        statements = []
        while self.peek() and self._position < stop:
            statements.extend(self.matlab())
        self._position = max(after, self._position)
        return statements

    def matlab(self) -> list[Statement]:
        """The MATLAB statements up to the end of the line, or of the last line that continues it."""
        statements: list[Statement] = []
        comments: list[tuple[int, int]] = []
        opened: list[str] = []
        outermost = (0, 0)
        for found in _MATLAB.finditer(self._text, self._position):
            mark = found["mark"]
            if found["comment"]:
                comments.append(found.span())
            elif mark and mark in "([{":
                opened.append(mark)
                outermost = found.span() if len(opened) == 1 else outermost
            elif mark and mark in ")]}":
                del opened[-1:]
            elif mark and (not opened or (mark == "\n" and opened[-1] == "(")):
                statements.append(self._take(found.start(), found.end(), comments))
                comments = []
                if mark == "\n":
                    break
        else:
            statements.append(self._take(len(self._text), len(self._text), comments))
            if opened and KEYWORDS.intersection(re.findall(r"\n[ \t]*(\w+)", statements[-1].text)):
                message = f"This '{opened[0]}' is never closed, so the rest of the file would be skipped as MATLAB."
                raise InputError("bracket", message, self._source.place(*outermost), "Close it, or remove it.")
        return [each for each in statements if each.text]

    def _take(self, stop: int, after: int, comments: list[tuple[int, int]]) -> Statement:
        start, pieces = self._position, []
        self._count += 1
        if self._count > limits.STATEMENTS:
            limits.enforce(self._count, limits.STATEMENTS, "statements in a file", self._source.place(start, stop))
        for begin, end in comments:
            pieces += [self._text[self._position : begin], re.sub(r"[^\n]", " ", self._text[begin:end])]
            self._position = end
        pieces.append(self._text[self._position : stop])
        self._position = after
        return Statement("".join(pieces), start, self._source).part(0)


def matlab_statements(file: str, text: str) -> list[Statement]:
    """The statements of a `.m` file."""
    scanner = Scanner(Source([Line(file, number, line) for number, line in enumerate(text.split("\n"), 1)]))
    statements = []
    while scanner.peek():
        statements.extend(scanner.matlab())
    return statements


def _is_header(rest: str) -> bool:
    """Whether what follows a keyword makes it a command, and not a variable of that name in an equation."""
    options = re.fullmatch(r"\s*(?:\(\s*[^\W\d].*\))?[\w\s,]*", rest, re.DOTALL)
    return options is not None
