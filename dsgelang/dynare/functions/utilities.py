"""Dynare's helpers for tables, versions and filters, which need no model."""

from __future__ import annotations

import re

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.functions.arguments import names_in, wrong_call
from dsgelang.dynare.functions.function import DynareFunction
from dsgelang.dynare.state import State
from dsgelang.dynare.views.model import DYNARE_VERSION
from dsgelang.filters.business_cycle import QUARTERLY_SMOOTHING, hodrick_prescott, one_sided_hodrick_prescott
from dsgelang.matlab.call import Invocation, Outputs
from dsgelang.matlab.values import UnsupportedMatlabError, Value, as_array, from_array
from dsgelang.solve.linear.klein import UNIT_ROOT
from dsgelang.solve.linear.lyapunov import solve_stein

_STEPS_FOR_A_SCHUR_FORM = 20  # times the cube of the order
_WIDEST = 200
_MOST_BLANK_LINES = 100


def _skipline(state: State, call: Invocation) -> None:
    count = int(call.number(0)) if call.arguments else 1
    call.runtime.sandbox.print("\n" * min(count, _MOST_BLANK_LINES))


def _dyntable(state: State, call: Invocation) -> None:
    """([options_,] title, headers, labels, values, width of the labels, width of the values, decimals[, a line])."""
    arguments = list(call.arguments)
    options = arguments.pop(0) if isinstance(arguments[0], dict) else None
    if isinstance(options, dict) and as_array(options.get("noprint", False)).any():
        return
    if len(arguments) < 7:
        raise wrong_call(call, "dyntable(options_, title, headers, labels, values, label_width, width, decimals)")
    headers = names_in(call, arguments[1])
    labels = names_in(call, arguments[2])
    values = as_array(arguments[3]).real
    label_width, width, decimals = (min(_WIDEST, int(as_array(each).max(initial=0))) for each in arguments[4:7])
    rows = [[_number(value, decimals) for value in row] for row in values.tolist()]
    label_width = max([label_width, *(len(label) + 2 for label in headers[:1] + labels)])
    width = max([width, *(len(cell) + 2 for row in (headers[1:], *rows) for cell in row)])
    lines = [f"\n\n{title}" for title in names_in(call, arguments[0])]
    lines += [line for extra in arguments[7:] for line in names_in(call, extra)]
    if headers:
        labels = [headers[0], *labels]
        rows = [headers[1:], *rows]
    for label, row in zip(labels, rows, strict=False):
        lines.append(label.ljust(label_width) + "".join(cell.rjust(width) for cell in row))
    call.runtime.sandbox.print("\n".join(lines) + "\n")


def _number(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}".replace("nan", "NaN").replace("inf", "Inf")


def _longest_name(state: State, call: Invocation) -> Value:
    return float(max(map(len, names_in(call, call.arguments[0])), default=0))


def _varlist_indices(state: State, call: Invocation) -> Outputs:
    among = names_in(call, call.arguments[1])
    wanted = list(dict.fromkeys(names_in(call, call.arguments[0])))
    if not set(wanted) <= set(among):
        raise wrong_call(call, "only names that are in the second list")
    return [from_array([among.index(name) + 1 for name in wanted]), float(len(wanted))]


def _is_older_version(state: State, call: Invocation) -> Value:
    one, other = ([int(part) for part in re.findall(r"[0-9]{1,9}", call.text(index))] + [0] * 4 for index in (0, 1))
    return one[:4] < other[:4]


def _trend_and_cycle(state: State, call: Invocation) -> Outputs:
    series: Array = call.array(0).astype(float)
    has_smoothing = len(call.arguments) > 1 and call.array(1).size > 0
    smoothing = call.number(1) if has_smoothing else QUARTERLY_SMOOTHING
    if len(series) < 3 or not smoothing > 0:
        raise wrong_call(call, f"{call.name}(series, 1600), with a row for each period")
    cycle_of = hodrick_prescott if call.name == "sample_hp_filter" else one_sided_hodrick_prescott
    is_complete = np.isfinite(series).all(axis=0)
    cycle = np.full(series.shape, np.nan)
    if is_complete.any():
        cycle[:, is_complete] = cycle_of(series[:, is_complete], smoothing)
    return [from_array(series - cycle), from_array(cycle)]


def _demean(state: State, call: Invocation) -> Value:
    values = call.array(0)
    return from_array(values - values.mean(axis=1 if len(values) == 1 else 0, keepdims=True))


def _stationary_covariance(state: State, call: Invocation) -> Outputs:
    """(a, b, ...) gives x = a x a' + b. The further arguments only steer Dynare's algorithm."""
    a, b = (call.array(index).astype(float) for index in (0, 1))
    if a.shape != b.shape or a.shape != a.T.shape or a.ndim != 2 or not np.isfinite([a, b]).all():
        raise wrong_call(call, "lyapunov_symm(a, b, ...), with two finite square matrices of one size")
    call.runtime.spend(_STEPS_FOR_A_SCHUR_FORM * len(a) ** 3)
    if (abs(np.linalg.eigvals(a)) > 1 - UNIT_ROOT).any():
        raise UnsupportedMatlabError("lyapunov_symm for a matrix with unit roots")
    return [from_array(solve_stein(a, a, b)), np.zeros((len(a), 0))]


FUNCTIONS = [
    DynareFunction("lyapunov_symm", _stationary_covariance, 2, 8),
    DynareFunction("skipline", _skipline, 0, 1),
    DynareFunction("dyntable", _dyntable, 7, 9),
    DynareFunction("cellofchararraymaxlength", _longest_name, 1, 1),
    DynareFunction("varlist_indices", _varlist_indices, 2, 2),
    DynareFunction("dynare_version", lambda state, call: DYNARE_VERSION, 0, 0),
    DynareFunction("ver_less_than", _is_older_version, 2, 2),
    DynareFunction("sample_hp_filter", _trend_and_cycle, 1, 2),
    DynareFunction("one_sided_hp_filter", _trend_and_cycle, 1, 2),
    DynareFunction("demean", _demean, 1, 1),
    # The interpreter answers as a recent MATLAB with its toolboxes would, and then names any function that it lacks.
    DynareFunction("matlab_ver_less_than", lambda state, call: False, 1, 1),
    DynareFunction("user_has_matlab_license", lambda state, call: True, 1, 1),
]
