"""A row of the table of commands, and what a command gives."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Command
from dsgelang.report.document import Part

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class CommandResult:
    """`values` gives the JSON and `parts` the report, each only if it is wanted, which may be after later commands."""

    values: Callable[[], Mapping[str, object]] = dict
    parts: Callable[[], Sequence[Part]] = list
    series: pd.DataFrame | None = None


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
