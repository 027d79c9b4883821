"""Opens a model, or a saved estimate. Each kind is imported only when it is met, so that a program starts sooner."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.dynare.loading import LoadedScript
from dsgelang.errors import warn
from dsgelang.jobs import loading

if TYPE_CHECKING:
    from dsgelang.api.fit import Fit
    from dsgelang.api.model import Model
    from dsgelang.api.var_fit import VarFit
    from dsgelang.api.var_model import VarModel


def load(
    model: str | os.PathLike[str],
    *,
    set: Mapping[str, float | str] | None = None,
    defines: Mapping[str, object] | None = None,
) -> Model | VarModel:
    """Read a `.dsge` or `.mod` file, or a bundled model by name, as a `Model`, or a `VarModel` if it holds a VAR.

    `set` replaces the file's own values of parameters and of `"stderr e"`; whatever is computed from them follows, and
    a parameter's calibration target is switched off. `defines` gives macro variables their values.
    """
    file = loading.read(model, set, defines)
    if loading.holds_var(file):
        from dsgelang.api.var_model import VarModel

        return VarModel(LoadedScript(file))
    from dsgelang.api.model import Model

    return Model(LoadedScript(file))


def load_fit(folder: str | os.PathLike[str], *, backend: str = "auto") -> Fit | VarFit:
    """The `Fit` or `VarFit` that `estimate` left in a folder. It needs no file outside that folder.

    A verdict other than convergence comes as a warning.
    """
    from dsgelang.api.fit import Fit
    from dsgelang.dynare.saved_runs import reload
    from dsgelang.jobs.estimation.dsge import DsgeResult

    result = reload(Path(folder), backend)
    if not result.estimate.verdict.converged:
        warn("verdict", f"The verdict on the run in {folder} is: {result.verdict}")
    if isinstance(result, DsgeResult):
        return Fit(result)
    from dsgelang.api.var_fit import VarFit

    return VarFit(result)
