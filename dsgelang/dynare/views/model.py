"""`M_`: the model's names, sizes and numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.views.auxiliaries import Auxiliary, AuxiliaryType
from dsgelang.dynare.views.order import VariableOrder, name_cells
from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Name
from dsgelang.matlab.values import CellArray, Struct, StructArray, Value, from_array
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names
from dsgelang.symbolic.stationary import end_of_period

# The release whose layout this is.
DYNARE_VERSION = "5.3"
EMPTY = np.zeros((0, 0))


def structure_fields(order: VariableOrder) -> Struct:
    """The fields that no statement changes."""
    spec = order.spec
    shocks = spec.of_kind("shock")
    deterministic = spec.of_kind("deterministic")
    fields: Struct = {"fname": spec.path.stem, "dname": spec.path.stem, "dynare_version": DYNARE_VERSION}
    fields |= _names("exo", spec, shocks) | _names("endo", spec, order.names) | _names("param", spec, spec.parameters)
    if deterministic:
        fields |= _names("exo_det", spec, deterministic)
    counts = {
        "exo_det_nbr": len(deterministic),
        "exo_nbr": len(shocks),
        "param_nbr": len(spec.parameters),
        "orig_endo_nbr": len(spec.variables),
        "orig_eq_nbr": len(spec.variables),
        "ramsey_eq_nbr": 0,
        "maximum_lag": order.maximum_lag,
        "maximum_lead": order.maximum_lead,
        "maximum_endo_lag": order.maximum_lag,
        "maximum_endo_lead": order.maximum_lead,
        "maximum_exo_lag": 0,
        "maximum_exo_lead": 0,
    }
    if order.is_complete:
        counts |= _sizes(order) | _written_dates(spec)
        fields["aux_vars"] = struct_row([_auxiliary(order, each) for each in order.auxiliaries])
        fields["lead_lag_incidence"] = from_array(_incidence(order))
        fields["state_var"] = from_array(np.sort(order.state_var)[None] + 1)
    fields |= {name: float(count) for name, count in counts.items()}
    fields["exo_names_orig_ord"] = from_array(np.arange(1, len(shocks) + 1)[None])
    fields["equations_tags"] = _tags(spec)
    fields["static_and_dynamic_models_differ"] = any("static" in each.tags for each in spec.equations)
    return fields


def parameter_fields(spec: ModelSpec, calibration: Calibration) -> Struct:
    return {"params": from_array([calibration.values.get(name, math.nan) for name in spec.parameters])}


def shock_fields(order: VariableOrder, calibration: Calibration) -> Struct:
    """The covariances of shocks and of measurement errors, the paths of shocks, and `histval`."""
    spec = order.spec
    shocks = spec.of_kind("shock")
    correlations = correlation_matrix(shocks, calibration)
    fields: Struct = {
        "Sigma_e": from_array(covariance_matrix(shocks, calibration)),
        "Correlation_matrix": from_array(correlations),
        "sigma_e_is_diagonal": bool(np.count_nonzero(correlations) == len(shocks)),
        "H": 0.0,
        "Correlation_matrix_ME": 1.0,
    }
    if any(calibration.standard_deviation(name) for name in spec.observables):
        fields["H"] = from_array(covariance_matrix(spec.observables, calibration))
        fields["Correlation_matrix_ME"] = from_array(correlation_matrix(spec.observables, calibration))
    if not calibration.why_no_path:
        fields["det_shocks"] = _paths(spec, calibration)
    lengths = [max(calibration.shock_paths.get(name, {}), default=0) for name in spec.of_kind("deterministic")]
    fields["exo_det_length"] = float(max(lengths, default=0))
    if calibration.histval is None:
        fields["endo_histval"] = EMPTY
    elif order.is_complete:
        fields["endo_histval"] = from_array(history_column(order, calibration))
    return fields


def correlation_matrix(names: Sequence[str], calibration: Calibration) -> Array:
    matrix = np.eye(len(names))
    for pair, value in calibration.correlations.items():
        if pair.first in names and pair.second in names:
            i = names.index(pair.first)
            j = names.index(pair.second)
            matrix[i, j] = matrix[j, i] = value
    return matrix


def covariance_matrix(names: Sequence[str], calibration: Calibration) -> Array:
    deviations = np.array([calibration.standard_deviation(name) for name in names])
    return correlation_matrix(names, calibration) * np.outer(deviations, deviations)


def history_column(order: VariableOrder, calibration: Calibration) -> Array:
    """The levels of all variables in period 0. What `histval` leaves out is 0."""
    histval = calibration.histval or {}

    def level(node: Name) -> float:
        if node.name in calibration.parameters:
            return calibration.parameters[node.name]
        return histval.get((node.name, node.shift), 0.0 if node.shift <= 0 else math.nan)

    meanings = [Name(name) for name in order.spec.variables] + [each.meaning for each in order.auxiliaries]
    return np.nan_to_num([evaluate(meaning, level) for meaning in meanings])


def struct_row(structs: Sequence[Struct], shape: tuple[int, int] = (1, -1)) -> Value:
    """An array of structs, in which a field that one of them lacks is empty."""
    if not structs:
        return EMPTY
    if len(structs) == 1:
        return structs[0]
    names = tuple(dict.fromkeys(name for each in structs for name in each))
    filled = [{name: each.get(name, EMPTY) for name in names} for each in structs]
    return StructArray(names, CellArray.of(filled, shape).items)


def _names(prefix: str, spec: ModelSpec, names: Sequence[str]) -> Struct:
    tex = []
    long_names = []
    for name in names:
        declared = spec.declarations.get(name)
        tex.append(declared.tex if declared and declared.tex else name.replace("_", r"\_"))
        long_names.append(declared.long_name if declared and declared.long_name else name)
    return {
        f"{prefix}_names": name_cells(names),
        f"{prefix}_names_tex": name_cells(tex),
        f"{prefix}_names_long": name_cells(long_names),
    }


def _sizes(order: VariableOrder) -> dict[str, int]:
    lag = order.has_lag
    lead = order.has_lead
    groups = {
        "nstatic": ~lag & ~lead,
        "nfwrd": ~lag & lead,
        "npred": lag & ~lead,
        "nboth": lag & lead,
        "nsfwrd": lead,
        "nspred": lag,
        "ndynamic": lag | lead,
    }
    sizes = {name: int(members.sum()) for name, members in groups.items()}
    return sizes | {"endo_nbr": len(order.names), "eq_nbr": len(order.names)}


def _written_dates(spec: ModelSpec) -> dict[str, int]:
    """The longest lags and leads before any variable is added."""
    nodes = [node for each in dynamic_equations(end_of_period(spec)) for node in dated_names(each.residual)]
    groups = {
        "endo_": spec.variables,
        "exo_": spec.of_kind("shock"),
        "exo_det_": spec.of_kind("deterministic"),
        "": spec.variables + spec.shocks,
    }
    longest = {}
    for prefix, names in groups.items():
        members = set(names)
        shifts = [0, *(node.shift for node in nodes if node.name in members)]
        longest[f"orig_maximum_{prefix}lag"] = -min(shifts)
        longest[f"orig_maximum_{prefix}lead"] = max(shifts)
    return longest


def _incidence(order: VariableOrder) -> Array:
    """Dates x variables: the columns of the Jacobian, counted from 1, and 0 where a variable does not appear."""
    shifts = range(-order.maximum_lag, order.maximum_lead + 1)
    appears = np.array([[(name, shift) in order.dates for name in order.names] for shift in shifts])
    return np.where(appears, np.cumsum(appears).reshape(appears.shape), 0.0)


def _auxiliary(order: VariableOrder, auxiliary: Auxiliary) -> Struct:
    fields: Struct = {"endo_index": order.names.index(auxiliary.name) + 1.0, "type": float(auxiliary.type)}
    meaning = auxiliary.meaning
    if auxiliary.type in (AuxiliaryType.VARIABLE_LAG, AuxiliaryType.SHOCK_LAG) and isinstance(meaning, Name):
        among = order.spec.shocks if meaning.name in order.spec.shocks else order.names
        fields["orig_index"] = among.index(meaning.name) + 1.0
        fields["orig_lead_lag"] = float(meaning.shift)
    return fields


def _tags(spec: ModelSpec) -> CellArray:
    """One row for each tag. An equation without a name is named after a lone variable on its left, or its number."""
    rows: list[Value] = []
    equations = [each for each in spec.equations if "static" not in each.tags]
    taken = {each.tags.get("name") for each in equations}
    for number, equation in enumerate(equations, 1):
        tags = dict(equation.tags)
        if "name" not in tags:
            left = equation.left
            is_named_by_left = isinstance(left, Name) and left.name in spec.variables and left.name not in taken
            tags["name"] = left.name if is_named_by_left and isinstance(left, Name) else str(number)
            taken.add(tags["name"])
        for key in sorted(tags):
            rows += [float(number), key, tags[key]]
    return CellArray(CellArray.of(rows, (3, len(rows) // 3)).items.T)


def _paths(spec: ModelSpec, calibration: Calibration) -> Value:
    """One struct for each stretch of periods in which a shock has one value."""
    deterministic = spec.of_kind("deterministic")
    stretches: list[Struct] = []
    for name, path in calibration.shock_paths.items():
        among = deterministic if name in deterministic else spec.shocks
        runs: list[list[int]] = []
        for period in sorted(path):
            if runs and path.get(period - 1) == path[period]:
                runs[-1].append(period)
            else:
                runs.append([period])
        for periods in runs:
            stretch: Struct = {"exo_det": float(name in deterministic), "exo_id": among.index(name) + 1.0}
            stretch |= {"multiplicative": 0.0, "periods": from_array([periods]), "value": path[periods[0]]}
            stretches.append(stretch)
    return struct_row(stretches, (-1, 1))
