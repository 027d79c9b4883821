"""The block `estimated_params`, and its companions `_init`, `_bounds` and `_remove`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from dsgelang.dynare.state import State
from dsgelang.dynare.statements.formulas import FormulaEvaluator
from dsgelang.errors import InputError
from dsgelang.language.calibration import Estimated
from dsgelang.language.quantities import Quantity
from dsgelang.language.script import EstimatedBlock, EstimatedLine, Formula


@dataclass(frozen=True)
class StartAtCalibration:
    """Left by `estimated_params_init(use_calibration)`."""


def estimated_params(state: State, block: EstimatedBlock) -> None:
    estimated = {} if "overwrite" in block.header.options else _estimated(state)
    for line in block.lines:
        fields = (line.initial, line.lower, line.upper, line.mean, line.sd, line.third, line.fourth)
        initial, lower, upper, mean, sd, third, fourth = (_number(state, each) for each in fields)
        estimated[line.quantity] = Estimated(
            line.quantity, line.family, initial, lower, upper, mean, sd, third, fourth, line.place
        )
    _replace(state, estimated.values())


def estimated_params_init(state: State, block: EstimatedBlock) -> None:
    estimated = _estimated(state)
    for line in block.lines:
        estimated[line.quantity] = replace(_earlier(estimated, line), initial=_number(state, line.initial))
    _replace(state, estimated.values())
    if "use_calibration" in block.header.options:
        state.keep(StartAtCalibration())


def estimated_params_bounds(state: State, block: EstimatedBlock) -> None:
    estimated = _estimated(state)
    for line in block.lines:
        lower = _number(state, line.lower)
        upper = _number(state, line.upper)
        estimated[line.quantity] = replace(_earlier(estimated, line), lower=lower, upper=upper)
    _replace(state, estimated.values())


def estimated_params_remove(state: State, block: EstimatedBlock) -> None:
    estimated = _estimated(state)
    for line in block.lines:
        del estimated[_earlier(estimated, line).quantity]
    _replace(state, estimated.values())


def fill_starts(state: State) -> None:
    """Start what has no start at its present value: with `use_calibration`, or if it has no prior to give one.

    As in Dynare, an inverse gamma prior keeps its own start where the value is 0, which it rules out.
    """
    uses_calibration = state.recall(StartAtCalibration) is not None
    filled = []
    for line in state.calibration.estimated:
        value = state.calibration.values.get(line.quantity)
        is_ruled_out = value == 0 and line.family.startswith("inv_gamma")
        if line.initial is None and (uses_calibration or not line.family) and not is_ruled_out:
            filled.append(replace(line, initial=value))
        else:
            filled.append(line)
    _replace(state, filled)


def _estimated(state: State) -> dict[Quantity, Estimated]:
    return {each.quantity: each for each in state.calibration.estimated}


def _replace(state: State, lines: Iterable[Estimated]) -> None:
    state.calibration = replace(state.calibration, estimated=tuple(lines))


def _earlier(estimated: dict[Quantity, Estimated], line: EstimatedLine) -> Estimated:
    if line.quantity not in estimated:
        raise InputError("unknown-name", f"'{line.quantity}' is not in estimated_params.", line.place, "Add it there.")
    return estimated[line.quantity]


def _number(state: State, field: Formula | None) -> float | None:
    """As in Dynare, a field that is NaN counts as empty."""
    if field is None:
        return None
    value = FormulaEvaluator(state).number(field)
    return None if math.isnan(value) else value
