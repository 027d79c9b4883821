"""Cuts a source into statements, blocks and lines of MATLAB."""

from __future__ import annotations

import re
from typing import NamedTuple

from dsgelang.errors import InputError, Place
from dsgelang.language import limits
from dsgelang.language.syntax.keywords import ALL_BLOCKS, BLOCKS, COMMANDS, KEYWORDS
from dsgelang.language.syntax.parse_errors import missing_semicolon
from dsgelang.language.syntax.source import Line, Source, Statement

_COMMENT = r"//[^\n]*|%[^\n]*|/\*.*?\*/"
_BLANK = re.compile(rf"(?:[\s;]+|{_COMMENT})*+", re.DOTALL)
_HEAD = re.compile(r"(?P<word>[^\W\d]\w*)?[ \t]*(?P<following>.{0,2})", re.DOTALL)
_PRIMES = r"(?<=\w)'+(?=\()"
# In these two, primes, strings and TeX names match only so that a `;` or `%` inside them does not.
_DYNARE = re.compile(
    rf"""{_PRIMES}|'[^'\n]*'|"[^"\n]*"|\$[^$\n]*\$|(?P<comment>{_COMMENT})|(?P<stop>;|/\*)""", re.DOTALL
)
_MATLAB = re.compile(
    rf"""(?<![\w)\]}}.'])'(?:[^'\n]|'')*+'|"[^"\n]*"|(?P<comment>\.\.\.[^\n]*\n|{_COMMENT})|(?P<mark>[][(){{}};,\n])""",
    re.DOTALL,
)
# A word with its options at the end of a line, and the word that starts the next line.
_RUNS_ON = re.compile(r"(\w++)(?:[ \t]*+\([^()]*+\))?+(?=[ \t]*+\n\s*+(?![(=])(\w*))")
_CALL_WITHOUT_SEMICOLON = re.compile(r"\w++(?:[ \t]*+\([^()\n]*+\))?+(?=[ \t]*+(?:\n|%|//|\Z))")
_BLOCK_COMMENT_MARK = re.compile(r"^[ \t]*+(%[{}])[ \t]*$", re.MULTILINE)
_AGENT = re.compile(r"agent(\s*\(\w+\))?\s+\w+")
# `den` is left out, since it is a common name for a denominator.
_MISSPELT_ENDS = ("edn", "ned", "nde", "dne")
_VERBATIM_END = re.compile(r"^[ \t]*end\s*;", re.MULTILINE)
_ANY_END = re.compile(r"\bend[ \t]*;")


class StatementHead(NamedTuple):
    """The word that starts a statement, or '', and the two characters after it."""

    word: str
    following: str


class MatlabCode(NamedTuple):
    """`lines` are as MATLAB gets them from Dynare, and `statements` are the same code, cut at `;` and `,`."""

    lines: list[Line]
    statements: list[Statement]


