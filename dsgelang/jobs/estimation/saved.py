"""Reloads a finished run, by the estimator that made it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.inference.runs.run_folder import SavedRun
from dsgelang.jobs.estimation import dsge

if TYPE_CHECKING:
    from dsgelang.jobs.estimation.var import VarResult


def reload(path: Path, backend: str = "auto") -> dsge.DsgeResult | VarResult:
    saved = SavedRun.read(path)
    if saved.kind == dsge.KIND:
        return dsge.reload(saved, backend)
    from dsgelang.jobs.estimation import var

    return var.reload(saved)
