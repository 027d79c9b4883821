"""Names what a file says and a method leaves without effect. `checks/` is imported only once something is found."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from dsgelang.arrays import Array
from dsgelang.errors import DsgeError, warn_all
from dsgelang.language.model_file import CalibratedModel, ModelFile
from dsgelang.language.script import Script
from dsgelang.symbolic.idle import methods, order, unread
from dsgelang.symbolic.idle.agents import idle_in_agents
from dsgelang.symbolic.idle.finding import IdleLine
from dsgelang.symbolic.idle.reading import words_in

if TYPE_CHECKING:
    import pandas as pd

    from dsgelang.filters.options import FilterOptions
    from dsgelang.solve.linear.first_order import FirstOrder
    from dsgelang.symbolic.kinks import Kink


def warn_of_idle(lines: Iterable[IdleLine]) -> None:
    if found := list(lines):
        from dsgelang.checks.effects.lines import of_idle_line

        warn_all(map(of_idle_line, found))


def check_file(file: ModelFile) -> None:
    """What has no effect under any command."""
    script = file.script
    spec = script.spec
    warn_of_idle(idle_in_agents(spec))
    warn_of_idle(unread.misspelt_bounds(spec))
    warn_of_idle(unread.unused_names(file))
    warn_of_idle(unread.idle_moments(file))
    warn_of_idle(unread.idle_levels(script))
    warn_of_idle(unread.stray_names(script))
    warn_of_idle(order.replaced_values(script))
    warn_of_idle(order.stranded_statements(script))
    if spec.blocks:
        in_var = words_in(" ".join(line.text for block in spec.blocks for line in block.lines))
        warn_of_idle(unread.unobserved_formulas(spec, in_var))


def check_solution(script: Script, first: FirstOrder) -> None:
    """For a perturbation solution that is asked for from outside the file."""
    warn_of_idle(methods.paths_in_solution(script, first.calibration))
    warn_of_idle(methods.ends_in_solution(script, first.calibration))
    check_kinks(first)


def check_kinks(first: FirstOrder) -> None:
    if kinks := _kinks(first):
        from dsgelang.checks.effects.kinks import in_solution

        warn_all(in_solution(first, kinks))


def check_simulation(first: FirstOrder, levels: Array, shocks: Array, burn: int) -> None:
    """`levels` and the deviations of the `shocks` start with the `burn` periods."""
    if kinks := _kinks(first):
        from dsgelang.checks.effects.kinks import in_simulation
        from dsgelang.solve.perturbation.crossings import path_in_levels

        warn_all(in_simulation(first, kinks, path_in_levels(first, levels, shocks), burn))


def check_likelihood(model: CalibratedModel) -> None:
    """For an estimation, or a smoother."""
    warn_of_idle(methods.idle_in_likelihood(model.spec, model.calibration))
    warn_of_idle(unread.unobserved_lines(model.spec))


def check_kinks_in_likelihood(first: FirstOrder, data: pd.DataFrame | None, options: FilterOptions) -> None:
    if kinks := _kinks(first):
        from dsgelang.checks.effects.kinks import in_likelihood

        if data is None:
            warn_all(in_likelihood(first, kinks, None, []))
        else:
            dates = [f"row {each + 1}" if isinstance(each, int) else str(each) for each in data.index]
            warn_all(in_likelihood(first, kinks, _smoothed_path(first, data.to_numpy(float), options), dates))


def _kinks(first: FirstOrder) -> list[Kink]:
    from dsgelang.solve.perturbation.crossings import kinks_in_force

    return kinks_in_force(first)


def _smoothed_path(first: FirstOrder, data: Array, options: FilterOptions) -> Array | None:
    """None if the smoother fails, which the likelihood then does too, and says why."""
    from dsgelang.filters.history import SmoothedHistory
    from dsgelang.solve.perturbation.crossings import path_in_levels

    try:
        history = SmoothedHistory(first, data, options)
        deviations = history.variables()[:, :, 0] - history.model.centre(len(data))
    except DsgeError:
        return None
    steady_state = first.steady_state[: len(first.variables)]
    if options.loglinear:
        deviations[:, steady_state > 0] *= steady_state[steady_state > 0]
    return path_in_levels(first, steady_state + deviations, history.disturbances.shocks[:, :, 0])
