"""The values that a path starts from or ends at, including those of the variables that carry leads, lags and news."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import listing, warn
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Name, Number, call, names, substitute
from dsgelang.symbolic.algebra.inline import constant_locals
from dsgelang.symbolic.system import System

# Levels by name and date: 0 is the last period before a path, and -1 the one before that.
DatedLevels = Mapping[tuple[str, int], float]


class History:
    """Levels up to period 0: those `given` by name and date, and otherwise the `usual` ones."""

    def __init__(self, usual: Mapping[str, float], given: DatedLevels) -> None:
        self._usual = usual
        self._given = given
        self._unused = dict.fromkeys(given)

    def at(self, name: str, date: int) -> float:
        """A date after 0 counts as 0."""
        key = (name, min(date, 0))
        self._unused.pop(key, None)
        return self._given.get(key, self._usual[name])

    def warn_unused(self, spec: ModelSpec) -> None:
        """A level and its logarithm count as one value."""
        idle = dict(self._unused)
        for name, date in self._given:
            logarithm = (logarithm_of(spec, name), date)
            if logarithm in self._given:
                if logarithm not in self._unused:
                    idle.pop((name, date), None)
                idle.pop(logarithm, None)
        if idle:
            unused = listing(f"{name}({date})" if date else name for name, date in idle)
            message = f"Starting values for {unused} change nothing: no equation looks back to them."
            warn("unused-start", message, remedy="Give values to variables that appear with a lag.")


def logarithm_of(spec: ModelSpec, name: str) -> str:
    """The variable that `var(log)` has added to a stationary model for this one, or ''."""
    log_name = spec.declarations[name].log_name
    if log_name not in spec.declarations:
        return ""
    sides = (Name(name), call("exp", Name(log_name)))
    return log_name if any((each.left, each.right) == sides for each in spec.equations) else ""


def inherited_states(system: System, usual: Mapping[str, float], given: DatedLevels) -> Array:
    """The states' levels in period 0, with a warning for `given` levels on which they do not depend."""
    past = History(usual, given)
    levels = states_in_period_0(system, usual, past.at)
    past.warn_unused(system.spec)
    return levels


def states_in_period_0(system: System, constants: Mapping[str, float], level: Callable[[str, int], float]) -> Array:
    """As `added_variables`, for the states, with a warning if they hold an expectation from before period 1."""
    expected = {}

    def noted_level(name: str, date: int) -> float:
        found = level(name, date)
        if date > 0 and not math.isclose(found, constants[name], abs_tol=1e-12):
            expected[name] = found
        return found

    levels = added_variables(system, constants, noted_level, system.states)
    if expected:
        values = listing(f"{name} = {value:g}" for name, value in expected.items())
        message = f"What was expected before period 1 is not given, and is taken to be the value in period 0: {values}."
        remedy = (
            "To choose it, define the expectation as a variable, such as Ey = y(+1), and give that a starting value."
        )
        warn("past-expectation", f"{message} Dynare's first period may differ.", remedy=remedy)
    return levels


def added_variables(
    system: System, constants: Mapping[str, float], level: Callable[[str, int], float], rows: Iterable[int]
) -> Array:
    """Some of `system.form.variables` at date 0, where `level(name, date)` gives the declared variables and shocks.

    `constants` holds the parameters, and the values for which `steady_state(x)` stands.
    """
    meanings = system.form.meanings
    known = dict(constants)
    for each in constant_locals(system.spec):
        if all(node.name in known for node in names(each.value)):
            known[each.name] = evaluate(each.value, lambda node: known[node.name])

    def value(name: str, date: int) -> float:
        if name in meanings:
            dated = substitute(meanings[name], lambda node: Number(value(node.name, date + node.shift)))
            return evaluate(dated, lambda node: known[node.name])
        if system.spec.is_dated(name):
            return level(name, date)
        return known[name]

    return np.array([value(system.form.variables[row], 0) for row in rows])
