"""The one table of Dynare's functions."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from dsgelang.dynare.functions import data_files, parameters, paths, simulation, solving, utilities
from dsgelang.dynare.state import State
from dsgelang.matlab.call import Builtin

_ROWS = [
    *data_files.FUNCTIONS,
    *parameters.FUNCTIONS,
    *paths.FUNCTIONS,
    *simulation.FUNCTIONS,
    *solving.FUNCTIONS,
    *utilities.FUNCTIONS,
]


def functions(state: State) -> Mapping[str, Builtin]:
    return {row.name: Builtin(partial(row.run, state), row.fewest, row.most, row.takes_unknown) for row in _ROWS}
