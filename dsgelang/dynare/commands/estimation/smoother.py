"""The smoother at one value of the parameters, its fields of `oo_`, and the `calib_smoother` command."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.commands.estimation import parameter_sets
from dsgelang.dynare.commands.estimation.fields import by_name, listed_variables
from dsgelang.dynare.commands.estimation.sample import SAMPLE_OPTIONS, DataSample, keep_length, read_sample
from dsgelang.dynare.commands.stochastic.solution import DecisionRules, keep_computed_parameters
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views.decision_rules import rule_places
from dsgelang.dynare.views.later import set_results
from dsgelang.dynare.views.order import variable_order
from dsgelang.errors import warn
from dsgelang.filters.filtered import FilteredHistory
from dsgelang.filters.history import SmoothedHistory
from dsgelang.inference.problem import as_filtered
from dsgelang.jobs import solving
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Struct, from_array
from dsgelang.report.pages.estimate.histories import NamedPaths
from dsgelang.report.units import ModelUnits
from dsgelang.solve.linear.first_order import FirstOrder, solve_at
from dsgelang.solve.perturbation.higher_order import solve_higher_order
from dsgelang.symbolic.system import System

# With these in force, any command that smooths stores more, or otherwise.
SMOOTHER_OPTIONS = SAMPLE_OPTIONS | words("""
    parameter_set filtered_vars filter_step_ahead filter_covariance filter_decomposition smoothed_state_uncertainty
    smoother_redux kalman_tol diffuse_kalman_tol
""")
_MOST_STEPS_AHEAD = 1000
_FIELDS = """
    Smoother SmoothedVariables UpdatedVariables FilteredVariables FilteredVariablesKStepAhead SmoothedShocks
    FilteredVariablesKStepAheadVariances SmoothedMeasurementErrors
"""


class Smoothing:
    """Paths are periods x `names`, and hold the steady state or the data's mean, and any trend.

    `names` are the declared variables, and then those that `added` maps to rows of the solution.
    """

    def __init__(self, solution: FirstOrder, sample: DataSample, added: Mapping[str, int] | None = None) -> None:
        self._added = added or {}
        self.names = (*solution.variables, *self._added)
        self.solution = solution
        self.sample = sample
        self.history = SmoothedHistory(solution, sample.data, sample.options, added=list(self._added.values()))
        self.model = self.history.model
        self.length = len(sample.data)

    @property
    def units(self) -> ModelUnits:
        return ModelUnits.with_data(self.solution, self.sample.options)

    def of_first(self, periods: int) -> Smoothing:
        return Smoothing(self.solution, self.sample.first(periods), self._added)

    def centre(self, ahead: int = 0) -> Array:
        """In the sample, and for so many periods after it."""
        return self.model.centre(self.length, ahead)

    @property
    def slopes(self) -> Array:
        slopes = np.zeros(len(self.names))
        slopes[self.model.observed] = self.model.measurement.trend
        return slopes

    @property
    def trend(self) -> Array:
        return np.outer(self.sample.options.times(self.length), self.slopes)

    @property
    def steady_state(self) -> Array:
        return self.solution.steady_state[self.model.rows]

    @cached_property
    def deviations(self) -> Array:
        return self._with_first_period(self.history.variables()[:, :, 0] - self.model.centre(self.length))

    def _with_first_period(self, deviations: Array) -> Array:
        """Dynare's wide start makes all variables independent, so the data say nothing of those that are no states."""
        if self.sample.options.start == "wide":
            followed = {*self.model.observed, *self.solution.states}
            deviations[0, [row not in followed for row in self.model.rows]] = 0.0
        return deviations

    @property
    def variables(self) -> Array:
        return self.centre() + self.deviations

    @property
    def shocks(self) -> Array:
        """Periods x `spec.shocks`."""
        return self.history.disturbances.shocks[:, :, 0]

    @property
    def errors(self) -> Array:
        """Periods x observables."""
        return self.history.disturbances.noise[:, :, 0]

    @cached_property
    def filtered(self) -> FilteredHistory:
        return FilteredHistory(self.history)

    def expected(self, ahead: int) -> Array:
        """Row t is the expectation of period t + `ahead`, given the data up to t."""
        deviations = self.filtered.means(ahead)
        if not ahead:
            deviations = self._with_first_period(deviations)
        return self.centre(ahead)[ahead:] + deviations

    def last_state(self) -> Array:
        """As a column."""
        past = self.history.disturbances
        return self.model.space.simulate_states(past.start, past.shocks)[-1]


def in_dynares_variables(state: State, solution: FirstOrder, sample: DataSample) -> Smoothing:
    """With the auxiliary variables that Dynare adds, where the solution has the same ones."""
    order = variable_order(state)
    if not order.auxiliaries:
        return Smoothing(solution, sample)
    if rule_places(order, solution.system) is None and solution.system.form.slots:
        system = System(state.spec, solution.calibration, share_registers=False)
        solution = solve_at(system, solution.calibration, solution.point)
    places = rule_places(order, solution.system)
    if places is None:
        return Smoothing(solution, sample)
    rows = [places.rows[index] for index in order.inv_order_var[len(solution.variables) :]]
    return Smoothing(solution, sample, {each.name: row for each, row in zip(order.auxiliaries, rows, strict=True)})


def solve_for(state: State, model: CalibratedModel, sample: DataSample) -> FirstOrder:
    system = state.system
    if sample.options.start == "wide":
        system = System(state.spec, model.calibration, share_registers=False)
    return solving.solve(as_filtered(model, sample.request), system, state.file.settings)


def steps_ahead(command: Command) -> list[int]:
    steps = [each for each in options.integers(command, "filter_step_ahead", _MOST_STEPS_AHEAD) if each]
    if not steps and options.flag(command, "filtered_vars"):
        return [1]
    return steps


