"""A row of the table of commands."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Command


@dataclass(frozen=True)
class DynareCommand:
    """`run` gets the command with the options in force, and returns None if it has nothing to show.

    `check` sees each command of a file as it is written, before any is run, and raises for what could never work.
    """

    name: str
    options: OptionRules
    run: Callable[[State, Command], CommandResult | None]
    check: Callable[[ModelSpec, Command], object] | None = None
    is_step: bool = True


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())
