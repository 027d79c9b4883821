"""Splits a file into plain lines and `@#` directives, nested under their `@#if` and `@#for`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from dsgelang.errors import InputError, nearest
from dsgelang.language import limits
from dsgelang.language.syntax.source import Line

_DIRECTIVE = re.compile(r"\s*@#\s*(\w*)(.*)", re.DOTALL)
# Comments and a final semicolon. A string is matched too, in group 1, so that what it holds is kept.
_TRAILER = re.compile(r"""("[^"]*")|//.*|%.*|/\*.*?\*/|;(?=\s*(?:$|//|%))""")
_SIMPLE = ("define", "include", "includepath", "echo", "echomacrovars", "error", "line")
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_BRANCHES = ("else", "elseif")
_KNOWN = (*_SIMPLE, *_CLOSERS, "endif", "endfor", *_BRANCHES)


@dataclass
class Directive:
    """`@#word text`. An `@#if` or a `@#for` has a body, and an `@#if` may have `@#elseif` and `@#else` branches."""

    word: str
    text: str
    line: Line
    body: list[Directive | Line] = field(default_factory=list)
    branches: list[Directive] = field(default_factory=list)

    def append(self, node: Directive | Line) -> None:
        """Add to the last branch, or to the body if there is none."""
        if self.branches:
            self.branches[-1].body.append(node)
        else:
            self.body.append(node)


def read_directives(file: str, text: str) -> list[Directive | Line]:
    """The outermost lines and directives of a file."""
    whole_file = Directive("", "", Line(file, 1, ""))
    opened = [whole_file]
    for node in _nodes(file, text):
        innermost = opened[-1]
        closer = _CLOSERS.get(innermost.word)
        if isinstance(node, Line) or node.word in _SIMPLE:
            innermost.append(node)
        elif node.word in _CLOSERS:
            innermost.append(node)
            opened.append(node)
            limits.enforce(len(opened), limits.NESTING, "levels of nested macro directives", node.line.place())
        elif node.word in _BRANCHES and closer == "endif":
            innermost.branches.append(node)
        elif node.word == closer:
            opened.pop()
        else:
            raise _unexpected(node)
    innermost = opened[-1]
    if innermost is not whole_file:
        message = f"This '@#{innermost.word}' never ends."
        raise InputError("macro", message, innermost.line.place(), f"Add @#{_CLOSERS[innermost.word]}.")
    return whole_file.body


def _nodes(file: str, text: str) -> Iterator[Directive | Line]:
    """The lines and directives in order. A directive that ends in a backslash goes on in the next line."""
    lines = (Line(file, number, each) for number, each in enumerate(text.split("\n"), 1))
    for line in lines:
        found = _DIRECTIVE.match(line.text)
        if not found:
            yield line
            continue
        pieces = [_without_trailer(found[2])]
        while pieces[-1].endswith("\\"):
            following = next(lines, None)
            if following is None:
                break
            pieces[-1] = pieces[-1].rstrip("\\")
            pieces.append(_without_trailer(following.text))
        yield Directive(found[1].lower(), " ".join(pieces), line)


def _without_trailer(text: str) -> str:
    return _TRAILER.sub(r"\1", text).strip()


def _unexpected(directive: Directive) -> InputError:
    if directive.word in _KNOWN:
        remedy = "Check the directives above it."
    else:
        remedy = nearest(directive.word, _KNOWN) or f"The directives are {', '.join(_KNOWN)}."
    return InputError("macro", f"'@#{directive.word}' is not expected here.", directive.line.place(), remedy)
