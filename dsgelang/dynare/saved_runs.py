"""Opens saved runs of any format. One of format 1 is brought up to date in memory, and its folder is left as it is.

Format 1 holds no numbers. They are found by running the saved copy of the file up to the estimation in question, with
the estimates that the run lists for those before it.
"""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.data import DataSource
from dsgelang.data.observe import Observed
from dsgelang.dynare.loading import EstimationSetting, QuietRun, run_quietly
from dsgelang.errors import DsgeError, InputError, warn
from dsgelang.inference.command import read_request
from dsgelang.inference.observations import observations
from dsgelang.inference.runs import changes
from dsgelang.inference.runs.run_folder import Destination
from dsgelang.inference.runs.saved_run import DATA, RESTORE, SavedRun
from dsgelang.jobs import loading
from dsgelang.jobs.estimation import agreement, dsge
from dsgelang.jobs.estimation.saved_state import restored_state, saved_file, stored_sources, stored_state
from dsgelang.language.model_file import CalibratedModel, ModelFile
from dsgelang.language.quantities import read_label
from dsgelang.language.syntax.tree import Command

if TYPE_CHECKING:
    from dsgelang.jobs.estimation.var import VarResult


def reload(path: Path, backend: str = "auto") -> dsge.DsgeResult | VarResult:
    """A finished run, by the estimator that made it."""
    saved = SavedRun.read(path)
    if saved.format != 1:
        return _reload(saved, backend)
    with _blamed_on_damage(saved):
        setting = _setting_of_format_1(saved)
        return _reload(replace(saved, state=stored_state(setting.file, setting.model, setting.command)), backend)


def _reload(saved: SavedRun, backend: str) -> dsge.DsgeResult | VarResult:
    if saved.kind != dsge.KIND:
        from dsgelang.jobs.estimation import var

        return var.reload(saved)
    model, command = restored_state(saved)
    if model.spec.may_have_steady_state_code:
        model = _with_steady_state_code(model, saved)
    _require_observables(saved, model)
    result = dsge.reload(saved, model.with_followers_as_targets(), command, backend)
    agreement.check_estimate(saved, result.problem.target, result.estimate)
    return result


def _with_steady_state_code(model: CalibratedModel, saved: SavedRun) -> CalibratedModel:
    """The code is that of the run's own copies, by whatever path it names them."""
    from dsgelang.dynare.steady_code.choice import choose
    from dsgelang.dynare.steady_code.surroundings import Surroundings

    copies = saved.copies()
    code = model.spec.steady_state_path
    if saved.format != 1 and code.is_file() and copies.find(code) is None:
        message = f"{code} was added after the run, and would change its model."
        raise InputError("run", message, remedy="Move it out of the run's folder.")
    stored = saved.state.get("steady_state_code", {})
    home = PurePosixPath(copies.names[0]).parent
    others = sorted({os.path.relpath(PurePosixPath(name).parent, home) for name in copies.names})
    folders = (*stored.get("folders", ()), *others)
    surroundings = Surroundings(folders, stored.get("variables", {}), copies.contents())
    choice = choose(model, [read_label(label) for label in saved.settings], surroundings)
    return CalibratedModel(choice.spec, replace(model.calibration, steady_state_code=choice.code))


def _require_observables(saved: SavedRun, model: CalibratedModel) -> None:
    held = list(saved.observations().frame.columns)
    if held != list(model.spec.observables):
        message = f"{saved.path / DATA} does not match the run's model, which observes other series: one has changed."
        raise InputError("run", message, remedy=RESTORE)


def resuming(
    setting: EstimationSetting, data: DataSource | None, destination: Destination
) -> tuple[EstimationSetting, DataSource | Observed | None]:
    """The model and the data to estimate with. If a run is resumed, a model that is not its own is refused.

    A run of format 1 goes on with the numbers and the options that it began with.
    """
    saved = destination.run_to_resume()
    if saved is None:
        return setting, data
    file = setting.file
    if saved.format == 1:
        saved.copies()
    changes.require_same_model(saved, stored_sources(file, setting.command), file.settings, file.defines)
    if saved.format == 1:
        with _blamed_on_damage(saved):
            earlier = _setting_of_format_1(saved)
        model = replace(setting.model, calibration=earlier.model.calibration)
        setting = EstimationSetting(file, model, earlier.command)
        if _holds_them_without_means(saved, setting, data):
            return setting, saved.observations()
    if data is None:
        return setting, _data_not_given(saved, setting)
    is_own_copy = isinstance(data, str | os.PathLike) and Path(data).resolve() == (saved.path / DATA).resolve()
    return setting, saved.observations() if is_own_copy else data


def _holds_them_without_means(saved: SavedRun, setting: EstimationSetting, data: DataSource | None) -> bool:
    """Under prefilter, that is how format 1 saved its data."""
    if loading.holds_var(setting.file) or not read_request(setting.command).prefilter:
        return False
    try:
        live = _observed(setting, data).frame
    except InputError:
        return False  # The steps that follow report it.
    held = saved.observations().frame
    is_alike = live.index.equals(held.index) and live.columns.equals(held.columns)
    return is_alike and np.allclose(live - live.mean(), held, rtol=1e-12, atol=1e-12, equal_nan=True)


def _data_not_given(saved: SavedRun, setting: EstimationSetting) -> Observed:
    """The run's data, after a look at where they came from. A change to those that the model names is refused.

    Format 1 does not say whether other data were given in their place, so there a change is only named.
    """
    if saved.given_data == "":
        return saved.observations()
    goes_on = f"The run goes on with its own copy, {saved.path / DATA}."
    try:
        live = _observed(setting, saved.given_data)
    except InputError as error:
        observed = saved.observations()
        if saved.format != 1 or saved.from_command:
            warn("run", f"The data can no longer be read. {error.message} {goes_on}")
        return observed
    change = saved.data_change(live.frame)
    if not change:
        return live
    if saved.format != 1 and saved.given_data is None:
        raise changes.revised_data(saved, change)
    observed = saved.observations()
    source = saved.given_data or "What the model names as its data"
    message = f"{source} differs from the data of the run: {change}. {goes_on}"
    warn("run", message, remedy="To estimate on the other data, start a new run in another folder.")
    return observed


def _observed(setting: EstimationSetting, source: DataSource | None) -> Observed:
    if not loading.holds_var(setting.file):
        return observations(setting.model.spec, read_request(setting.command), source)
    from dsgelang.var import estimate
    from dsgelang.var.reading.blocks import read_var

    return estimate.observations(read_var(setting.model), setting.model.spec, source)


@contextlib.contextmanager
def _blamed_on_damage(saved: SavedRun) -> Iterator[None]:
    """The files of a run of format 1 once gave an estimate. Without checksums, a change shows only as a failure."""
    message = f"The run in {saved.path} is damaged, or a file in it has changed."
    try:
        yield
    except DsgeError as error:
        if error.kind in ("run", "no-compiler", "cache", "disk") or (error.kind == "option" and not error.place):
            raise
        raise InputError("run", f"{message} {error.message}", error.place, RESTORE) from error
    except (LookupError, ValueError, TypeError, AttributeError) as error:
        raise InputError("run", f"{message} Its parts do not fit together: {error}.", remedy=RESTORE) from error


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
    if saved.from_command and run.stopped_at is None:
        message = f"{file.spec.path} has changed since the run saved it: it no longer has the estimation command."
        raise InputError("run", message, remedy=RESTORE)
    model = run.model()
    calibration = replace(model.calibration, given_covariances={})
    return EstimationSetting(file, CalibratedModel(model.spec, calibration), run.stopped_at)