def by_date_expected(paths: Sequence[Array], steps: Sequence[int], elsewhere: Array | float = 0.0) -> Array:
    """Dynare's array of steps x variables x dates, from paths whose row t is about the date t + step."""
    length = len(paths[0])
    stacked = np.zeros((len(steps), length + max(steps), *paths[0].shape[1:])) + elsewhere
    for row, step, path in zip(stacked, steps, paths, strict=True):
        row[step : step + length] = path
    return np.moveaxis(stacked, 1, -1)


def forget_smoother(state: State, command: Command) -> None:
    for name in _FIELDS.split():
        state.results.pop(name, None)
    if options.flag(command, "filter_decomposition"):
        message = "filter_decomposition is not supported, so oo_.FilteredVariablesShockDecomposition is left out."
        warn("unsupported", message, command.place, "realtime_shock_decomposition decomposes forecasts by shock.")


def store_smoother(state: State, command: Command, smoothing: Smoothing) -> None:
    spec = state.spec
    results = state.results
    forget_smoother(state, command)
    about: Struct = {
        "occbin": False,
        "loglinear": smoothing.sample.options.loglinear,
        "SteadyState": from_array(smoothing.steady_state),
        "TrendCoeffs": from_array(smoothing.slopes),
        "Trend": by_name(smoothing.names, smoothing.trend),
        "Constant": by_name(smoothing.names, smoothing.centre() - smoothing.trend),
    }
    if options.flag(command, "filter_covariance"):
        about["Variance"] = from_array(filter_covariances(smoothing))
    if options.flag(command, "smoothed_state_uncertainty"):
        about["State_uncertainty"] = from_array(state_uncertainty(smoothing))
    results["Smoother"] = about
    results["SmoothedVariables"] = by_name(smoothing.names, smoothing.variables)
    results["UpdatedVariables"] = by_name(smoothing.names, smoothing.expected(0))
    results["SmoothedShocks"] = by_name(spec.shocks, smoothing.shocks)
    if smoothing.model.measurement.noise.any():
        results["SmoothedMeasurementErrors"] = by_name(spec.observables, smoothing.errors)
    if steps := steps_ahead(command):
        results["FilteredVariables"] = by_name(smoothing.names, smoothing.expected(1))
        expected = [smoothing.expected(step) for step in steps]
        results["FilteredVariablesKStepAhead"] = by_date_expected(expected, steps, smoothing.model.steady_state)
        if options.flag(command, "filter_covariance"):
            covariances = [smoothing.filtered.covariances(step) for step in steps]
            results["FilteredVariablesKStepAheadVariances"] = by_date_expected(covariances, steps)
    store_solution(state, smoothing.solution)


def store_solution(state: State, solution: FirstOrder) -> None:
    state.keep(solution)
    set_results(state, {}, {"dr": lambda: DecisionRules(state, solution, solve_higher_order(solution, 1)).fields()})
    state.set_levels(dict(zip(solution.variables, solution.steady_state.tolist(), strict=False)))


def filter_covariances(smoothing: Smoothing) -> Array:
    """Of the forecast errors one step ahead: variables x variables x (periods + 1)."""
    filtered = smoothing.filtered
    return np.dstack([filtered.first_covariance, *filtered.covariances(1)])


def state_uncertainty(smoothing: Smoothing) -> Array:
    """Variables x variables x periods."""
    return np.dstack(list(smoothing.filtered.smoothed_covariances()))


def smoothed_paths(command: Command, smoothing: Smoothing, variables: Sequence[str]) -> list[NamedPaths]:
    """What is shown of a smoother."""
    spec = smoothing.solution.system.spec
    periods = smoothing.sample.periods
    rows = [spec.variables.index(name) for name in variables]
    units = smoothing.units
    found = [
        NamedPaths("smoothed", "Smoothed variables", periods, variables, smoothing.variables[:, rows], units.levels),
        NamedPaths("smoothed_shocks", "Smoothed shocks", periods, spec.shocks, smoothing.shocks, units.values),
    ]
    if smoothing.model.measurement.noise.any():
        title = "Smoothed measurement errors"
        found.append(NamedPaths("smoothed_errors", title, periods, spec.observables, smoothing.errors, units.errors))
    if steps := steps_ahead(command):
        updated = smoothing.expected(0)[:, rows]
        found.append(NamedPaths("updated", "Updated variables", periods, variables, updated, units.levels))
    for step in steps:
        title = f"Filtered variables, {step} ahead"
        values = smoothing.expected(step)[:, rows]
        found.append(NamedPaths(f"filtered_{step}", title, periods + step, variables, values, units.levels))
    return found


def _calib_smoother(state: State, command: Command) -> CommandResult:
    """Later commands get the values of `parameter_set`, as in Dynare."""
    variables = listed_variables(state.spec, command, state.spec.variables)
    sample = read_sample(state.spec, command)
    chosen = parameter_sets.chosen_set(state, command)
    parameter_sets.leave_values(state, parameter_sets.values_of(state, command, chosen))
    smoothing = in_dynares_variables(state, solve_for(state, state.model, sample), sample)
    keep_computed_parameters(state, smoothing.solution.point)
    store_smoother(state, command, smoothing)
    keep_length(state, command, sample)
    paths = smoothed_paths(command, smoothing, variables)
    return CommandResult(
        lambda: {"parameter_set": chosen} | {each.name: each.to_dict() for each in paths},
        lambda: [part for each in paths for part in each.parts(plots=True)],
    )


_RESETS = {"parameter_set": "calibration", "smoother": "", "order": "1"}
COMMANDS = [DynareCommand("calib_smoother", OptionRules(SMOOTHER_OPTIONS, resets=_RESETS), _calib_smoother)]
