"""Takes what MATLAB code assigns to a field of `M_` into the calibration."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dsgelang.dynare.state import State
from dsgelang.dynare.views.changes import real_numbers, refusal
from dsgelang.dynare.views.model import correlation_matrix, covariance_matrix
from dsgelang.dynare.views.order import variable_order
from dsgelang.errors import InputError, Place
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation
from dsgelang.language.syntax.tree import Name
from dsgelang.matlab.values import StructArray, Unknown, Value, as_array, shape_of

# They label output, or repeat what another field says.
_HARMLESS = """
    dname dynare_version endo_names_tex endo_names_long exo_names_tex exo_names_long param_names_tex param_names_long
    exo_det_names_tex exo_det_names_long endo_partitions param_partitions exo_partitions sigma_e_is_diagonal
    exo_det_length
"""
# Dynare's fields that the view lacks. Any other new field is the user's own.
_ABSENT = """
    bvar exo_histval exo_det_histval parameter_used_with_lead_lag osr instr_id surprise_shocks heteroskedastic_shocks
    nonzero_hessian_eqs hessian_eq_zero set_auxiliary_variables epilogue_names mapping has_external_function
    endo_trends NNZDerivatives filter_initial_state learnt_shocks learnt_endval endo_nbr aux_vars lead_lag_incidence
"""


def absorb_model_field(state: State, field: str, value: Value, is_shown: bool, place: Place | None) -> bool:
    """Whether the state took it in. If not, it cannot matter, and is only to be shown as it was assigned."""
    spec = state.spec
    label = f"M_.{field}"
    match field:
        case "params":
            _set_parameters(state, value, place)
        case "Sigma_e":
            _set_covariance(state, spec.of_kind("shock"), value, label, place)
        case "H":
            is_zero = isinstance(value, float) and value == 0
            matrix = np.zeros((len(spec.observables),) * 2) if is_zero else value
            _set_covariance(state, spec.observables, matrix, label, place)
        case "Correlation_matrix":
            _check_correlations(state, spec.of_kind("shock"), value, label, place)
            return False
        case "Correlation_matrix_ME":
            _check_correlations(state, spec.observables, value, label, place)
            return False
        case "endo_histval":
            _set_history(state, value, place)
        case "det_shocks":
            _set_paths(state, value, place)
            return False
        case _ if field in _HARMLESS.split() or not (is_shown or field in _ABSENT.split()):
            return False
        case _:
            raise refusal(label, place)
    return True


def _set_parameters(state: State, value: Value, place: Place | None) -> None:
    names = state.spec.parameters
    numbers = real_numbers(value, len(names), "M_.params", place).tolist()
    values = state.calibration.values
    changes = {name: number for name, number in zip(names, numbers, strict=True) if number != values.get(name)}
    state.set_values({name: number for name, number in changes.items() if name in values or not math.isnan(number)})


def _set_covariance(state: State, names: Sequence[str], value: Value, label: str, place: Place | None) -> None:
    """A matrix that is not symmetric, as between two assignments, is read by its upper triangle."""
    size = len(names)
    matrix = real_numbers(value, size * size, label, place).reshape(size, size, order="F")
    if (np.diag(matrix) < 0).any():
        raise InputError("covariance", f"{label} has a negative variance.", place, "Mend what is assigned to it.")
    before = covariance_matrix(names, state.calibration)
    matrix = np.where((matrix == before) & (before != matrix.T), matrix.T, matrix)
    deviations = np.sqrt(np.diag(matrix)).tolist()
    changes: dict[Quantity, float] = {}
    for i, name in enumerate(names):
        if matrix[i, i] != before[i, i]:
            changes[StandardDeviation(name)] = deviations[i]
        for j in range(i + 1, size):
            pair = Correlation.between(name, names[j], list(state.spec.declarations))
            scale = deviations[i] * deviations[j]
            if matrix[i, j] or pair in state.calibration.values:
                changes[pair] = float(matrix[i, j]) / scale if scale else 0.0
    state.set_values(changes)


def _check_correlations(state: State, names: Sequence[str], value: Value, label: str, place: Place | None) -> None:
    """Dynare solves with the covariance alone, and uses these correlations only to rebuild it in an estimation."""
    matrix = real_numbers(value, len(names) ** 2, label, place)
    differs = not np.allclose(matrix, correlation_matrix(names, state.calibration).ravel())
    if differs and state.calibration.estimated:
        raise refusal(f"{label} in an estimated model", place)


def _set_history(state: State, value: Value, place: Place | None) -> None:
    if not isinstance(value, Unknown) and 0 in shape_of(value):
        state.calibration = replace(state.calibration, histval=None)
        return
    order = variable_order(state)
    if not order.is_complete:
        raise refusal("M_.endo_histval in a model with diff", place)
    levels = real_numbers(value, len(order.names), "M_.endo_histval", place).tolist()
    meanings = [Name(name) for name in order.spec.variables] + [each.meaning for each in order.auxiliaries]
    histval = dict(state.calibration.histval or {})
    for meaning, level in zip(meanings, levels, strict=True):
        if isinstance(meaning, Name) and meaning.shift <= 0:
            histval[meaning.name, meaning.shift] = level
    state.calibration = replace(state.calibration, histval=histval)


def _set_paths(state: State, value: Value, place: Place | None) -> None:
    if isinstance(value, Unknown):
        raise value.reason
    stretches = [value]
    if isinstance(value, StructArray):
        stretches = list(value.items.ravel(order="F"))
    elif 0 in shape_of(value):
        stretches = []
    paths: dict[str, dict[int, float]] = {}
    for stretch in stretches:
        name, path = _stretch(state, stretch, place)
        paths.setdefault(name, {}).update(path)
    state.calibration = replace(state.calibration, shock_paths=paths, why_no_path={})


def _stretch(state: State, stretch: Value, place: Place | None) -> tuple[str, dict[int, float]]:
    """The shock of one element of `M_.det_shocks`, and its values by period."""
    if not isinstance(stretch, dict) or not stretch.keys() >= {"exo_det", "exo_id", "periods", "value"}:
        remedy = "Give each element the fields exo_det, exo_id, multiplicative, periods and value."
        raise InputError("matlab", "M_.det_shocks must be an array of structs.", place, remedy)

    def numbers(field: str) -> list[float]:
        given = stretch.get(field, 0.0)
        return real_numbers(given, math.prod(shape_of(given)), f"M_.det_shocks.{field}", place).tolist()

    if any(numbers("multiplicative")) or stretch.get("type", "level") != "level":
        raise refusal("a multiplicative element of M_.det_shocks", place)
    names = state.spec.of_kind("deterministic" if any(numbers("exo_det")) else "shock")
    index = as_array(real_numbers(stretch["exo_id"], 1, "M_.det_shocks.exo_id", place)).item()
    periods = numbers("periods")
    values = numbers("value")
    if len(values) == 1:
        values *= len(periods)
    are_periods = all(each >= 1 and each.is_integer() for each in periods)
    if index not in range(1, len(names) + 1) or len(values) != len(periods) or not are_periods:
        message = "An element of M_.det_shocks has no such shock, or not one value for each of its periods."
        raise InputError("matlab", message, place, "Mend its exo_id, periods or value.")
    return names[int(index) - 1], dict(zip(map(int, periods), values, strict=True))
