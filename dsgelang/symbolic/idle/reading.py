"""What the statements of a script read, and which commands it has."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from dsgelang.language.script import (
    EstimatedBlock,
    Formula,
    LevelsBlock,
    MatlabText,
    ParameterAssignment,
    Script,
    ScriptStatement,
    ShocksBlock,
)
from dsgelang.language.syntax.tree import Command, names

PATH_SETUPS = frozenset(("perfect_foresight_setup", "simul", "perfect_foresight_with_expectation_errors_setup"))
PATH_SOLVERS = frozenset(("perfect_foresight_solver", "simul", "perfect_foresight_with_expectation_errors_solver"))


def words_in(text: str) -> set[str]:
    return set(re.findall(r"\w+", text))


def matlab_words(script: Script) -> set[str]:
    """Whatever the file's MATLAB code may read or call."""
    return words_in("\n".join(line.text for line in script.driver))


def commands_in(script: Script) -> set[str]:
    """With the words of its MATLAB code, which can call a command as a function."""
    return {each.name for each in script.statements if isinstance(each, Command)} | matlab_words(script)


def names_in(formulas: Iterable[Formula | None]) -> set[str]:
    found: set[str] = set()
    for formula in formulas:
        if isinstance(formula, MatlabText):
            found |= words_in(formula.text)
        elif formula is not None:
            found.update(node.name for node in names(formula))
    return found


def formulas_of(statement: ScriptStatement) -> Iterator[Formula | None]:
    match statement:
        case ParameterAssignment(_, value):
            yield value
        case LevelsBlock(_, levels):
            yield from (each.value for each in levels)
        case ShocksBlock(_, moments, paths):
            yield from (each.value for each in moments)
            yield from (each.value for each in paths)
        case EstimatedBlock(_, lines):
            for each in lines:
                yield from (each.initial, each.lower, each.upper, each.mean, each.sd, each.third, each.fourth)
        case Command(_, options):
            yield from (MatlabText(each.text) for each in options.values())
