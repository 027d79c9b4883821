"""Whether the numbers that a run has saved are those of its model and data.

A run of format 1 has no checksums, so this is all that shows a change to one of its files. In any format it also shows
that this version of dsgelang reads the model otherwise than the one that estimated it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError, warn
from dsgelang.inference import storage
from dsgelang.inference.estimator import Estimate
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.runs.saved_run import CHECKPOINTS, DATA, DRAWS, MODEL, RESULT, SavedRun
from dsgelang.inference.target import Target

_RESTORE = "Restore its files from a copy, or estimate again."


def check_estimate(saved: SavedRun, target: Target[Objective], estimate: Estimate) -> None:
    """Warn if the posterior is another at the mode. Refuse draws that are not of the same posterior as the mode."""
    mode = estimate.modes[0]
    now = target(mode.theta)
    if not _is_close(now, mode.log_posterior):
        message = (
            f"The run in {saved.path} has a log posterior of {mode.log_posterior:.4f} at its mode, and its model and "
            f"data now give {now:.4f}. {_cause(saved)} The draws are those of the model as it was read then."
        )
        if not math.isfinite(now):
            raise InputError("run", message, remedy=_RESTORE)
        warn("run", message, remedy=f"{_RESTORE} Or analyse it with the version that its run.json names.")
    elif saved.format == 1 and estimate.draws:
        last = estimate.draws.values[-1, -1]
        if not _is_close(target(last), estimate.draws.log_posterior[-1, -1]):
            message = f"{saved.path / DRAWS} does not match the run's model and data: it holds another run's draws."
            raise InputError("run", message, remedy="Repeat its command with --resume, which writes it again.")


def check_progress(saved: SavedRun, target: Target[Objective]) -> None:
    """Refuse to add to the work of a run of format 1 on another posterior."""
    for name, row in _highest_rows(saved):
        if len(row) != target.size + 1 or not _is_close(target(row[:-1]), row[-1]):
            message = f"{saved.path / CHECKPOINTS / name} does not match the run's model and data. {_cause(saved)}"
            raise InputError("run", message, remedy=f"{_RESTORE} Or resume with the version that its run.json names.")
    for stage in ("approximation", "landmarks"):
        means = saved.journal(stage).state.get("means")
        if means is not None and means.shape[-1] != target.size:
            message = f"{saved.path / CHECKPOINTS / stage} is damaged: it belongs to another run."
            raise InputError("run", message, remedy=_RESTORE)


def _highest_rows(saved: SavedRun) -> Iterator[tuple[str, Array]]:
    """From each stage that is saved, its highest point followed by the log posterior there."""
    search = saved.journal("search").rows
    for stage, rows in {"search": search, "draws": saved.journal("draws").rows}.items():
        if rows.size and len(points := rows[np.isfinite(rows[..., -1])]):
            yield stage, points[np.argmax(points[:, -1])]
    if not search.size and (saved.path / RESULT).exists():
        mode = storage.load_modes(saved.path)[0]
        yield "result.json", np.append(mode.theta, mode.log_posterior)


def _is_close(now: float, stored: float) -> bool:
    return math.isclose(now, stored, rel_tol=1e-6, abs_tol=1e-4)


def _cause(saved: SavedRun) -> str:
    if saved.format == 1:
        files = f"its {DATA}, a file in {MODEL}/ or its results"
        return f"Either {files} changed after the run, or this version of dsgelang reads the model otherwise."
    return "Its files are intact, so this version of dsgelang differs in how it reads or solves the model."
