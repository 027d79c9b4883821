"""What `estimation` computes over the posterior: responses, moments, smoothed paths and forecasts.

As in Dynare, the bands of smoothed paths cover the uncertainty about the parameters alone.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.dynare.commands.estimation import smoother
from dsgelang.dynare.commands.estimation.fields import by_name, set_field
from dsgelang.dynare.commands.estimation.sample import DataSample
from dsgelang.dynare.commands.estimation.smoother import Smoothing
from dsgelang.dynare.state import State
from dsgelang.errors import InputError
from dsgelang.filters.measured_model import MeasuredModel
from dsgelang.inference.bands import Distribution
from dsgelang.jobs.estimation.dsge import DsgeResult
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Value, from_array
from dsgelang.progress import progress
from dsgelang.report.pages.estimate.histories import NamedPaths
from dsgelang.report.units import ModelUnits

_MOST_DRAWS = 1200
_LONGEST = 10_000


class OverDraws:
    """The solution at evenly spaced draws. `variables` are those that the command asks about."""

    def __init__(
        self, state: State, command: Command, result: DsgeResult, sample: DataSample, variables: Sequence[str]
    ) -> None:
        assert result.estimate.draws is not None
        self.state = state
        self.command = command
        self.sample = sample
        self.variables = variables
        self.rows = [state.spec.variables.index(name) for name in variables]
        self.mass = result.estimate.method.interval_mass
        self.seed = result.seed
        draws = result.estimate.draws.flat
        most = options.integer(command, "posterior_max_subsample_draws", _MOST_DRAWS, smallest=1)
        count = options.integer(command, "sub_draws", min(most, math.ceil(len(draws) / 4)))
        self.solutions = []
        chosen = np.linspace(0, len(draws) - 1, min(count, len(draws))).astype(int)
        with progress("Solving", len(chosen)) as advance:
            for theta in draws[chosen]:
                self.solutions.append(result.problem.target.objective.solve(theta))
                advance(1)

    @property
    def units(self) -> ModelUnits:
        return ModelUnits.with_data(self.solutions[0], self.sample.options)

    def models(self) -> list[MeasuredModel]:
        return [MeasuredModel(solution, self.sample.options) for solution in self.solutions]

    def store(
        self, path: str, draws: Sequence[Array], layout: Callable[[Array], Value], variance: str = "Var"
    ) -> Distribution:
        """Each statistic becomes a field below `path`. `layout` makes that field's value."""
        found = Distribution.of(draws, self.mass)
        statistics = {
            "Mean": found.mean,
            "Median": found.median,
            variance: found.variance,
            "deciles": found.deciles,
            "HPDinf": found.lower,
            "HPDsup": found.upper,
        }
        set_field(self.state.results, path, {name: layout(values) for name, values in statistics.items()})
        return found

    def store_paths(self, path: str, draws: Sequence[Array], names: Sequence[str]) -> Distribution:
        return self.store(path, draws, lambda values: by_name(names, values))


def posterior_responses(over: OverDraws) -> list[NamedPaths]:
    """`bayesian_irf`: to one standard deviation of each shock, made orthogonal in the order of declaration."""
    command = over.command
    shocks = over.state.spec.shocks
    periods = options.integer(command, "irf", 40, largest=_LONGEST)
    wanted = options.words(command, "irf_shocks") or shocks
    for name in wanted:
        if name not in shocks:
            raise InputError("option", f"'{name}' in irf_shocks is not a shock.", command.place, "Remove it.")
    sizes = np.array([solution.loading.diagonal() for solution in over.solutions])
    active = [index for index, name in enumerate(shocks) if name in wanted and sizes[:, index].all()]
    if not periods or not active:
        return []
    draws = []
    for model, size in zip(over.models(), sizes, strict=True):
        paths = model.space.with_loading(model.solution.loading).of_series(over.rows).responses(periods)[active]
        if options.flag(command, "relative_irf"):
            paths = 100 * paths / size[active, None, None]
        draws.append(np.hstack(list(paths)))
    names = [f"{variable}_{shocks[index]}" for index in active for variable in over.variables]
    band = over.store_paths("PosteriorIRF.dsge", draws, names).band
    horizons = pd.RangeIndex(1, periods + 1)
    title = "Responses to one standard deviation of"
    if options.flag(command, "relative_irf"):
        title = "100 times the responses to a unit of"
    units = over.units.responses
    return [
        NamedPaths(f"irf_{shocks[index]}", f"{title} {shocks[index]}", horizons, over.variables, values, units)
        for index, values in zip(active, np.split(band, len(active), axis=2), strict=True)
    ]


def posterior_histories(over: OverDraws) -> list[NamedPaths]:
    """`smoother`, `filtered_vars` and `forecast`, which all need the smoother at each draw."""
    command = over.command
    generator = np.random.default_rng(over.seed)
    draws: dict[str, list[Array]] = defaultdict(list)
    with progress("Smoothing", len(over.solutions)) as advance:
        for solution in over.solutions:
            for name, values in _at_one_draw(Smoothing(solution, over.sample), command, generator).items():
                draws[name].append(values)
            advance(1)
    smoother.forget_smoother(over.state, command)
    found = []
    if options.flag(command, "smoother"):
        found += _store_smoothed(over, draws)
    if steps := smoother.steps_ahead(command):
        found += _store_filtered(over, draws, steps)
    if "MeanForecast" in draws:
        found += _store_forecasts(over, draws)
    return found