class Scanner:
    """A position in a source. The reader looks ahead with `peek`, and then takes Dynare's statements or MATLAB's."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._text = source.text
        self._position = 0
        self._count = 0
        # The last `%{` that has no `%}` before the statement after it.
        self.open_block_comment: Place | None = None
        limits.enforce(self._text.count(";"), limits.STATEMENTS, "statements in a file")
        after_last_comment = self._text.rpartition("*/")[2]
        tail = re.sub(r"(?://|%)[^\n]*", "", after_last_comment)
        limits.enforce(tail.count("/*"), limits.NESTING, "comments that are never closed")

    def peek(self) -> StatementHead | None:
        """Skip blanks and comments, and give the head of the next statement, or None at the end."""
        blanks = _BLANK.match(self._text, self._position)
        assert blanks is not None
        if "%{" in blanks[0]:
            self._note_block_comment(blanks.start(), blanks.end())
        self._position = blanks.end()
        if self._position >= len(self._text):
            return None
        head = _HEAD.match(self._text, self._position)
        assert head is not None
        return StatementHead(head["word"] or "", head["following"])

    def _note_block_comment(self, start: int, stop: int) -> None:
        marks = list(_BLOCK_COMMENT_MARK.finditer(self._text, start, stop))
        if marks and marks[-1][1] == "%{" and stop < len(self._text):
            self.open_block_comment = self._source.place(*marks[-1].span(1))

    def is_at(self, pattern: str) -> bool:
        """Whether the next statement starts like this."""
        return re.compile(pattern, re.DOTALL).match(self._text, self._position) is not None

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
        raise missing_semicolon(rest.end)

    def with_later_rows(self, statement: Statement) -> Statement:
        """If the statement ends inside a matrix, all of it up to the `;` after the `]`."""
        while "[" in statement.text and "]" not in statement.text:
            statement = statement.joined(self.statement())
            limits.enforce(len(statement.text), limits.STATEMENT_CHARACTERS, "characters in a matrix", statement.place)
        return statement

    def function_call(self) -> Statement:
        """A command that to Dynare is a MATLAB function, so that the end of its line will do for a `;`."""
        found = _CALL_WITHOUT_SEMICOLON.match(self._text, self._position)
        if not found:
            return self.statement()
        return self._take(found.end(), found.end(), [])

    def command(self, errors: list[InputError]) -> Statement:
        """A statement outside the blocks. A header or command that runs on for want of a `;` ends with its line."""
        statement = self.statement()
        found = _RUNS_ON.match(statement.text)
        if not found:
            return statement
        word, next_word = found.groups()
        runs_on = word in BLOCKS or (word in COMMANDS and next_word in KEYWORDS)
        if not runs_on:
            return statement
        errors.append(missing_semicolon(statement.character(found.end())))
        self._position = statement.start + found.end()
        return statement.part(0, found.end())

    def block(self, header: Statement, errors: list[InputError]) -> tuple[Statement, ...]:
        """The statements up to `end;`. A missing `end` or `;` is added to `errors`, and the block ends there."""
        lines: list[Statement] = []
        while self.peek():
            start = self._position
            line = self.statement()
            if line.text.lower() == "end":
                return tuple(lines)
            if re.search(r"\send$", line.text):
                last = line.part(0, -len("end"))
                # A `#` that is meant as a comment gets an error of its own.
                is_meant_as_comment = last.text.startswith("#") and "=" not in last.text
                if not is_meant_as_comment:
                    errors.append(missing_semicolon(last.end))
                return (*lines, last)
            if re.match(r"end\s+\w", line.text):
                errors.append(missing_semicolon(line.character(len("end"))))
                self._position = start + len("end")
                return tuple(lines)
            if line.text in _MISSPELT_ENDS:
                message = f"'{line.text}' is not a word."
                errors.append(InputError("missing-end", message, line.place, "Did you mean 'end'?"))
                return tuple(lines)
            if _is_header(line):
                self._position = start
                break
            lines.append(line)
        last = lines[-1] if lines else header
        remedy = f"Add 'end;' after line {last.place.line}."
        errors.append(InputError("missing-end", f"This '{header.word}' block has no 'end;'.", header.place, remedy))
        return tuple(lines)

    def block_follows(self) -> bool:
        """Whether nothing but assignments stands between here and an `end;`."""
        start = self._position
        count = self._count
        try:
            while (head := self.peek()) and (head.word == "end" or head.following.startswith("=")):
                if self.statement().text == "end":
                    return True
        except InputError:
            return False
        finally:
            self._position = start
            self._count = count
        return False

    def verbatim_code(self) -> MatlabCode:
        """The inside of a `verbatim` block, whose comments are MATLAB's own business."""
        start = self._position
        line_end = self._text.find("\n", start)
        closing = _ANY_END.search(self._text, start, len(self._text) if line_end < 0 else line_end)
        if closing is None:
            closing = _VERBATIM_END.search(self._text, start) or _ANY_END.search(self._text, start)
        stop = closing.start() if closing else len(self._text)
        lines = self._source.lines(start, self._text[start:stop])
        self._position = closing.end() if closing else stop
        return MatlabCode(lines, matlab_statements_in(lines))

    def matlab_code(self) -> MatlabCode:
        """The rest of the line and the lines that continue it, less comments, which may be Dynare's `//` or `/* */`."""
        start = self._position
        statements = self.matlab()
        text = _MATLAB.sub(_without_comment, self._text[start : self._position])
        return MatlabCode(self._source.lines(start, text.removesuffix("\n")), statements)

    def matlab(self) -> list[Statement]:
        """The MATLAB statements up to the end of the line, or of the last line that continues it."""
        statements: list[Statement] = []
        comments: list[tuple[int, int]] = []
        opened: list[re.Match[str]] = []
        for found in _MATLAB.finditer(self._text, self._position):
            mark = found["mark"]
            if found["comment"]:
                comments.append(found.span())
            elif mark in ("(", "[", "{"):
                opened.append(found)
            elif mark in (")", "]", "}"):
                if opened:
                    opened.pop()
            elif mark:
                # A line may break inside a matrix or a cell array, but not inside round brackets.
                ends_statement = not opened or (mark == "\n" and opened[-1]["mark"] == "(")
                if ends_statement:
                    statements.append(self._take(found.start(), found.end(), comments))
                    comments = []
                    if mark == "\n":
                        break
        else:
            rest = self._take(len(self._text), len(self._text), comments)
            statements.append(rest)
            if opened:
                self._refuse_hidden_commands(rest, opened[0])
        return [each for each in statements if each.text]

    def _refuse_hidden_commands(self, rest: Statement, bracket: re.Match[str]) -> None:
        """`rest` runs to the end of the file, because this bracket is never closed."""
        first_words = re.findall(r"\n[ \t]*(\w+)", rest.text)
        if KEYWORDS.intersection(first_words):
            message = f"This '{bracket[0]}' is never closed, so the rest of the file would be skipped as MATLAB."
            raise InputError("bracket", message, self._source.place(*bracket.span()), "Close it, or remove it.")

    def _take(self, stop: int, after: int, comments: list[tuple[int, int]]) -> Statement:
        """The statement from here to `stop`, with its comments blanked out. Scanning goes on at `after`."""
        start = self._position
        self._count += 1
        if self._count > limits.STATEMENTS:
            limits.enforce(self._count, limits.STATEMENTS, "statements in a file", self._source.place(start, stop))
        pieces = []
        for begin, end in comments:
            pieces.append(self._text[self._position : begin])
            pieces.append(re.sub(r"[^\n]", " ", self._text[begin:end]))
            self._position = end
        pieces.append(self._text[self._position : stop])
        self._position = after
        return Statement("".join(pieces), start, self._source).part(0)


