"""FILE_results.mat, which holds `M_`, `oo_` and `options_`, and after an estimation its `verdict_`."""

from __future__ import annotations

from dsgelang.dynare.estimates_in_use import latest_verdict
from dsgelang.dynare.state import State
from dsgelang.dynare.views.shared import SharedVariables
from dsgelang.matlab.values import Handle, Struct, Unknown
from dsgelang.report.document import RunVerdict


def results_variables(state: State) -> Struct:
    """Without the fields that could not be computed, and without function handles."""
    shared = SharedVariables(state)
    return _savable({name: shared.read(name) for name in shared.names})


def results_bytes(state: State) -> bytes:
    from dsgelang.matlab.matfile import mat_bytes

    variables = results_variables(state)
    if verdict := latest_verdict(state):
        variables["verdict_"] = {"converged": verdict.converged, "text": verdict.text}
    return mat_bytes(variables)


def stored_verdict(variables: Struct) -> RunVerdict | None:
    """Among the variables of a results file. Dynare's have none."""
    stored = variables.get("verdict_")
    if not isinstance(stored, dict) or not isinstance(text := stored.get("text"), str):
        return None
    return RunVerdict(stored.get("converged") is True, text)


def _savable(struct: Struct) -> Struct:
    kept = {name: value for name, value in struct.items() if not isinstance(value, Unknown | Handle)}
    return {name: _savable(value) if isinstance(value, dict) else value for name, value in kept.items()}