def _at_one_draw(smoothing: Smoothing, command: Command, generator: np.random.Generator) -> dict[str, Array]:
    """By their fields in `oo_`."""
    model = smoothing.model
    found = {}
    if options.flag(command, "smoother"):
        found["SmoothedVariables"] = smoothing.variables
        found["UpdatedVariables"] = smoothing.expected(0)
        found["SmoothedShocks"] = smoothing.shocks
        found["SmoothedMeasurementErrors"] = smoothing.errors
        found["Smoother.TrendCoeff"] = smoothing.slopes
        found["Smoother.Trend"] = smoothing.trend
        found["Smoother.Constant"] = smoothing.centre() - smoothing.trend
        if options.flag(command, "filter_covariance"):
            found["FilterCovariance"] = smoother.filter_covariances(smoothing)
        if options.flag(command, "smoothed_state_uncertainty"):
            found["Smoother.State_uncertainty"] = smoother.state_uncertainty(smoothing)
    if steps := smoother.steps_ahead(command):
        found.update({_filtered_field(step): smoothing.expected(step) for step in {1, *steps}})
    if horizon := forecast_horizon(command):
        shocks, errors = model.draw_disturbances(horizon, 1, generator)
        centre = smoothing.centre(horizon)[-horizon:]
        start = smoothing.last_state()
        found["MeanForecast"] = centre + model.space.simulate(start, np.zeros_like(shocks))[:, :, 0]
        found["PointForecast"] = centre + model.space.simulate(start, shocks)[:, :, 0]
        if model.measurement.noise.any():
            found["PointForecastME"] = found["PointForecast"][:, model.observed] + errors[:, :, 0]
    return found


def forecast_horizon(command: Command) -> int:
    return options.integer(command, "forecast", 0, largest=_LONGEST)


def future_periods(sample: DataSample, horizon: int) -> pd.Index:
    return pd.Index([sample.periods[-1] + step for step in range(1, horizon + 1)])


def _filtered_field(step: int) -> str:
    return f"Filtered_Variables_{step}_step_ahead"


def _store_smoothed(over: OverDraws, draws: dict[str, list[Array]]) -> list[NamedPaths]:
    spec = over.state.spec
    results = over.state.results
    periods = over.sample.periods
    set_field(results, "Smoother.loglinear", over.sample.options.loglinear)
    variables = over.store_paths("SmoothedVariables", draws["SmoothedVariables"], spec.variables)
    shocks = over.store_paths("SmoothedShocks", draws["SmoothedShocks"], spec.shocks)
    over.store_paths("Smoother.Trend", draws["Smoother.Trend"], spec.variables)
    over.store_paths("Smoother.Constant", draws["Smoother.Constant"], spec.variables)
    over.store_paths("Constant", draws["Smoother.Constant"], spec.variables)
    over.store_paths("Smoother.TrendCoeff", draws["Smoother.TrendCoeff"], spec.variables)
    over.store_paths("UpdatedVariables", draws["UpdatedVariables"], spec.variables)
    if np.any(draws["SmoothedMeasurementErrors"]):
        names = [f"SE_EOBS_{name}" for name in spec.observables]
        over.store_paths("SmoothedMeasurementErrors", draws["SmoothedMeasurementErrors"], names)
    for path in draws.keys() & {"FilterCovariance", "Smoother.State_uncertainty"}:
        over.store(path, draws[path], from_array, variance="var")
    shown = variables.band[:, :, over.rows]
    return [
        NamedPaths("smoothed", "Smoothed variables", periods, over.variables, shown, over.units.levels),
        NamedPaths("smoothed_shocks", "Smoothed shocks", periods, spec.shocks, shocks.band, over.units.values),
    ]


def _store_filtered(over: OverDraws, draws: dict[str, list[Array]], steps: Sequence[int]) -> list[NamedPaths]:
    names = over.state.spec.variables
    over.store_paths("FilteredVariables", draws[_filtered_field(1)], names)
    found = [over.store_paths(_filtered_field(step), draws[_filtered_field(step)], names) for step in steps]
    means = [each.mean[:, over.rows] for each in found]
    variances = [each.variance[:, over.rows] for each in found]
    over.state.results["FilteredVariablesKStepAhead"] = smoother.by_date_expected(means, steps)
    over.state.results["FilteredVariablesKStepAheadVariances"] = smoother.by_date_expected(variances, steps)
    paths = []
    for step, each in zip(steps, found, strict=True):
        title = f"Filtered variables, {step} ahead"
        band = each.band[:, :, over.rows]
        periods = over.sample.periods + step
        paths.append(NamedPaths(f"filtered_{step}", title, periods, over.variables, band, over.units.levels))
    return paths


def _store_forecasts(over: OverDraws, draws: dict[str, list[Array]]) -> list[NamedPaths]:
    spec = over.state.spec
    without_shocks = over.store_paths("MeanForecast", draws["MeanForecast"], spec.variables)
    with_shocks = over.store_paths("PointForecast", draws["PointForecast"], spec.variables)
    if "PointForecastME" in draws:
        over.store_paths("PointForecastME", draws["PointForecastME"], spec.observables)
    band = np.array([without_shocks.mean, with_shocks.lower, with_shocks.upper])[:, :, over.rows]
    periods = future_periods(over.sample, band.shape[1])
    note = f"The {100 * over.mass:g}% band covers the parameters and the future shocks."
    return [NamedPaths("forecast", "Forecasts", periods, over.variables, band, over.units.levels, note)]