def matlab_statements(file: str, text: str) -> list[Statement]:
    """The statements of a `.m` file."""
    lines = [Line(file, number, line) for number, line in enumerate(text.split("\n"), 1)]
    return matlab_statements_in(lines)


def matlab_statements_in(lines: list[Line]) -> list[Statement]:
    scanner = Scanner(Source(_without_block_comments(lines)))
    statements = []
    while scanner.peek():
        statements.extend(scanner.matlab())
    return statements


def _without_block_comments(lines: list[Line]) -> list[Line]:
    """MATLAB's `%{` and `%}` stand alone on their lines, and may nest."""
    kept = []
    depth = 0
    for line in lines:
        mark = line.text.strip()
        if mark == "%{":
            depth += 1
        elif mark == "%}" and depth:
            depth -= 1
        elif not depth:
            kept.append(line)
    return kept


def _without_comment(found: re.Match[str]) -> str:
    """Blanks for a comment. The dots that continue a line stay."""
    comment = found["comment"]
    if not comment:
        return found[0]
    if comment.startswith("..."):
        return "...\n"
    return re.sub(r"[^\n]", " ", comment)


def _is_header(line: Statement) -> bool:
    """Whether a line is a command or opens a block, and is not an equation with a variable of such a name."""
    word = line.word
    if word not in ALL_BLOCKS and word not in COMMANDS and not _AGENT.fullmatch(line.text):
        return False
    options_and_names = re.fullmatch(r"\s*(?:\(\s*[^\W\d].*\))?[\w\s,]*", line.text[len(word) :], re.DOTALL)
    return options_and_names is not None
