"""The option `simul_replic`: more simulated paths, which go only to a file for MATLAB code to read."""

from __future__ import annotations

import numpy as np

from dsgelang.dynare.commands.stochastic.record import all_paths
from dsgelang.dynare.commands.stochastic.results import StochasticSimulation
from dsgelang.dynare.state import State
from dsgelang.dynare.views.order import variable_order
from dsgelang.errors import Place, warn
from dsgelang.matlab.values import from_array

_MOST_NUMBERS = 5_000_000


def write_replications(state: State, simulation: StochasticSimulation, place: Place | None) -> None:
    """MODEL/Output/MODEL_simul holds variables x periods x paths as doubles, with the first index running fastest."""
    request = simulation.request
    if simulation.path is None or request.replications <= 1:
        return
    order = variable_order(state)
    is_too_large = len(order.names) * request.periods * request.replications > _MOST_NUMBERS
    if is_too_large or not state.script.driver:
        message = "One path is simulated. Dynare's moments rest on one too; the others only go to a file."
        warn("unused-option", message, place, "For more, use 'dsgelang simulate --seed N'.")
        return
    draws = [(simulation.path, simulation.shocks), *map(simulation.replication, range(1, request.replications))]
    paths = np.hstack([all_paths(order, simulation, path.to_numpy().T, shocks) for path, shocks in draws])
    name = state.spec.path.stem
    engine = state.engine
    opening = [f"{name}/Output/{name}_simul", "w"]
    file = engine.call_function("fopen", opening, 1)[0]
    if isinstance(file, float) and file < 0:
        # Only Octave writes to the disk, and so needs the folder.
        engine.call_function("mkdir", [f"{name}/Output"], 1)
        file = engine.call_function("fopen", opening, 1)[0]
    engine.call_function("fwrite", [file, from_array(paths), "float64"], 1)
    engine.call_function("fclose", [file], 1)
