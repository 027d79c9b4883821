"""Reads the shocks and starting values that a user gives for a path."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError, warn
from dsgelang.jobs.arguments import chosen, count, finite, one_of, whole
from dsgelang.language import limits
from dsgelang.language.syntax.tree import Call, Expr, walk
from dsgelang.solve.boundary_values import inherited_states
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.perturbation import simulation
from dsgelang.symbolic.dynamic.canonical import dated_names

ShockPaths = dict[str, dict[int, float]]

_MOST_CELLS = 200_000_000
_FORMS = (
    "Give a file or DataFrame with a column for each shock, or a dict such as {'e': [0.01, 0]} or {'e': {4: 0.01}}."
)


def shock_paths(given: Any, known: Sequence[str]) -> ShockPaths:
    """Each shock's values by period, from 1. Rows of a file or DataFrame are periods, unless a column 'period' says."""
    if given is None:
        return {}
    if isinstance(given, str | os.PathLike):
        given = _read_file(given)
    if hasattr(given, "columns"):
        periods = given["period"] if "period" in given and "period" not in known else range(1, len(given) + 1)
        if len(set(periods)) < len(periods):
            raise InputError("option", "The table of shocks has a period twice.", remedy="Give each period one row.")
        names = [name for name in given.columns if name != "period" or name in known]
        given = {name: dict(zip(periods, given[name].tolist(), strict=True)) for name in names}
    if not isinstance(given, Mapping):
        raise InputError("option", f"Shocks cannot be read from a {type(given).__name__}.", remedy=_FORMS)
    paths = {}
    for name, values in given.items():
        pairs = values.items() if isinstance(values, Mapping) else enumerate(np.ravel(values).tolist(), 1)
        paths[one_of("A shock", name, known)] = {
            count(f"A period of '{name}'", period, 1, limits.PERIODS): finite(f"'{name}' in period {period}", value)
            for period, value in pairs
        }
    return paths


def _read_file(path: str | os.PathLike[str]) -> Any:
    from dsgelang.data.read import read_table

    return read_table(path)


def last_period(paths: ShockPaths) -> int:
    return max((period for path in paths.values() for period in path), default=0)


def require_within(paths: ShockPaths, periods: int) -> None:
    if (last := last_period(paths)) > periods:
        message = f"A shock is set for period {last}, but the path has {periods} periods."
        raise InputError("option", message, remedy=f"Ask for at least {last} periods.")


def require_room(periods: int, variables: int) -> None:
    if periods * variables > _MOST_CELLS:
        message = f"{periods:,} periods of {variables} variables and shocks are more than {_MOST_CELLS:,} numbers."
        raise InputError("limit", message, remedy="Simulate several shorter paths, with different seeds.")


def history(start: Mapping[str, Any] | None, known: Sequence[str]) -> dict[tuple[str, int], float]:
    """Levels by name and date. 'k' is k in period 0, the last before the path, and 'k(-1)' the period before."""
    if not isinstance(start or {}, Mapping):
        raise InputError("option", f"start cannot be {start!r}.", remedy="Give levels, as in {'k': 10.5}.")
    found = {}
    for key, value in (start or {}).items():
        dated = re.fullmatch(r"\s*(\w+)\s*(?:\(\s*(0|-\d{1,4})\s*\))?\s*", str(key))
        name = one_of("A starting variable", dated[1] if dated else key, known)
        found[name, int(dated[2] or 0) if dated else 0] = finite(f"The starting value of '{key}'", value)
    return found


def starting_states(first: FirstOrder, start: Mapping[str, Any] | None) -> Array:
    """The states' deviations in period 0, for the levels in `start` and the steady state otherwise."""
    given = history(start, (*first.variables, *first.shocks))
    steady = first.system.static.named(first.point)
    return inherited_states(first.system, steady, given) - first.steady_state[first.states]


def _warn_about_bounds(first: FirstOrder) -> None:
    def is_kink(node: Expr) -> bool:
        is_choice = isinstance(node, Call) and node.function in ("max", "min", "abs")
        return is_choice and any((each.name, each.shift) in first.system.columns for each in dated_names(node))

    for equation in first.system.form.equations:
        if "mcp" in equation.tags or any(map(is_kink, walk(equation.residual))):
            message = f"The path ignores the bound or kink in {equation.label}: perturbation sees only the side of it "
            remedy = "Use perfect foresight to respect it."
            warn("kink", message + "on which the steady state lies.", equation.place, remedy)
            return


def scenario(
    first: FirstOrder, periods: int, burn: int, seed: int | None, paths: ShockPaths, unrealized: Any, start: Any
) -> simulation.Scenario:
    """Random shocks if there is a seed, plus those of `paths`, which count from the end of the burn-in."""
    require_within(paths, periods)
    _warn_about_bounds(first)
    require_room(burn + periods, len(first.variables) + len(first.shocks))
    given = np.zeros((burn + periods, len(first.shocks)))
    for name, path in paths.items():
        given[burn - 1 + np.array(list(path), int), first.shocks.index(name)] = list(path.values())
    failing = chosen("An unrealized shock", unrealized, first.shocks) if unrealized else []
    for name in (name for name in failing if name not in first.news):
        remedy = f"News is a lagged shock, such as {name}(-4). Under perfect foresight, any shock can be unrealized."
        raise InputError("option", f"'{name}' acts at once, so it is not news that could fail.", remedy=remedy)
    if seed is not None:
        generator = np.random.default_rng(whole("seed", seed))
        given += simulation.draw_shocks(first, burn + periods, generator)
    jumps = simulation.withdrawn_news(first, given, failing)
    return simulation.Scenario(given, jumps | ({0: starting_states(first, start)} if start else {}))
