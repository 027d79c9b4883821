"""Cut MATLAB text into clauses of tokens.

This settles what depends on blanks and on position: whether `'` transposes or opens a text, where an element ends
within brackets, and whether a line is in command syntax, as `hold on` is.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dsgelang.errors import Place
from dsgelang.language.script import HOOK
from dsgelang.language.syntax.source import Line

_HEADERS = frozenset(["if", "elseif", "while", "until", "switch", "case", "for", "function"])
_BARE_KEYWORDS = frozenset(["else", "otherwise", "try", "catch", "do", "end", "break", "continue", "return"])
KEYWORDS = _HEADERS | _BARE_KEYWORDS | {"global", "persistent"}
_OCTAVES_ENDS = ["endif", "endfor", "endparfor", "endwhile", "endswitch", "endfunction", "end_try_catch"]
_SPELLINGS = {"parfor": "for", "!=": "~=", "!": "~", "**": "^", ".**": ".^"} | dict.fromkeys(_OCTAVES_ENDS, "end")
_OPERATORS = {
    "UPDATE": "+= -= *= /= ^=",
    "OR_ELSE": "||",
    "AND_THEN": "&&",
    "OR": "|",
    "AND": "&",
    "COMPARE": "== ~= < <= > >=",
    "SIGN": "+ -",
    "NOT": "~",
    "TIMES": "* / \\ .* ./ .\\",
    "POWER": "^ .^",
    "TRANSPOSE": "' .'",
    "AT": "@",
}
_KINDS = {symbol: kind for kind, symbols in _OPERATORS.items() for symbol in symbols.split()}
_ENDS_A_VALUE = frozenset(["NAME", "NUMBER", "CHARACTERS", "STRING", "FIELD", "END", "TRANSPOSE", "IGNORED", *")]}"])
_STARTS_A_VALUE = frozenset(["NAME", "NUMBER", "CHARACTERS", "STRING", "END", "IGNORED", "AT", "NOT", *"([{"])
_MOST_UNCLOSED_BRACKETS = 10

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<COMMENT>[%\#].*|$)
    | (?P<CONTINUATION>\.\.\..*)
    | (?P<NUMBER>(?:\d+(?:\.(?![*/\\^']|\.\.)\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?(?:[ij](?!\w))?)
    | (?P<NAME>[A-Za-z_]\w*)
    | (?P<FIELD>\.\s*[A-Za-z_]\w*)
    | (?P<STRING>"(?:[^"\\]|\\.|"")*+")
    | (?P<IGNORED>~(?=\s*[,\])]))
    | (?P<SYMBOL>\.?\*\*|\.[*/\\^'(]|[-+*/^=~!<>]=|&&|\|\||.)
    )""",
    re.VERBOSE | re.ASCII,
)
_CHARACTERS = re.compile(r"'(?:[^']|'')*+'")
_COMMAND = re.compile(r"\s+(?:[\w'\"]|(?:-+[A-Za-z]|\.*[/\\][\w.]|\.\.(?!\.)|\*[.\w]|~/))")
_WORD = re.compile(r"""\s*((?:'(?:[^']|'')*+'|"[^"]*"|\([^()]*\)|(?!\.\.\.)[^\s,;%'"])++)""")
_QUOTED = re.compile(r"""'((?:[^']|'')*+)'|"([^"]*)\"""")
_CAUGHT_NAME = re.compile(r"[ \t]+([A-Za-z]\w*)\s*(?=$|[,;%#])")
_INCREMENT = re.compile(r"\s*(\+\+|--)\s*(?=$|[,;%#])")
_NEVER_IN_BRACKETS = re.compile(rf"\s*(?:{HOOK}|if|for|while|function|else|elseif)\b")


class Lexeme(NamedTuple):
    """`kind` is a terminal of the grammar or, for a keyword or a punctuation mark, its text."""

    kind: str
    text: str


