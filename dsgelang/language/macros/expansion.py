"""Carries out the `@#` directives and `@{...}` substitutions of a file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from dsgelang.errors import InputError, nearest, warn
from dsgelang.language import limits
from dsgelang.language.macros.expressions import Evaluator, parse
from dsgelang.language.macros.values import show, truth
from dsgelang.language.syntax.source import Line, Source, read_text

_DIRECTIVE = re.compile(r"\s*@#\s*(\w*)(.*)", re.DOTALL)
_TRAILER = re.compile(r"""("[^"]*")|//.*|%.*|/\*.*?\*/|;(?=\s*(?:$|//|%))""")
_SUBSTITUTION = re.compile(r'@\{((?:"[^"]*"|[^}"@])*)(\}?)')
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_SIMPLE = ("define", "include", "includepath", "echo", "echomacrovars", "error", "line")


@dataclass
class _Directive:
    word: str
    text: str
    line: Line
    body: list[_Directive | Line] = field(default_factory=list)
    branches: list[_Directive] = field(default_factory=list)


def expand(path: Path, defines: Mapping[str, object]) -> tuple[Source, dict[str, str]]:
    """The file's text after macro expansion, and the text of each file read."""
    expander = _Expander(path, defines)
    expander.include(path, None)
    for name in defines.keys() - expander.macros.read:
        remedy = nearest(name, expander.macros.read - {name}) or "To change a parameter, use --set."
        warn("macro", f"The macro variable '{name}' is defined, but {path.name} never reads it.", remedy=remedy)
    return Source(expander.lines), expander.sources


@contextmanager
def _blamed_on(line: Line) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, OverflowError) as error:
        message = f"In this macro, {error}" + ("" if str(error).endswith("?") else ".")
        raise InputError("macro", message, line.place(), "Mend the macro, or define its inputs with -D.") from None
    except RecursionError:
        raise InputError("limit", "The macros nest too deeply.", line.place(), "Look for a runaway macro.") from None
    except InputError as error:
        raise (error if error.place else InputError(error.kind, error.message, line.place(), error.remedy)) from None


def _structure(file: str, text: str) -> list[_Directive | Line]:
    """Nest the lines of a file under their `@#if` and `@#for` directives."""
    opened = [_Directive("", "", Line(file, 1, ""))]
    lines = (Line(file, number, each) for number, each in enumerate(text.split("\n"), 1))
    for line in lines:
        body = (opened[-1].branches or opened)[-1].body
        if not (found := _DIRECTIVE.match(line.text)):
            body.append(line)
            continue
        pieces = [_TRAILER.sub(r"\1", found[2]).strip()]
        while pieces[-1].endswith("\\") and (more := next(lines, None)):
            pieces[-1:] = [pieces[-1].rstrip("\\"), _TRAILER.sub(r"\1", more.text).strip()]
        directive = _Directive(found[1].lower(), " ".join(pieces), line)
        closer = _CLOSERS.get(opened[-1].word)
        if directive.word == closer:
            opened.pop()
        elif directive.word in ("else", "elseif") and closer == "endif":
            opened[-1].branches.append(directive)
        elif directive.word in (*_SIMPLE, *_CLOSERS):
            body.append(directive)
            opened.extend([directive] * (directive.word in _CLOSERS))
            limits.enforce(len(opened), limits.NESTING, "levels of nested macro directives", line.place())
        else:
            known = (*_SIMPLE, *_CLOSERS, *_CLOSERS.values(), "else", "elseif")
            remedy = "Check the directives above it." if directive.word in known else nearest(directive.word, known)
            remedy = remedy or f"The directives are {', '.join(dict.fromkeys(known))}."
            raise InputError("macro", f"'@#{directive.word}' is not expected here.", line.place(), remedy)
    if len(opened) > 1:
        last = opened[-1]
        raise InputError(
            "macro", f"This '@#{last.word}' never ends.", last.line.place(), f"Add @#{_CLOSERS[last.word]}."
        )
    return opened[0].body


