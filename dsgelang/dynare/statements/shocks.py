"""The blocks `shocks`, `mshocks` and `conditional_forecast_paths`, and `Sigma_e`."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal, NamedTuple

from dsgelang.dynare.announced import Announcement, ConditionalPaths, LaterNews
from dsgelang.dynare.state import State
from dsgelang.dynare.statements.formulas import FormulaEvaluator, Unavailable, assign
from dsgelang.errors import InputError, Place
from dsgelang.language.quantities import Correlation, StandardDeviation
from dsgelang.language.script import PathStretch, ShocksBlock
from dsgelang.language.syntax import options


class _Covariance(NamedTuple):
    value: float
    place: Place | None
    is_given: bool


def shocks(state: State, block: ShocksBlock) -> None:
    learnt_in = options.integer(block.header, "learnt_in", 1, 1)
    if "overwrite" in block.header.options:
        _clear_paths(state, learnt_in)
        if "learnt_in" not in block.header.options:
            _clear_moments(state)
    if block.moments:
        _set_moments(state, block)
    for stretch in block.paths:
        if learnt_in == 1 and stretch.operation == "set":
            _set_path(state, stretch)
        else:
            _announce(state, stretch, learnt_in, stretch.operation)


def mshocks(state: State, block: ShocksBlock) -> None:
    """Its factors multiply the levels that the shocks have when the path is set up."""
    learnt_in = options.integer(block.header, "learnt_in", 1, 1)
    if "overwrite" in block.header.options:
        _clear_paths(state, learnt_in)
    for stretch in block.paths:
        if "relative_to_initval" in block.header.options:
            _announce(state, stretch, learnt_in, "scale_initial")
        else:
            _announce(state, stretch, learnt_in, "multiply" if learnt_in == 1 else "scale")


def conditional_forecast_paths(state: State, block: ShocksBlock) -> None:
    paths: dict[str, dict[int, float]] = {}
    for stretch in block.paths:
        paths.setdefault(stretch.name, {}).update(_by_period(state, stretch))
    state.keep(ConditionalPaths(paths, block.header.place))


def _clear_moments(state: State) -> None:
    quantities = [*state.calibration.values, *state.calibration.why_unset]
    state.set_values({each: 0.0 for each in quantities if not isinstance(each, str)})


def _set_moments(state: State, block: ShocksBlock) -> None:
    """Variances come first. As in Dynare, the covariances of earlier blocks stay as they are when one changes."""
    covariances = _earlier_covariances(state, block.header.place)
    for moment in block.moments:
        if isinstance(moment.quantity, StandardDeviation):
            assign(state, moment.quantity, moment.value, moment.place, "abs" if moment.form == "stderr" else "sqrt")
    for moment in block.moments:
        pair = moment.quantity
        if not isinstance(pair, Correlation):
            continue
        covariances.pop(pair, None)
        assign(state, pair, moment.value, moment.place)
        if moment.form == "covariance" and pair in state.calibration.values and pair not in state.pins.values:
            covariances[pair] = _Covariance(state.calibration.values[pair], moment.place, is_given=True)
            state.set_values({pair: 0.0})
    for pair, covariance in covariances.items():
        _set_covariance(state, pair, covariance)


def _scale(state: State, pair: Correlation) -> float:
    return state.calibration.standard_deviation(pair.first) * state.calibration.standard_deviation(pair.second)


def _earlier_covariances(state: State, place: Place | None) -> dict[Correlation, _Covariance]:
    covariances = {}
    for pair, correlation in state.calibration.correlations.items():
        if value := correlation * _scale(state, pair):
            covariances[pair] = _Covariance(value, place, is_given=False)
    for pair, value in state.calibration.given_covariances.items():
        covariances[pair] = _Covariance(value, place, is_given=True)
    return covariances


def _set_covariance(state: State, pair: Correlation, covariance: _Covariance) -> None:
    scale = _scale(state, pair)
    if scale == 0 and covariance.value != 0:
        message = f"{pair.first}, {pair.second} have a covariance, but one of them has no variance."
        state.unset(pair, InputError("covariance", message, covariance.place, "Set the covariance to 0 as well."))
        return
    correlation = 0.0 if scale == 0 else covariance.value / scale
    # Setting an unchanged correlation would drop the formula that defines it.
    if not math.isclose(correlation, state.calibration.values.get(pair, math.nan), rel_tol=1e-14):
        state.set_values({pair: correlation})
    if covariance.is_given and covariance.value and state.script.spec.is_dynare:
        given = {**state.calibration.given_covariances, pair: covariance.value}
        state.calibration = replace(state.calibration, given_covariances=given)


def _clear_paths(state: State, learnt_in: int) -> None:
    if learnt_in == 1:
        state.calibration = replace(state.calibration, shock_paths={}, why_no_path={})
    if news := state.recall(LaterNews):
        state.keep(news.overwritten(learnt_in))


def _set_path(state: State, stretch: PathStretch) -> None:
    shock = stretch.name
    try:
        values = _by_period(state, stretch)
    except Unavailable as reason:
        values = dict.fromkeys(stretch.periods, math.nan)
        state.calibration = replace(state.calibration, why_no_path={**state.calibration.why_no_path, shock: reason})
    paths = state.calibration.shock_paths
    state.calibration = replace(state.calibration, shock_paths={**paths, shock: {**paths.get(shock, {}), **values}})
    if news := state.recall(LaterNews):
        state.keep(news.superseded(shock, stretch.periods))


def _announce(
    state: State,
    stretch: PathStretch,
    learnt_in: int,
    operation: Literal["set", "add", "multiply", "scale", "scale_initial"],
) -> None:
    announced = [
        Announcement(learnt_in, stretch.name, period, value, operation, stretch.place)
        for period, value in _by_period(state, stretch).items()
    ]
    state.keep((state.recall(LaterNews) or LaterNews()).extended(announced))


def _by_period(state: State, stretch: PathStretch) -> dict[int, float]:
    values = FormulaEvaluator(state).numbers(stretch.value, len(stretch.periods))
    return dict(zip(stretch.periods, values, strict=True))
