"""Opens saved runs of any format. One of format 1 is brought up to date in memory, and its folder is left as it is.

Format 1 holds no numbers. They are found by running the saved copy of the file up to the estimation in question, with
the estimates that the run lists for those before it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.dynare.loading import EstimationSetting, QuietRun, run_quietly
from dsgelang.errors import warn
from dsgelang.inference.runs.run_folder import Destination, SavedRun
from dsgelang.jobs.estimation import dsge
from dsgelang.jobs.estimation.saved_state import restored_state, saved_file, stored_state
from dsgelang.language.model_file import CalibratedModel, ModelFile
from dsgelang.language.quantities import read_label
from dsgelang.language.syntax.tree import Command

if TYPE_CHECKING:
    from dsgelang.jobs.estimation.var import VarResult


def reload(path: Path, backend: str = "auto") -> dsge.DsgeResult | VarResult:
    """A finished run, by the estimator that made it."""
    saved = SavedRun.read(path)
    if saved.format == 1:
        setting = _setting_of_format_1(saved)
        saved = replace(saved, state=stored_state(setting.file, setting.model, setting.command))
    if saved.kind != dsge.KIND:
        from dsgelang.jobs.estimation import var

        return var.reload(saved)
    model, command = restored_state(saved)
    if model.spec.may_have_steady_state_code:
        model = _with_steady_state_code(model, saved)
    result = dsge.reload(saved, model.with_followers_as_targets(), command, backend)
    if saved.format == 1:
        _compare_modes(result, path)
    return result


def _with_steady_state_code(model: CalibratedModel, saved: SavedRun) -> CalibratedModel:
    """The code is that of the run's own copies."""
    from dsgelang.dynare.steady_code.choice import choose
    from dsgelang.dynare.steady_code.surroundings import Surroundings

    stored = saved.state.get("steady_state_code", {})
    surroundings = Surroundings(tuple(stored.get("folders", ())), stored.get("variables", {}))
    choice = choose(model, [read_label(label) for label in saved.settings], surroundings)
    return CalibratedModel(choice.spec, replace(model.calibration, steady_state_code=choice.code))


def setting_to_resume(setting: EstimationSetting, destination: Destination) -> EstimationSetting:
    """A run of format 1 goes on with the numbers and the options that it began with."""
    saved = destination.run_to_resume()
    if saved is None or saved.format != 1 or not saved.has_sources(setting.file.sources):
        return setting
    earlier = _setting_of_format_1(saved)
    return EstimationSetting(
        setting.file, replace(setting.model, calibration=earlier.model.calibration), earlier.command
    )


class _Replay(QuietRun):
    """Runs up to the first estimation for which `fitted` has no estimates."""

    def __init__(self, file: ModelFile, fitted: Sequence[Mapping[str, float]], carries_out: bool) -> None:
        super().__init__(file, ["estimation"], carries_out)
        self._fitted = list(fitted)

    def is_destination(self, command: Command) -> bool:
        return super().is_destination(command) and not self._fitted

    def pass_estimation(self, command: Command) -> None:
        if command.name == "estimation":
            self.state.set_values({read_label(label): value for label, value in self._fitted.pop(0).items()})


def _setting_of_format_1(saved: SavedRun) -> EstimationSetting:
    """Its estimations took no options from earlier commands, and held correlations fixed and never covariances."""
    file = saved_file(saved)
    run = run_quietly(lambda carries_out: _Replay(file, saved.fitted, carries_out))
    model = run.model()
    calibration = replace(model.calibration, given_covariances={})
    return EstimationSetting(file, CalibratedModel(model.spec, calibration), run.stopped_at)


def _compare_modes(result: dsge.DsgeResult, path: Path) -> None:
    """The release that wrote format 1 skipped most MATLAB code, so the file may now mean another model."""
    mode = result.estimate.modes[0]
    now = result.problem.target(mode.theta)
    if not math.isclose(now, mode.log_posterior, rel_tol=1e-6, abs_tol=1e-4):
        message = (
            f"The run in {path} has a log posterior of {mode.log_posterior:.4f} at its mode, and its file now gives "
            f"{now:.4f}. The draws are those of the model as it was read then."
        )
        warn("run", message, remedy="Estimate again, or analyse it with the version that its run.json names.")