@dataclass
class Clause:
    """It is `shown` unless it ends in a semicolon."""

    place: Place
    tokens: list[Lexeme] = field(default_factory=list)
    shown: bool = True

    @property
    def keyword(self) -> str | None:
        if self.tokens and self.tokens[0].kind in KEYWORDS:
            return self.tokens[0].kind
        return None


def clauses(lines: Sequence[Line]) -> Iterator[Clause]:
    return _ClauseCutter(_without_block_comments(lines)).clauses()


def _without_block_comments(lines: Sequence[Line]) -> list[Line]:
    kept = []
    depth = 0
    for line in lines:
        text = line.text.strip()
        if text in ("%{", "#{"):
            depth += 1
        elif depth and text in ("%}", "#}"):
            depth -= 1
        elif not depth and not text.startswith(("%", "#")):
            kept.append(line)
    return kept


def _unquoted(quoted: re.Match[str]) -> str:
    if quoted[1] is None:
        return quoted[2]
    return quoted[1].replace("''", "'")


class _ClauseCutter:
    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        self._row = 0
        self._column = 0
        self._variables: set[str] = set()
        self._unclosed = 0
        self._tokens: list[Lexeme] = []
        # The brackets that are open. "@" is the parenthesis of parameters, and "(" any subscript.
        self._open: list[str] = []
        self._after_value = False

    def clauses(self) -> Iterator[Clause]:
        while self._row < len(self._lines):
            line = self._lines[self._row]
            first_row = self._row
            start = self._column
            while line.text[start : start + 1].isspace():
                start += 1
            self._tokens = []
            self._open = []
            self._after_value = False
            shown = self._read_clause()
            if self._open:
                self._unclosed += 1
                self._row = first_row
                self._next_line()
            stop = self._column if self._row == first_row else len(line.text)
            if self._tokens:
                yield Clause(line.place(start, len(line.text[start:stop].rstrip())), self._tokens, shown)

    def _next_line(self) -> None:
        self._row += 1
        self._column = 0

    def _read_clause(self) -> bool:
        """Read up to the end of the clause, and say whether its result is shown."""
        while self._row < len(self._lines):
            text = self._lines[self._row].text
            match = _TOKEN.match(text, self._column)
            assert match is not None and match.lastgroup is not None
            kind = match.lastgroup
            if kind == "CONTINUATION":
                self._next_line()
                continue
            if kind == "COMMENT":
                self._next_line()
                if not self._continues_in_brackets():
                    return True
                if self._in_brackets():
                    self._add(";", ";")
                continue
            spaced = match.start(kind) > self._column or self._column == 0
            token = self._classify(match, spaced)
            if self._starts_next_clause(token):
                return True
            self._column = match.end()
            if token.kind == "CHARACTERS":
                self._column = match.start(kind) + len(token.text)
            if token.kind in (",", ";") and not self._open:
                return token.kind == ","
            if not self._tokens and self._read_whole(token, text):
                return True
            if spaced and self._starts_next_element(token, text):
                self._add(",", ",")
            self._add(token.kind, token.text)
            self._read_increment(text)
        return True

    def _in_brackets(self) -> bool:
        return bool(self._open) and self._open[-1] in "[{"

    def _continues_in_brackets(self) -> bool:
        if not self._open or self._row == len(self._lines) or self._unclosed > _MOST_UNCLOSED_BRACKETS:
            return False
        return not _NEVER_IN_BRACKETS.match(self._lines[self._row].text)

    def _classify(self, match: re.Match[str], spaced: bool) -> Lexeme:
        kind = str(match.lastgroup)
        text = _SPELLINGS.get(match[kind], match[kind])
        if kind == "NAME" and text == "end" and self._open:
            return Lexeme("END", text)
        if kind == "NAME" and text in KEYWORDS:
            # `do` and `until` are ordinary names in MATLAB.
            alone = re.match(r"\s*($|[,%#]|[A-Za-z])", match.string[match.end() :])
            if text != "do" or (alone and not self._tokens):
                return Lexeme(text, text)
        if kind != "SYMBOL":
            return Lexeme(kind, text)
        if match[kind] == "!" and not self._tokens:
            return Lexeme("!", "!")
        starts_element = spaced and (self._in_brackets() or self._tokens == [("case", "case")])
        if text == "'" and (starts_element or not self._after_value):
            characters = _CHARACTERS.match(match.string, match.start(kind))
            if characters:
                return Lexeme("CHARACTERS", characters[0])
        return Lexeme(_KINDS.get(text, text), text)

    def _starts_next_clause(self, token: Lexeme) -> bool:
        """As `y` does in `if x y = 1; end`, and `end` in `if x, y = 1 end`."""
        if self._open or not self._tokens:
            return False
        if token.kind in KEYWORDS:
            return True
        return self._tokens[0].kind in _HEADERS and self._after_value and token.kind in ("NAME", "[")

    def _starts_next_element(self, token: Lexeme, text: str) -> bool:
        if not self._after_value or not self._in_brackets():
            return False
        if token.kind == "SIGN":
            return not text[self._column : self._column + 1].isspace()
        return token.kind in _STARTS_A_VALUE

    def _read_whole(self, first: Lexeme, text: str) -> bool:
        """Read a clause that has no expression in it, if this token starts one."""
        if first.kind == "!":
            self._tokens = [Lexeme("NAME", "system"), Lexeme("WORD", text[self._column :])]
            self._column = len(text)
            return True
        if first.kind in _BARE_KEYWORDS:
            self._tokens = [first]
            caught = _CAUGHT_NAME.match(text, self._column)
            if first.kind == "catch" and caught and caught[1] not in KEYWORDS:
                self._tokens.append(Lexeme("NAME", caught[1]))
                self._column = caught.end()
            return True
        if first.kind != "NAME":
            return False
        command = _COMMAND.match(text, self._column)
        if command is None or first.text in self._variables:
            return False
        self._tokens = [first]
        while word := _WORD.match(text, self._column):
            self._tokens.append(Lexeme("WORD", _QUOTED.sub(_unquoted, word[1])))
            self._column = word.end()
            if text[self._column :].lstrip().startswith("...") and self._row + 1 < len(self._lines):
                self._next_line()
                text = self._lines[self._row].text
        return True

    def _read_increment(self, text: str) -> None:
        """Octave's `k++` is `k += 1`."""
        if self._after_value and not self._open:
            increment = _INCREMENT.match(text, self._column)
            if increment:
                self._add("UPDATE", increment[1][0] + "=")
                self._add("NUMBER", "1")
                self._column = increment.end()

    def _add(self, kind: str, text: str) -> None:
        previous = self._tokens[-1].kind if self._tokens else ""
        if self._in_brackets():
            if kind == "," and previous in ("[", "{", ",", ";"):
                return
            if kind in ("]", "}", ";") and previous == ",":
                self._tokens.pop()
        if kind == "=" and previous == "NAME" and self._open[-1:] == ["("] and self._tokens[-2].kind == ",":
            # The argument `Name=value` is short for `'Name', value`.
            self._tokens[-1] = Lexeme("CHARACTERS", f"'{self._tokens[-1].text}'")
            kind = text = ","
        elif kind == "=" and previous == "NAME":
            self._variables.add(self._tokens[-1].text)
        is_subscript = self._after_value and previous != ","
        self._after_value = kind in _ENDS_A_VALUE
        if kind == "(" and previous == "AT":
            self._open.append("@")
        elif kind == ".(" or (kind == "{" and is_subscript):
            self._open.append("(")
        elif kind in ("(", "[", "{"):
            self._open.append(kind)
        elif kind in (")", "]", "}") and self._open:
            self._after_value = self._open.pop() != "@"
        self._tokens.append(Lexeme(kind, text))
