"""A finished estimate in its run's folder: the draws in `posterior.nc`, which ArviZ opens, and the rest in JSON."""

from __future__ import annotations

import hashlib
import io
import json
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError, listing
from dsgelang.files import checksums, failures
from dsgelang.files.atomic import write_together
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.inference import convergence
from dsgelang.inference.estimator import Estimate, Method
from dsgelang.inference.modes.curvature import Curvature
from dsgelang.inference.modes.search import Mode
from dsgelang.inference.runs.saved_run import DRAWS, RESULT, SavedRun, unreadable
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.inference.session import Draws

if TYPE_CHECKING:
    from arviz import InferenceData

# These fields of `Draws` are in `posterior.nc`.
_ARRAYS = ("values", "log_posterior")
# What JSON of another shape, and HDF5 on a damaged file, raise.
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError)
# As `json.loads` returns it.
_Json = dict[str, Any]


def inference_data(names: Sequence[str], estimate: Estimate) -> InferenceData:
    draws = estimate.draws
    assert draws is not None and estimate.method.sampler is not None
    return convergence.inference_data(
        names, draws.values, {"lp": draws.log_posterior}, sampler=estimate.method.sampler, walkers=draws.walkers
    )


def save(results: ResultsFolder, names: Sequence[str], estimate: Estimate) -> None:
    results.reserve(RESULT)  # It names the cause if the folder is gone.
    stored: dict[str, object] = {
        "method": asdict(estimate.method),
        "curvature": asdict(estimate.curvature),
        "verdict": asdict(estimate.verdict),
        "modes": [asdict(mode) for mode in estimate.modes],
        "evidence": estimate.evidence,
        "run": SavedRun.read(results.path).identity,
    }
    files = {}
    if draws := estimate.draws:
        stored["draws"] = {each.name: getattr(draws, each.name) for each in fields(draws) if each.name not in _ARRAYS}
        files[DRAWS] = _netcdf(inference_data(names, estimate))
        stored["draws_checksum"] = hashlib.sha256(files[DRAWS]).hexdigest()
    plain = json.loads(json.dumps(stored, default=lambda array: array.tolist()))
    files[RESULT] = json.dumps({**plain, "checksum": checksums.of_json(plain)}).encode()
    _write(results, files)


def save_draws(results: ResultsFolder, data: InferenceData) -> None:
    """For an estimator whose other results are computed again from its checkpoints."""
    _write(results, {DRAWS: _netcdf(data)})


def _write(results: ResultsFolder, files: dict[str, bytes]) -> None:
    with failures.writing(f"Results cannot be written to {results.path}"):
        write_together({results.reserve(name): content for name, content in files.items()}, durable=True)


def _netcdf(data: InferenceData) -> bytes:
    """It is made in memory, since HDF5 can crash the process when a write fails."""
    import h5netcdf

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for name in data.groups():
            dataset = data[name]
            group = file.create_group(name)
            group.attrs.update(dataset.attrs)
            group.dimensions = dict(dataset.sizes)
            for label, variable in dataset.variables.items():
                group.create_variable(label, variable.dims, data=variable.values)
    return buffer.getvalue()


def load(folder: Path, names: Sequence[str]) -> Estimate:
    """The estimate of the run in this folder, whose model estimates `names`."""
    stored = _read_result(folder)
    if stored.get("run", "") != SavedRun.read(folder).identity:
        raise _damaged(folder, f"{RESULT} belongs to another run")
    try:
        return _estimate(stored, folder, names)
    except _DAMAGE as error:
        raise _damaged(folder, error) from error


def load_draws(folder: Path) -> Draws | None:
    """The draws in a folder, whichever model they are of."""
    try:
        return _draws(_read_result(folder), folder)
    except _DAMAGE as error:
        raise _damaged(folder, error) from error


def load_modes(folder: Path) -> list[Mode]:
    try:
        return _modes(_read_result(folder))
    except _DAMAGE as error:
        raise _damaged(folder, error) from error


def _read_result(folder: Path) -> _Json:
    """Format 1 has no checksums, and does not name its run."""
    try:
        stored = dict(json.loads((folder / RESULT).read_bytes()))
    except FileNotFoundError:
        message = f"The run in {folder} has not finished."
        if (folder / DRAWS).exists() or (folder / "report.html").exists():
            message = f"The run in {folder} is damaged: its {RESULT} is missing."
        raise InputError("run", message, remedy="Repeat its command with --resume.") from None
    except OSError as error:
        raise unreadable(folder / RESULT, error) from error
    except _DAMAGE as error:
        raise _damaged(folder, f"{RESULT} is cut short, or is not ours") from error
    checksum = stored.pop("checksum", None)
    if "run" in stored and checksum != checksums.of_json(stored):
        raise _damaged(folder, f"{RESULT} has changed since the run wrote it")
    return stored


def _damaged(folder: Path, reason: Exception | str) -> InputError:
    remedy = "Repeat its command with --resume, which writes them again from the checkpoints."
    return InputError("run", f"The results in {folder} are damaged: {reason}.", remedy=remedy)


def _estimate(stored: _Json, folder: Path, names: Sequence[str]) -> Estimate:
    plan = SamplingPlan(**stored["method"].pop("plan"))
    method = Method(plan=plan, **_with_arrays(stored["method"]))
    modes = _modes(stored)
    curvature = Curvature(**_with_arrays(stored["curvature"]))
    verdict = convergence.Verdict(**stored["verdict"])
    if len(modes[0].theta) != len(names):
        raise ValueError(f"they are of {len(modes[0].theta)} parameters, and the model estimates {listing(names)}")
    draws = _draws(stored, folder)
    if draws is None:
        return Estimate(method, modes, curvature, verdict, stored["evidence"])
    if draws.values.shape[-1] != len(names):
        raise ValueError(f"{DRAWS} belongs to another run")
    summary = convergence.summarize(names, draws.values, walkers=draws.walkers, mass=method.interval_mass)
    return Estimate(method, modes, curvature, verdict, stored["evidence"], draws, summary)


def _modes(stored: _Json) -> list[Mode]:
    if not stored["modes"]:
        raise ValueError("they hold no mode")
    return [Mode(**_with_arrays(each)) for each in stored["modes"]]


def _draws(stored: _Json, folder: Path) -> Draws | None:
    if "draws" not in stored:
        return None
    if not (folder / DRAWS).is_file():
        raise ValueError(f"{DRAWS} is missing")
    content = (folder / DRAWS).read_bytes()
    if stored.get("draws_checksum") not in (None, hashlib.sha256(content).hexdigest()):
        raise ValueError(f"{DRAWS} has changed since the run wrote it")
    about: _Json = {key: tuple(x) if isinstance(x, list) else x for key, x in stored["draws"].items()}
    return Draws(read_group(content, "posterior"), read_group(content, "sample_stats")[..., 0], **about)


def read_group(content: bytes, group: str) -> Array:
    """The variables in one group of a `posterior.nc`, as (chains, draws, variables). Damage raises ValueError."""
    import xarray

    try:
        dataset = xarray.load_dataset(io.BytesIO(content), group=group, engine="h5netcdf")
        return np.stack([each.values for each in dataset.data_vars.values()], axis=-1)
    except _DAMAGE as error:
        raise ValueError(f"{DRAWS} is cut short, or is not ours") from error


def _with_arrays(stored: _Json) -> _Json:
    return {key: np.array(value) if isinstance(value, list) else value for key, value in stored.items()}
