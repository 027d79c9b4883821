"""Whether the draws that a VAR's run of format 1 has saved are those of its model and data."""

from __future__ import annotations

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.inference import storage
from dsgelang.inference.runs.journal import Journal
from dsgelang.inference.runs.saved_run import CHECKPOINTS, DATA, DRAWS, MODEL, RESTORE, SavedRun
from dsgelang.var import chains
from dsgelang.var.chains import ChainPlan, Sampler


def check_chains(saved: SavedRun, sampler: Sampler, plan: ChainPlan, journal: Journal) -> None:
    if journal.state and not chains.could_have_made(sampler, plan, journal):
        message = (
            f"The draws in {saved.path / CHECKPOINTS} do not match the run's model and data: they, its {DATA} or a "
            f"file in {MODEL}/ changed after the run."
        )
        raise InputError("run", message, remedy=RESTORE)


def check_posterior_file(saved: SavedRun, draws: Array) -> None:
    """The draws are in the folder twice, so a swap of either copy shows."""
    path = saved.path / DRAWS
    if not path.is_file():
        return
    try:
        stored = storage.read_group(path.read_bytes(), "posterior")
    except (OSError, ValueError):
        return  # No result is computed from this file.
    if stored.shape == draws.shape and not np.allclose(stored, draws, rtol=1e-6, atol=1e-9, equal_nan=True):
        message = f"{path} does not match the draws in {saved.path / CHECKPOINTS}: one is of another run."
        raise InputError("run", message, remedy=RESTORE)
