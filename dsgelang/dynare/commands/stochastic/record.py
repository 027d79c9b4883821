"""What `stoch_simul` leaves in `oo_` and in MATLAB's variables. A field that it skips stays as it is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.commands.stochastic.results import StochasticSimulation
from dsgelang.dynare.commands.stochastic.solution import DecisionRules, is_linear_in_effect
from dsgelang.dynare.state import State
from dsgelang.dynare.views.later import set_results, settled_field
from dsgelang.dynare.views.model import EMPTY
from dsgelang.dynare.views.order import VariableOrder, name_cells, variable_order
from dsgelang.language.syntax.tree import Name
from dsgelang.matlab.values import CellArray, Struct, Value, from_array
from dsgelang.solve.moments import overall_shares

# Dynare reports a smaller theoretical covariance as 0, and takes a smaller standard deviation of a sample for 0.
_ZERO_COVARIANCE = 1e-12
_ZERO_STD = 1e-10
# It gives no responses to a shock with a smaller standard deviation.
_SMALLEST_SHOCK = 3e-7
# It divides variances as if each shock had an independent part of this size too.
_ADDED_STD = 1e-7
# From here on, that changes a shock's variance by less than 1e-8 of itself.
_SMALLEST_UNAFFECTED_STD = 1e-3


class _Fields:
    """Some are set `now`, and the costly ones `later`."""

    def __init__(self, state: State, simulation: StochasticSimulation) -> None:
        self.now: Struct = {}
        self.later: dict[str, Callable[[], Value]] = {}
        self._state = state
        self._simulation = simulation
        self._request = simulation.request
        self._spec = simulation.first.system.spec
        self._shocks = self._spec.of_kind("shock")

    def add_theoretical_moments(self) -> None:
        simulation = self._simulation
        request = self._request
        is_first_order = request.order == 1 or is_linear_in_effect(simulation.first.system)
        if request.order == 3 and not (request.pruning or is_first_order):
            return
        moments = simulation.moments
        covariance = moments.autocovariances[0]
        if not (request.band or request.hp_lambda or simulation.is_pruned):
            covariance = np.where(abs(covariance) < _ZERO_COVARIANCE, 0.0, covariance)
        std = np.sqrt(abs(np.diag(covariance)))
        correlations = _divided(moments.autocovariances, np.outer(std, std))
        if request.band or request.hp_lambda:
            # With a filter, Dynare's rows hold the lagged variables, and without one its columns do.
            correlations = correlations.swapaxes(1, 2)
        mean = moments.mean
        # Dynare looks for unit roots only among two or more states.
        overlooks_unit_root = is_first_order and len(simulation.first.states) == 1
        if overlooks_unit_root:
            mean = simulation.first.steady_state[simulation.rows]
        self.now |= {"mean": from_array(mean), "var": from_array(covariance)}
        if (std**2 > _ZERO_COVARIANCE).any():
            self._add_correlations(correlations)
        gamma = [from_array(each) for each in (covariance, *correlations[1:])]
        if simulation.is_pruned and not is_first_order:
            self._set_first_cells("gamma_y", gamma)
            return
        correction = []
        if not is_first_order:
            correction.append(from_array(moments.mean - simulation.first.steady_state[simulation.rows]))
        is_stationary = overlooks_unit_root or bool(np.isfinite(std).any())
        if is_stationary and "nodecomposition" not in request.hidden:
            self.later["variance_decomposition"] = lambda: from_array(100 * self._shares)
            self.later["gamma_y"] = lambda: CellArray.of([*gamma, from_array(self._shares), *correction])
            if self._errors():
                self.later["variance_decomposition_ME"] = lambda: from_array(100 * self._shares_with_errors(std**2))
        else:
            self.now["gamma_y"] = CellArray.of([*gamma, EMPTY, *correction])
        if is_stationary and request.horizons:
            self._add_conditional_shares()

    def add_sample_moments(self, sample: Array) -> None:
        simulation = self._simulation
        cycles = self._cycles(sample)
        variance = (cycles**2).mean(axis=0)
        varies = np.sqrt(variance) >= _ZERO_STD
        cycles = np.where(varies, cycles, 0.0)
        variance = np.where(varies, variance, 0.0)
        covariance = cycles.T @ cycles / len(cycles)
        self.now |= {
            "mean": from_array(sample.mean(axis=0)),
            "var": from_array(covariance),
            "skewness": from_array(_divided((cycles**3).mean(axis=0), variance**1.5)),
            "kurtosis": from_array(_divided((cycles**4).mean(axis=0), variance**2) - 3),
        }
        # Every lag is taken over the same periods, each series with its own standard deviation in them.
        lags = self._request.lags
        correlations = [_divided(covariance, np.sqrt(np.outer(variance, variance)))]
        present = cycles[lags:]
        for lag in range(1, lags + 1):
            past = cycles[lags - lag : -lag]
            scale = len(present) * np.outer(present.std(axis=0, ddof=1), past.std(axis=0, ddof=1))
            correlations.append(_divided(present.T @ past, scale))
        self._add_correlations(np.array(correlations))

        def shares() -> Value:
            if len(self._shocks) == 1:
                return from_array(np.full(len(variance), 100.0))
            parts = np.zeros((len(variance), len(self._shocks)))
            for column in range(len(self._shocks)):
                if simulation.first.loading[:, column].any():
                    alone = self._cycles(simulation.sample(simulation.path_of_one_shock(column)))
                    parts[:, column] = alone.var(axis=0, ddof=1)
            return from_array(100 * _divided(parts, variance[:, None]))

        if "nodecomposition" not in self._request.hidden:
            self.later["variance_decomposition"] = shares

    def _cycles(self, sample: Array) -> Array:
        cycle_of = self._simulation.cycle_of
        deviations = sample - sample.mean(axis=0)
        return deviations if cycle_of is None else cycle_of(deviations)

    def _add_correlations(self, by_lag: Array) -> None:
        if self._request.keeps_correlations and "nocorr" not in self._request.hidden:
            self.now["contemporaneous_correlation"] = from_array(by_lag[0])
        if len(by_lag) > 1:
            self._set_first_cells("autocorr", [from_array(each) for each in by_lag[1:]])

    def _set_first_cells(self, field: str, values: list[Value]) -> None:
        """Any further cells of an earlier command stay."""
        earlier = settled_field(self._state, field)
        if isinstance(earlier, CellArray):
            shape = (1, -1) if len(earlier.items) == 1 else (-1, 1)
            self.now[field] = CellArray.of([*values, *earlier.flat()[len(values) :]], shape)
        else:
            self.now[field] = CellArray.of(values, (1, -1))

    @cached_property
    def _shares(self) -> Array:
        """Variables x all stochastic shocks, with the variances that Dynare gives them for this purpose."""
        rows = self._simulation.rows
        count = len(self._shocks)
        if count == 1:
            return np.ones((len(rows), 1))
        first = self._simulation.first
        if (abs(np.diag(first.loading)[:count]) < _SMALLEST_UNAFFECTED_STD).any():
            loading = np.zeros_like(first.loading)
            stacked = np.vstack([first.loading[:count, :count].T, _ADDED_STD * np.eye(count)])
            loading[:count, :count] = np.linalg.qr(stacked).R.T
            first = replace(first, loading=loading)
        cycle = self._request.band or self._request.hp_lambda
        return overall_shares(first.state_space, cycle)[rows, :count]

    def _errors(self) -> dict[int, float]:
        """If there are measurement errors, their variance for each requested variable that is observed."""
        calibration = self._simulation.first.calibration
        variances = {name: calibration.standard_deviation(name) ** 2 for name in self._spec.observables}
        if not any(variances.values()):
            return {}
        return {row: variances[name] for row, name in enumerate(self._request.variables) if name in variances}

    def _shares_with_errors(self, variance: Array) -> Array:
        errors = self._errors()
        rows = list(errors)
        parts = np.column_stack([self._shares[rows] * variance[rows, None], list(errors.values())])
        return _divided(parts, parts.sum(axis=1, keepdims=True))

    def _add_conditional_shares(self) -> None:
        """Variables x horizons x shocks."""
        horizons = np.array(self._request.horizons)
        responses = self._simulation.first.state_space.responses(int(horizons.max()))
        squares = np.cumsum(responses[: len(self._shocks), :, self._simulation.rows] ** 2, axis=1)
        parts = squares[:, horizons - 1].transpose(2, 1, 0)
        self.now["conditional_variance_decomposition"] = from_array(_divided(parts, parts.sum(axis=2, keepdims=True)))
        self.now["conditional_variance_decomposition_ME"] = EMPTY
        if errors := self._errors():
            noise = np.tile(np.array(list(errors.values()))[:, None, None], (1, len(horizons), 1))
            parts = np.concatenate([parts[list(errors)], noise], axis=2)
            shares = _divided(parts, parts.sum(axis=2, keepdims=True))
            self.now["conditional_variance_decomposition_ME"] = from_array(shares)


def record(state: State, simulation: StochasticSimulation, rules: DecisionRules) -> None:
    request = simulation.request
    order = variable_order(state)
    shocks = order.spec.of_kind("shock")
    fields = _Fields(state, simulation)
    fields.later["dr"] = rules.fields
    fields.now["var_list"] = name_cells(request.variables)
    if simulation.path is None:
        levels = [state.calibration.guesses.get(name, 0.0) for name in shocks]
        fields.now["exo_simul"] = from_array(np.tile(levels, (1 + order.maximum_lag + order.maximum_lead, 1)))
    else:
        paths = all_paths(order, simulation, simulation.path.to_numpy().T, simulation.shocks)
        fields.now["endo_simul"] = from_array(paths)
        fields.now["exo_simul"] = from_array(simulation.shocks[:, : len(shocks)])
        state.assigned.update(zip(order.names, map(from_array, paths), strict=True))
    if "nomoments" not in request.hidden:
        if simulation.path is None:
            fields.add_theoretical_moments()
        else:
            fields.add_sample_moments(simulation.sample(simulation.path))
    if responses := _named_responses(simulation):
        earlier = state.results.get("irfs")
        rows: Struct = {name: path[None] for name, path in responses.items()}
        columns: Struct = {name: path[:, None] for name, path in responses.items()}
        if request.irf == 1:
            rows = columns = {name: from_array(path) for name, path in responses.items()}
        fields.now["irfs"] = (earlier if isinstance(earlier, dict) else {}) | rows
        state.assigned.update(columns)
    set_results(state, fields.now, fields.later)


def _named_responses(simulation: StochasticSimulation) -> dict[str, Array]:
    """By such names as `y_e`."""
    named = {}
    for shock, paths in simulation.responses.items():
        if abs(simulation.first.calibration.standard_deviation(shock)) > _SMALLEST_SHOCK:
            for variable, path in zip(simulation.request.variables, paths.T, strict=True):
                named[f"{variable}_{shock}"] = path
    return named


def all_paths(order: VariableOrder, simulation: StochasticSimulation, declared: Array, shocks: Array) -> Array:
    """Variables x periods. An auxiliary variable that holds an expectation is NaN."""
    first = simulation.first
    known = dict(zip(first.variables, declared, strict=True))
    steady = dict(zip(first.variables, first.steady_state.tolist(), strict=False))
    for name, draws in zip(first.shocks, shocks.T, strict=True):
        steady[name] = first.calibration.guesses.get(name, 0.0)
        known[name] = steady[name] + draws
    periods = declared.shape[1]
    added = np.full((len(order.auxiliaries), periods), np.nan)
    for row, auxiliary in enumerate(order.auxiliaries):
        meaning = auxiliary.meaning
        if isinstance(meaning, Name) and meaning.shift <= 0:
            history = simulation.history or {}
            before = [history.get((meaning.name, date), steady[meaning.name]) for date in range(1 + meaning.shift, 1)]
            added[row] = np.concatenate([before, known[meaning.name]])[:periods]
    return np.vstack([declared, added])


def _divided(top: Array, bottom: Array) -> Array:
    """NaN where the divisor is zero."""
    return top / np.where(bottom > 0, bottom, np.nan)
