"""FILE_results.mat, which holds `M_`, `oo_` and `options_`."""

from __future__ import annotations

from dsgelang.dynare.state import State
from dsgelang.dynare.views.shared import SharedVariables
from dsgelang.matlab.values import Handle, Struct, Unknown


def results_variables(state: State) -> Struct:
    """Without the fields that could not be computed, and without function handles."""
    shared = SharedVariables(state)
    return _savable({name: shared.read(name) for name in shared.names})


def results_bytes(state: State) -> bytes:
    from dsgelang.matlab.matfile import mat_bytes

    return mat_bytes(results_variables(state))


def _savable(struct: Struct) -> Struct:
    kept = {name: value for name, value in struct.items() if not isinstance(value, Unknown | Handle)}
    return {name: _savable(value) if isinstance(value, dict) else value for name, value in kept.items()}
