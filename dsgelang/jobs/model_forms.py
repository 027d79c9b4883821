"""Derives each form of a model that a listing shows: original, stationary, steady state and log-linear."""

from __future__ import annotations

import random
import warnings
from collections.abc import Mapping
from dataclasses import replace

from dsgelang.errors import DsgeError, DsgeWarning
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import Agent, ModelSpec
from dsgelang.report.pages.listing.contents import (
    DerivedAgent,
    DerivedTrends,
    LogLinearForm,
    OriginalForm,
    StationaryForm,
    SteadyForm,
    TechnicalAppendix,
)
from dsgelang.solve.steady.search import find_steady_state
from dsgelang.symbolic.agents.conditions import agent_equations, with_conditions
from dsgelang.symbolic.agents.problem import posed
from dsgelang.symbolic.algebra.inline import inliner
from dsgelang.symbolic.algebra.tidy import tidy
from dsgelang.symbolic.requirements import require_square, require_values
from dsgelang.symbolic.stationary import derived, end_of_period, stationary
from dsgelang.symbolic.steady.plan import StaticModel
from dsgelang.symbolic.steady.timeless import timeless
from dsgelang.symbolic.trends.balanced_growth import find_trends, is_automatic

# The largest share by which a value is moved, to tell what holds at any calibration from what holds at this one.
_NUDGE = 0.01


def original_form(model: CalibratedModel) -> OriginalForm:
    return OriginalForm(model.spec, [_derived_agent(agent, model.spec) for agent in model.spec.agents])


def _derived_agent(agent: Agent, spec: ModelSpec) -> DerivedAgent:
    problem = posed(agent, spec)
    parts = problem.parts if agent.discount is None else [*problem.parts, agent.discount]
    has_means = any(problem.symmetric(each) != each for each in parts)
    return DerivedAgent(agent, agent_equations(problem).conditions, has_means)


def stationary_form(model: CalibratedModel) -> StationaryForm:
    """It keeps the model's functions, unless typed deflators or `var(log)` need them written out."""
    trends = _derived_trends(model) if is_automatic(model.spec) else None
    with_notation = derived(model.spec, model.calibration)
    plain = stationary(with_notation, model.calibration)
    detrended = [name for name in with_notation.variables if name in plain.detrended]
    if not any(each.trend or each.log for each in with_notation.declarations.values()):
        shown = with_notation
    elif detrended:
        shown = plain.with_model_block(tidy)
    else:
        shown = plain
    return StationaryForm(
        spec=shown,
        derived_trends=trends,
        detrended=detrended,
        has_trend_in_logs=any(plain.detrended[name].additive for name in detrended),
        redated=sorted(model.spec.predetermined),
    )


def _derived_trends(model: CalibratedModel) -> DerivedTrends:
    spec = end_of_period(with_conditions(model.spec))
    return DerivedTrends(spec, find_trends(spec, model.calibration))


def steady_form(model: CalibratedModel) -> SteadyForm:
    spec = stationary(model.spec, model.calibration)
    require_square(spec)
    guesses = model.calibration.guesses
    return SteadyForm(spec, timeless(spec, guesses), StaticModel(spec).derived_plan(guesses).steps)


def linear_form(model: CalibratedModel) -> StationaryForm | LogLinearForm:
    """A `model(linear)` is listed as it is."""
    return stationary_form(model) if model.spec.linear else log_linear_form(model)


def log_linear_form(model: CalibratedModel) -> LogLinearForm:
    from dsgelang.symbolic.dynamic.log_linear import Linearizer

    spec = stationary(model.spec, model.calibration)
    spec = spec.with_model_block(inliner(spec, keep_current=True))
    point = steady_point(spec, model.calibration)
    nearby = _nearby_point(spec, model.calibration, point)
    linearizer = Linearizer(spec, [point] if nearby is None else [point, nearby])
    return LogLinearForm(
        linearizer.linear_model(), linearizer.in_logs, linearizer.in_levels, is_general=nearby is not None
    )


def technical_appendix(model: CalibratedModel) -> TechnicalAppendix:
    """Every form, from the model as it is written to its log-linear approximation."""
    spec = model.spec
    has_trends = any(each.trend for each in spec.declarations.values())
    return TechnicalAppendix(
        original=original_form(model),
        stationary=stationary_form(model) if spec.agents or has_trends else None,
        steady=steady_form(model),
        log_linear=None if spec.linear else log_linear_form(model),
    )


def steady_point(spec: ModelSpec, calibration: Calibration) -> dict[str, float]:
    """The parameters, shocks and variables of a stationary model in its steady state."""
    require_square(spec)
    require_values(spec, calibration)
    static = StaticModel(spec)
    return static.named(find_steady_state(static, calibration).values)


def _nearby_point(spec: ModelSpec, calibration: Calibration, point: Mapping[str, float]) -> dict[str, float] | None:
    """The steady state with every parameter nudged, or None if there is none, as when a parameter is a switch."""
    generator = random.Random(0)
    nudged = {}
    for quantity, value in calibration.values.items():
        share = _NUDGE * generator.uniform(0.3, 1)
        nudged[quantity] = share if value == 0 else value - share * value
    for definition in calibration.definitions:
        nudged.pop(definition.quantity, None)
    nearby = replace(calibration.updated(nudged), check_steady_state=True)
    static = StaticModel(spec)
    guesses = {name: point[name] for name in (*spec.shocks, *spec.variables)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DsgeWarning)
        try:
            found = find_steady_state(static, nearby.with_guesses(guesses))
        except DsgeError:
            return None
    return static.named(found.values)
