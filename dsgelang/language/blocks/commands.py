"""Commands. script.py says how those are held that do not read `name(options) names;`."""

from __future__ import annotations

import re
from dataclasses import replace

from dsgelang.errors import InputError
from dsgelang.language.syntax.parser import parse_command
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Command, Name, Option

_ARGUMENT_NAMES = {
    "load_params_and_steady_state": "filename",
    "save_params_and_steady_state": "filename",
    "dynatype": "filename",
    "dynasave": "filename",
    "set_time": "period",
}


def read_command(statement: Statement) -> Command:
    word = statement.word.lower()
    rest = statement.after_word
    place = statement.at(0, len(word))
    if word == "periods":
        return Command(word, {word: Option(word, rest.text.strip("= "), statement.place)}, place=statement.place)
    if word == "planner_objective":
        return Command(word, {"objective": Option("objective", rest.text, rest.place)}, place=place)
    if word == "dsample":
        numbers = re.findall(r"\d+", rest.text)
        pairs = zip(("last", "first"), reversed(numbers), strict=False)
        return Command(word, {name: Option(name, text, rest.place) for name, text in pairs}, place=place)
    if word == "model_comparison":
        start = rest.text.index(")") + 1 if rest.text.startswith("(") and ")" in rest.text else 0
        files = rest.part(start)
        header = parse_command(statement.part(0, files.start - statement.start))
        found = list(re.finditer(r"""['"]?([^\s,()'"]+)['"]?\s*(?:\(([^()]*)\))?""", files.text))
        names = tuple(Name(each[1], 0, files.at(*each.span(1))) for each in found)
        priors = Option("priors", " ".join(each[2] or "1" for each in found), files.place)
        return replace(header, options={**header.options, "priors": priors}, names=names)
    command = parse_command(statement)
    if word in _ARGUMENT_NAMES:
        argument = re.match(r"\(([^()]*)\)", rest.text)
        if not argument:
            raise InputError("syntax", f"'{word}' needs an argument.", place, f"Write {word}(...).")
        name = _ARGUMENT_NAMES[word]
        return replace(command, options={name: Option(name, argument[1].strip(" \t\n'\""), rest.place)})
    if word == "resid":
        return replace(command, options={name: each for name, each in command.options.items() if not name.isdigit()})
    return command
