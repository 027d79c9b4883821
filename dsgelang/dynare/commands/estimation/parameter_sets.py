"""Estimated values as `oo_` holds them, and the model at the values that `parameter_set` chooses."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from dsgelang.dynare.commands.estimation.fields import field_at, set_field
from dsgelang.dynare.estimates_in_use import estimates_of
from dsgelang.dynare.state import State
from dsgelang.errors import InputError
from dsgelang.inference.priors.joint import Parameter, Priors
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Struct, Value

PARAMETER_SETS = (
    "calibration",
    "prior_mode",
    "prior_mean",
    "posterior_mode",
    "posterior_mean",
    "posterior_median",
    "mle_mode",
)
_ZOOMS = 4
_GRID_POINTS = 201


def field_of(spec: ModelSpec, quantity: Quantity) -> str:
    """Its path within a field such as `oo_.posterior_mode`."""
    match quantity:
        case StandardDeviation(subject):
            group = "shocks_std" if subject in spec.shocks else "measurement_errors_std"
            return f"{group}.{subject}"
        case Correlation(first, second):
            group = "shocks_corr" if first in spec.shocks else "measurement_errors_corr"
            return f"{group}.{first}_{second}"
        case _:
            return f"parameters.{quantity}"


def by_quantity(spec: ModelSpec, quantities: Sequence[Quantity], values: Iterable[Value]) -> Struct:
    struct: Struct = {}
    for quantity, value in zip(quantities, values, strict=True):
        set_field(struct, field_of(spec, quantity), value)
    return struct


def chosen_set(state: State, command: Command) -> str:
    """Without the option, the best that an estimation left."""
    if "parameter_set" in command.options:
        return options.choice(command, "parameter_set", PARAMETER_SETS, "")
    for name in ("posterior_mean", "mle_mode", "posterior_mode"):
        if name in state.results:
            return name
    message = f"'{command.name}' has no parameter_set, and nothing has been estimated."
    raise InputError("option", message, command.place, "Add the option parameter_set = calibration.")


def values_of(state: State, command: Command, name: str) -> dict[Quantity, float]:
    """The estimated quantities in one of `PARAMETER_SETS`, at which the running command is then known to be."""
    values = _values_in_set(state, command, name)
    estimates_of(state).choose({**state.calibration.values, **values})
    return values


def _values_in_set(state: State, command: Command, name: str) -> dict[Quantity, float]:
    if name == "calibration":
        return {}
    lines = state.calibration.estimated
    if name in ("prior_mean", "prior_mode"):
        if not lines or not lines[0].family:
            message = f"parameter_set = {name} needs priors, and there are none."
            raise InputError("option", message, command.place, "Give them in estimated_params, or use 'calibration'.")
        value_of = prior_mean if name == "prior_mean" else prior_mode
        return {each.quantity: value_of(each) for each in Priors(lines, state.calibration.values).parameters}
    stored = {each.quantity: field_at(state.results, f"{name}.{field_of(state.spec, each.quantity)}") for each in lines}
    values = {quantity: value for quantity, value in stored.items() if isinstance(value, float)}
    if not values or len(values) < len(stored):
        message = f"'{command.name}' needs oo_.{name} for every estimated parameter, and no estimation has left that."
        raise InputError("option", message, command.place, "Estimate first, or choose another parameter_set.")
    return values


def prior_mean(parameter: Parameter) -> float:
    return parameter.prior.mean if parameter.prior else np.nan


def prior_mode(parameter: Parameter) -> float:
    """On ever finer grids, as every family has one peak. A flat density gives its mean."""
    assert parameter.prior is not None
    distribution = parameter.prior.distribution
    grid = distribution.ppf(np.linspace(1e-9, 1 - 1e-9, _GRID_POINTS))
    if np.ptp(distribution.pdf(grid)) < 1e-12:
        return parameter.prior.mean
    for _ in range(_ZOOMS):
        best = int(np.argmax(distribution.pdf(grid)))
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, _GRID_POINTS - 1)], _GRID_POINTS)
    return float(grid[np.argmax(distribution.pdf(grid))])


def model_at(state: State, values: Mapping[Quantity, float]) -> CalibratedModel:
    """As at a draw of an estimation."""
    if not values:
        return state.model
    return CalibratedModel(state.spec, state.model.for_estimation().calibration.updated(values))


def leave_values(state: State, values: Mapping[Quantity, float]) -> None:
    """For later commands, with what follows them at a draw."""
    at_draw = state.model.for_estimation().calibration
    after = at_draw.updated(values).values
    followers = {each.quantity: after[each.quantity] for each in at_draw.followers(values)}
    state.set_values({**followers, **values})
