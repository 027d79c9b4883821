"""From a perturbation solution and a user's shocks to a simulated path."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dsgelang.errors import InputError, counted, listing, warn
from dsgelang.jobs import effects
from dsgelang.jobs.arguments import BACKENDS, count, one_of, whole
from dsgelang.jobs.solution import scenarios
from dsgelang.jobs.solution.path_table import path_table
from dsgelang.jobs.solution.scenarios import NamedValues, ShockSource
from dsgelang.language import limits
from dsgelang.report.document import Part, Report
from dsgelang.report.pages.solution import paths as pages
from dsgelang.report.units import ModelUnits
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.moments import Moments
from dsgelang.solve.perturbation import simulation
from dsgelang.solve.perturbation.higher_order import Policy
from dsgelang.solve.perturbation.recursions import recursions
from dsgelang.symbolic.idle.unread import unused_changes

_USUAL_PERIODS = 200
_MOST_CELLS = 200_000_000


@dataclass(frozen=True)
class SimulationChoices:
    """The arguments of `Solution.simulate`, which explains them."""

    seed: int | None = None
    burn: int = 0
    shocks: ShockSource | None = None
    unrealized: Sequence[str] = ()
    start: NamedValues | None = None
    pruning: bool = True
    backend: str = "auto"

    @property
    def seed_in_force(self) -> int | None:
        """None if there are no random shocks: they are drawn if a seed is given, or if no shocks are."""
        if self.seed is None and self.shocks is None:
            return 0
        return self.seed


@dataclass(frozen=True)
class SimulatedPath:
    """`frame` holds the levels, with a row for each period after the burn-in."""

    policy: Policy
    choices: SimulationChoices
    frame: pd.DataFrame

    @property
    def is_pruned(self) -> bool:
        return self.policy.order > 1 and self.choices.pruning

    def to_dict(self) -> dict[str, object]:
        return {
            "model": self.policy.first.system.spec.name,
            "method": "perturbation",
            "order": self.policy.order,
            "pruning": self.is_pruned,
            "seed": self.choices.seed_in_force,
            "burn": self.choices.burn,
            "periods": len(self.frame),
            "series": self.frame.to_dict("list"),
            "units": {"levels": ModelUnits(self.policy.first.system.spec).levels(list(self.frame.columns))},
        }

    def report(self) -> Report:
        first = self.policy.first
        names = list(self.frame.columns)
        levels = self.frame.to_numpy()
        units = ModelUnits(first.system.spec)
        seed = self.choices.seed_in_force
        has_given_shocks = self.choices.shocks is not None
        parts: list[Part] = [
            pages.simulation_text(len(levels), self.policy.order, self.is_pruned, has_given_shocks, seed)
        ]
        if seed is not None:
            parts.append(pages.sample_table(units, names, levels, Moments.of_sample(levels)))
        steady_state = first.steady_state[[first.variables.index(name) for name in names]]
        parts += pages.path_parts(units, names, levels, steady_state)
        return Report(first.system.spec.name, parts)


def simulate(policy: Policy, periods: int, choices: SimulationChoices, names_kinks: bool = False) -> pd.DataFrame:
    """The levels of all declared variables, in periods 1 to `periods`. To name its kinks, it must be in levels."""
    periods = count("periods", periods, 1, limits.PERIODS)
    burn = count("burn", choices.burn, 0, limits.PERIODS)
    scenario = _scenario(policy.first, periods, burn, choices)
    loops = recursions(one_of("backend", choices.backend, BACKENDS), burn + periods)
    levels = simulation.simulate(policy, scenario, loops, choices.pruning)
    if names_kinks:
        effects.check_simulation(policy.first, levels[:, : len(policy.first.variables)], scenario.shocks, burn)
    return path_table(levels[burn:], policy.first.variables)


def simulated_path(
    policy: Policy, periods: int | None, choices: SimulationChoices, variables: Sequence[str]
) -> SimulatedPath:
    """For `dsgelang simulate`, which chooses a length if none is given, and refuses a path on which nothing varies."""
    first = policy.first
    given = scenarios.shock_paths(choices.shocks, first.shocks)
    if choices.shocks is not None:
        choices = replace(choices, shocks=given)
        effects.warn_of_idle(unused_changes(first.system.spec, first.calibration, given))
    elif not first.loading.any() and not choices.start:
        remedy = (
            "Give one in a shocks block, or a path with --shock. For the file's own paths, add --perfect-foresight."
        )
        raise InputError("no-shocks", "No shock has a standard deviation, so nothing would vary.", remedy=remedy)
    if periods is None:
        periods = max(_USUAL_PERIODS, scenarios.last_period(given))
    return SimulatedPath(policy, choices, simulate(policy, periods, choices, names_kinks=True)[list(variables)])


def _scenario(first: FirstOrder, periods: int, burn: int, choices: SimulationChoices) -> simulation.Scenario:
    """Any random shocks, plus the given ones, which count from the end of the burn-in."""
    given = scenarios.shock_paths(choices.shocks, first.shocks)
    scenarios.require_within(given, periods)
    _require_room(burn + periods, len(first.variables) + len(first.shocks))
    shocks = np.zeros((burn + periods, len(first.shocks)))
    for name, path in given.items():
        rows = burn - 1 + np.array(list(path), int)
        shocks[rows, first.shocks.index(name)] = list(path.values())
    unrealized = scenarios.unrealized_shocks(choices.unrealized, first.shocks)
    _require_news(first, unrealized)
    _warn_of_idle_choices(choices, burn, [name for name in unrealized if name not in given])
    if choices.seed_in_force is not None:
        generator = np.random.default_rng(whole("seed", choices.seed_in_force))
        shocks += simulation.draw_shocks(first, burn + periods, generator)
    jumps = simulation.withdrawn_news(first, shocks, unrealized)
    if choices.start:
        jumps[0] = scenarios.starting_states(first, choices.start)
    return simulation.Scenario(shocks, jumps)


def _warn_of_idle_choices(choices: SimulationChoices, burn: int, unrealized_without_path: Sequence[str]) -> None:
    if choices.start and burn:
        message = (
            f"The start holds before the burn-in of {counted(burn, 'period')}, and not before the path that is kept."
        )
        warn("unused-start", message, remedy="Leave out the burn-in.")
    if unrealized_without_path and choices.seed_in_force is None:
        message = f"Nothing is withdrawn for {listing(unrealized_without_path)}, as no news of it is given."
        warn("unused-option", message, remedy="Give some, as with --shock NAME=VALUE@PERIOD.")


def _require_room(periods: int, variables: int) -> None:
    if periods * variables > _MOST_CELLS:
        message = f"{periods:,} periods of {variables} variables and shocks are more than {_MOST_CELLS:,} numbers."
        raise InputError("limit", message, remedy="Simulate several shorter paths, with different seeds.")


def _require_news(first: FirstOrder, names: Sequence[str]) -> None:
    for name in names:
        if name not in first.news:
            message = f"'{name}' acts at once, so it is not news that could fail."
            remedy = (
                f"News is a lagged shock, such as {name}(-4). Under perfect foresight, any shock can be unrealized."
            )
            raise InputError("option", message, remedy=remedy)