class _Expander:
    def __init__(self, path: Path, defines: Mapping[str, object]) -> None:
        self.macros = Evaluator()
        self.lines: list[Line] = []
        self.sources: dict[str, str] = {}
        self._folders = [path.parent]
        self._including: list[Path] = []
        self._characters = 0
        self._given = set(defines)
        self.macros.variables.update({name: self._given_value(value) for name, value in defines.items()})

    def _given_value(self, value: object) -> object:
        """A value from the command line is a macro expression or, failing that, a bare string."""
        if isinstance(value, list | tuple):
            return type(value)(each if isinstance(each, str) else self._given_value(each) for each in value)
        try:
            return value if isinstance(value, bool) else self._value(str(value))
        except (TypeError, ValueError, OverflowError):
            return str(value)

    def include(self, path: Path, origin: Line | None) -> None:
        place = origin.place() if origin else None
        limits.enforce(len(self._including), limits.INCLUDE_DEPTH, "levels of @#include", place)
        text = self.sources[str(path)] = self.sources.get(str(path)) or read_text(path, place)
        self.macros.spend(10 + len(text) / 100)
        self._including.append(path)
        self._run(_structure(str(path), text))
        self._including.pop()

    def _value(self, text: str) -> object:
        return self.macros.value(parse(text), {})

    def _run(self, body: list[_Directive | Line]) -> None:
        for node in body:
            if isinstance(node, Line):
                self._emit(node)
                continue
            with _blamed_on(node.line):
                self.macros.spend()
                getattr(self, "_if" if _CLOSERS.get(node.word) == "endif" else f"_{node.word}")(node)

    def _emit(self, line: Line) -> None:
        if "@{" in line.text:
            with _blamed_on(line):
                line = replace(line, text=_SUBSTITUTION.sub(self._substitute, line.text))
        self._characters += len(line.text) + 1
        if self._characters > limits.EXPANDED_CHARACTERS or len(self.lines) >= limits.EXPANDED_LINES:
            limits.enforce(len(self.lines) + 1, limits.EXPANDED_LINES, "lines after macro expansion", line.place())
            limits.enforce(self._characters, limits.EXPANDED_CHARACTERS, "characters after expansion", line.place())
        self.lines.append(line)

    def _substitute(self, found: re.Match[str]) -> str:
        try:
            if not found[2]:
                raise ValueError("a '}' is missing")
            return show(self._value(found[1])).replace("\n", " ")
        except ValueError:
            if found.string.lstrip().startswith(("//", "%")):
                return found[0]
            raise

    def _if(self, directive: _Directive) -> None:
        for branch in (directive, *directive.branches):
            with _blamed_on(branch.line):
                if branch.word in ("ifdef", "ifndef"):
                    taken = self.macros.is_defined(branch.text) == (branch.word == "ifdef")
                else:
                    taken = branch.word == "else" or truth(self._value(branch.text))
            if taken:
                self._run(branch.body)
                return

    def _for(self, directive: _Directive) -> None:
        for _, bound in self.macros.bindings(parse(directive.text, "loop"), {}):
            self.macros.variables.update(bound)
            self._run(directive.body)

    def _define(self, directive: _Directive) -> None:
        found = re.fullmatch(r"([^\W\d]\w*)\s*(?:\(([\w\s,]*)\)\s*)?(?:=(.*))?", directive.text)
        if not found:
            raise ValueError("a definition reads '@#define name = value'")
        name, formal, text = found.groups()
        if formal is not None:
            self.macros.functions[name] = (re.findall(r"\w+", formal), parse(text or ""))
            return
        value = self._value("1" if text is None else text)
        if name in self._given and value != self.macros.variables[name]:
            remedy = f"Put this line between '@#ifndef {name}' and '@#endif'."
            warn(
                "macro",
                f"The file replaces the value given for '{name}', as in Dynare.",
                directive.line.place(),
                remedy,
            )
        self.macros.variables[name] = value

    def _include(self, directive: _Directive) -> None:
        name = show(self._value(directive.text)).replace("\\", "/")
        candidates = [folder / name for folder in (*self._folders, self._including[-1].parent)]
        self.include(next((each for each in candidates if each.is_file()), candidates[0]), directive.line)

    def _includepath(self, directive: _Directive) -> None:
        self._folders.append(self._folders[0] / show(self._value(directive.text)))

    def _error(self, directive: _Directive) -> None:
        message = f"The file stops itself: {show(self._value(directive.text))}"
        raise InputError("macro", message, directive.line.place(), "Change the macro variables with -D.")

    def _echo(self, directive: _Directive) -> None:
        warn("echo", show(self._value(directive.text)))

    def _echomacrovars(self, _: _Directive) -> None:
        warn("echo", "; ".join(f"{name} = {show(value)}" for name, value in self.macros.variables.items()))

    def _line(self, _: _Directive) -> None:
        """Dynare writes `@#line` into expanded files; places here are those of the file as it stands."""
