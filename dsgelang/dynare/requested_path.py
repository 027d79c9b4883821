"""The path of `simulate --perfect-foresight`: the one that the file's first solver gives, with the caller's changes."""

from __future__ import annotations

from dsgelang.dynare.commands.paths import expectation_errors, foresight
from dsgelang.dynare.commands.paths.setup import planned_path
from dsgelang.dynare.loading import LoadedScript
from dsgelang.errors import InputError, warn_all
from dsgelang.jobs.solution.foresight import PathChanges, changed_path, path_between_steady_states
from dsgelang.solve.paths.foresight import Foresight


def requested_path(loaded: LoadedScript, changes: PathChanges) -> Foresight:
    """A file that sets up no path gets one from steady state to steady state."""
    found = loaded.state_before("perfect_foresight_solver", "simul", expectation_errors.SOLVER)
    if found is None:
        found = loaded.state_before("perfect_foresight_setup")
    if found is None:
        return path_between_steady_states(loaded.for_solving, changes)
    state, command = found
    warn_all(state.calibration.doubts)
    if command.name == expectation_errors.SOLVER:
        if changes.asks_for_something:
            message = "A path with expectation errors cannot be changed from outside its file."
            raise InputError("option", message, command.place, "Give the periods, shocks and start in the file.")
        return expectation_errors.chain_of_plans(state, command)
    if command.name in ("simul", "perfect_foresight_setup"):
        foresight.setup(state, command)
    return changed_path(planned_path(state, command), changes)
