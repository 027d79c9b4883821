"""Carries out the `@#` directives and `@{...}` substitutions of a file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from dsgelang.errors import InputError, nearest, warn
from dsgelang.files.copies import Copies
from dsgelang.language import limits
from dsgelang.language.macros.directives import Directive, read_directives
from dsgelang.language.macros.expressions import Evaluator, UndefinedMacroError, parse
from dsgelang.language.macros.values import MacroValue, show, truth
from dsgelang.language.syntax.source import Line, Source, read_text

_SUBSTITUTION = re.compile(r'@\{(?P<expression>(?:"[^"]*"|[^}"@])*)(?P<brace>\}?)')
_DEFINITION = re.compile(r"([^\W\d]\w*)\s*(?:\(([\w\s,]*)\)\s*)?(?:=(.*))?")


def expand(path: Path, defines: Mapping[str, object], copies: Copies | None = None) -> tuple[Source, dict[str, str]]:
    """The file's text after macro expansion, and the text of each file read. With `copies`, it includes only those."""
    expander = _Expander(path, defines, copies)
    expander.include(path, None)
    for name in defines.keys() - expander.macros.read:
        remedy = nearest(name, expander.macros.read - {name}) or "To change a parameter, use --set."
        warn("macro", f"The macro variable '{name}' is defined, but {path.name} never reads it.", remedy=remedy)
    return Source(expander.lines), expander.sources


@contextmanager
def _blamed_on(line: Line) -> Iterator[None]:
    """Turn a failure of a macro expression into an error at `line`."""
    try:
        yield
    except (TypeError, ValueError, OverflowError) as error:
        message = f"In this macro, {error}."
        if isinstance(error, UndefinedMacroError) and error.suggestion:
            message += f" {error.suggestion}"
        raise InputError("macro", message, line.place(), "Mend the macro, or define its inputs with -D.") from None
    except RecursionError:
        raise InputError("limit", "The macros nest too deeply.", line.place(), "Look for a runaway macro.") from None
    except InputError as error:
        if error.place is not None:
            raise
        raise InputError(error.kind, error.message, line.place(), error.remedy) from None


class _Expander:
    """Collects the expanded `lines`, and in `sources` the text of each file that is read."""

    def __init__(self, path: Path, defines: Mapping[str, object], copies: Copies | None) -> None:
        self.macros = Evaluator()
        self.lines: list[Line] = []
        self.sources: dict[str, str] = {}
        self._copies = copies
        self._folders = [path.parent]
        self._including: list[Path] = []
        self._characters = 0
        self._given = set(defines)
        self.macros.variables.update({name: self._given_value(value) for name, value in defines.items()})

    def _given_value(self, value: object) -> MacroValue:
        """A value from the command line is a macro expression or, failing that, a bare string."""
        if isinstance(value, list | tuple):
            items = [each if isinstance(each, str) else self._given_value(each) for each in value]
            return items if isinstance(value, list) else tuple(items)
        if isinstance(value, bool):
            return value
        try:
            return self._value(str(value))
        except (TypeError, ValueError, OverflowError):
            return str(value)

    def include(self, path: Path, origin: Line | None) -> None:
        place = origin.place() if origin else None
        limits.enforce(len(self._including), limits.INCLUDE_DEPTH, "levels of @#include", place)
        if str(path) not in self.sources:
            self.sources[str(path)] = read_text(path, place)
        text = self.sources[str(path)]
        self.macros.spend(10 + len(text) / 100)
        self._including.append(path)
        self._run(read_directives(str(path), text))
        self._including.pop()

    def _value(self, text: str) -> MacroValue:
        return self.macros.value(parse(text), {})

    def _shown(self, text: str) -> str:
        return show(self._value(text))

    def _run(self, body: list[Directive | Line]) -> None:
        for node in body:
            if isinstance(node, Line):
                self._emit(node)
                continue
            with _blamed_on(node.line):
                self.macros.spend()
                self._carry_out(node)

    def _carry_out(self, directive: Directive) -> None:
        match directive.word:
            case "if" | "ifdef" | "ifndef":
                self._if(directive)
            case "for":
                self._for(directive)
            case "define":
                self._define(directive)
            case "include":
                self._include(directive)
            case "includepath":
                self._folders.append(self._folders[0] / self._shown(directive.text))
            case "error":
                message = f"The file stops itself: {self._shown(directive.text)}"
                raise InputError("macro", message, directive.line.place(), "Change the macro variables with -D.")
            case "echo":
                warn("echo", self._shown(directive.text))
            case "echomacrovars":
                warn("echo", "; ".join(f"{name} = {show(value)}" for name, value in self.macros.variables.items()))
            case "line":
                pass  # Dynare writes these into expanded files; places here are those of the file as it stands.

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
            if not found["brace"]:
                raise ValueError("a '}' is missing")
            return self._shown(found["expression"]).replace("\n", " ")
        except ValueError:
            is_in_comment = found.string.lstrip().startswith(("//", "%"))
            if is_in_comment:
                return found[0]
            raise

    def _if(self, directive: Directive) -> None:
        for branch in (directive, *directive.branches):
            with _blamed_on(branch.line):
                taken = self._is_taken(branch)
            if taken:
                self._run(branch.body)
                return

    def _is_taken(self, branch: Directive) -> bool:
        match branch.word:
            case "ifdef":
                return self.macros.is_defined(branch.text)
            case "ifndef":
                return not self.macros.is_defined(branch.text)
            case "else":
                return True
            case _:
                return truth(self._value(branch.text))

    def _for(self, directive: Directive) -> None:
        for _, bound in self.macros.bindings(parse(directive.text, "loop"), {}):
            self.macros.variables.update(bound)
            self._run(directive.body)

    def _define(self, directive: Directive) -> None:
        found = _DEFINITION.fullmatch(directive.text)
        if not found:
            raise ValueError("a definition reads '@#define name = value'")
        name, parameters, text = found.groups()
        if parameters is not None:
            self.macros.functions[name] = (re.findall(r"\w+", parameters), parse(text or ""))
            return
        value = self._value("1" if text is None else text)
        if name in self._given and value != self.macros.variables[name]:
            remedy = f"Put this line between '@#ifndef {name}' and '@#endif'."
            message = f"The file replaces the value given for '{name}', as in Dynare."
            warn("macro", message, directive.line.place(), remedy)
        self.macros.variables[name] = value

    def _include(self, directive: Directive) -> None:
        """Look beside the model, then in each `@#includepath`, and last beside the including file."""
        name = self._shown(directive.text).replace("\\", "/")
        candidates = [folder / name for folder in (*self._folders, self._including[-1].parent)]
        if self._copies:
            candidates = [copy for each in candidates if (copy := self._copies.find(each))]
        if not candidates:
            raise InputError("file", f"There is no copy of {name}.", directive.line.place(), "Restore it.")
        path = next((each for each in candidates if each.is_file()), candidates[0])
        self.include(path, directive.line)
