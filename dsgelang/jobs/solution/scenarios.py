"""Reads the shocks and starting values that a user gives for a path."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.jobs.arguments import chosen, count, finite, one_of
from dsgelang.language import limits
from dsgelang.language.spec import ModelSpec
from dsgelang.solve.boundary_values import inherited_states, logarithm_of
from dsgelang.solve.linear.first_order import FirstOrder

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

# What a user may pass as shocks: a file's path, a table, or each shock's values in order or by period.
# It is quoted, and so is for annotations only, in order that importing it does not load pandas.
ShockSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Mapping[str, ArrayLike | Mapping[int, float | str]]"
# Numbers by name. The command line gives them as text.
NamedValues: TypeAlias = Mapping[str, float | str]
# Each shock's values by period, from 1.
ShockPaths: TypeAlias = dict[str, dict[int, float]]

_DATED_NAME = re.compile(r"\s*(?P<name>\w+)\s*(?:\(\s*(?P<date>0|-\d{1,4})\s*\))?\s*")
_FORMS = (
    "Give a file or DataFrame with a column for each shock, or a dict such as {'e': [0.01, 0]} or {'e': {4: 0.01}}."
)


def shock_paths(given: ShockSource | None, known: Sequence[str]) -> ShockPaths:
    """Each shock's values by period, from 1. Rows of a file or DataFrame are periods, unless a column 'period' says."""
    if given is None:
        return {}
    if isinstance(given, str | os.PathLike):
        from dsgelang.data.read import read_table

        given = read_table(given)
    if _is_table(given):
        given = _columns_by_period(given, known)
    if not isinstance(given, Mapping):
        raise InputError("option", f"Shocks cannot be read from a {type(given).__name__}.", remedy=_FORMS)
    paths = {}
    for name, values in given.items():
        path = _checked_path(name, values)
        paths[one_of("A shock", name, known)] = path
    return paths


def _is_table(given: object) -> TypeGuard[pd.DataFrame]:
    return hasattr(given, "columns")


def _columns_by_period(table: pd.DataFrame, known: Sequence[str]) -> ShockPaths:
    names = list(table.columns)
    periods = list(range(1, len(table) + 1))
    if "period" in names and "period" not in known:
        names = [name for name in names if name != "period"]
        periods = list(table["period"])
    if len(set(periods)) < len(periods):
        raise InputError("option", "The table of shocks has a period twice.", remedy="Give each period one row.")
    return {name: dict(zip(periods, table[name].tolist(), strict=True)) for name in names}


def _checked_path(name: str, values: ArrayLike | Mapping[int, float | str]) -> dict[int, float]:
    if not isinstance(values, Mapping):
        values = dict(enumerate(np.ravel(values).tolist(), 1))
    return {
        count(f"A period of '{name}'", period, 1, limits.PERIODS): finite(f"'{name}' in period {period}", value)
        for period, value in values.items()
    }


def last_period(paths: Mapping[str, Mapping[int, float]]) -> int:
    return max((period for path in paths.values() for period in path), default=0)


def require_within(paths: Mapping[str, Mapping[int, float]], periods: int) -> None:
    last = last_period(paths)
    if last > periods:
        message = f"A shock is set for period {last}, but the path has {periods} periods."
        raise InputError("option", message, remedy=f"Ask for at least {last} periods.")


def unrealized_shocks(names: Sequence[str], known: Sequence[str]) -> list[str]:
    return chosen("An unrealized shock", names, known) if names else []


def history(start: NamedValues | None, spec: ModelSpec) -> dict[tuple[str, int], float]:
    """Levels by name and date. 'k' is k in period 0, the last before the path, and 'k(-1)' the period before."""
    if not start:
        return {}
    if not isinstance(start, Mapping):
        raise InputError("option", f"start cannot be {start!r}.", remedy="Give levels, as in {'k': 10.5}.")
    levels = {}
    for key, value in start.items():
        name, date = _name_and_date(key)
        one_of("A starting variable", name, (*spec.variables, *spec.shocks))
        level = finite(f"The starting value of '{key}'", value)
        levels[name, date] = level
        if log_name := logarithm_of(spec, name):
            if level <= 0:
                message = f"'{name}' is approximated in logs, so it cannot start at {level:g}."
                raise InputError("option", message, remedy="Give it a positive level.")
            levels[log_name, date] = math.log(level)
    return levels


def _name_and_date(key: str) -> tuple[str, int]:
    dated = _DATED_NAME.fullmatch(str(key))
    if not dated:
        return key, 0
    return dated["name"], int(dated["date"] or 0)


def starting_states(first: FirstOrder, start: NamedValues | None) -> Array:
    """The states' deviations in period 0, for the levels in `start` and the steady state otherwise."""
    given = history(start, first.system.spec)
    steady = first.system.static.named(first.point)
    return inherited_states(first.system, steady, given) - first.steady_state[first.states]
