"""A finished estimate in its run's folder: the draws in `posterior.nc`, which ArviZ opens, and the rest in JSON."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.files.atomic import write_atomically
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.inference import convergence
from dsgelang.inference.estimator import Estimate, Method
from dsgelang.inference.modes.curvature import Curvature
from dsgelang.inference.modes.search import Mode
from dsgelang.inference.runs.run_folder import CHECKPOINTS, DRAWS
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.inference.session import Draws

if TYPE_CHECKING:
    from arviz import InferenceData

_RESULT = f"{CHECKPOINTS}/result.json"
# These fields of `Draws` are in `posterior.nc`.
_ARRAYS = ("values", "log_posterior")
# As `json.loads` returns it.
_Json = dict[str, Any]


def inference_data(names: Sequence[str], estimate: Estimate) -> InferenceData:
    draws = estimate.draws
    assert draws is not None and estimate.method.sampler is not None
    return convergence.inference_data(
        names, draws.values, {"lp": draws.log_posterior}, sampler=estimate.method.sampler, walkers=draws.walkers
    )


def save(results: ResultsFolder, names: Sequence[str], estimate: Estimate) -> None:
    stored: dict[str, object] = {
        "method": asdict(estimate.method),
        "curvature": asdict(estimate.curvature),
        "verdict": asdict(estimate.verdict),
        "modes": [asdict(mode) for mode in estimate.modes],
        "evidence": estimate.evidence,
    }
    try:
        if draws := estimate.draws:
            stored["draws"] = {
                each.name: getattr(draws, each.name) for each in fields(draws) if each.name not in _ARRAYS
            }
            convergence.write_netcdf(inference_data(names, estimate), results.reserve(DRAWS))
        text = json.dumps(stored, default=lambda array: array.tolist())
        write_atomically(results.reserve(_RESULT), text.encode(), durable=True)
    except OSError as error:
        remedy = "Free some space, then repeat the command with --resume."
        raise InputError("disk", f"{results.path / _RESULT} could not be written: {error}.", remedy=remedy) from error


def load(folder: Path, names: Sequence[str]) -> Estimate:
    if not (folder / _RESULT).exists():
        raise InputError("run", f"The run in {folder} has not finished.", remedy="Repeat its command with --resume.")
    try:
        return _estimate(json.loads((folder / _RESULT).read_text("utf-8")), folder, names)
    except (OSError, ValueError, KeyError, TypeError) as error:
        remedy = "Repeat its command with --resume, which writes them again from the checkpoints."
        raise InputError("run", f"The results in {folder} are damaged: {error}.", remedy=remedy) from error


def _estimate(stored: _Json, folder: Path, names: Sequence[str]) -> Estimate:
    plan = SamplingPlan(**stored["method"].pop("plan"))
    method = Method(plan=plan, **_with_arrays(stored["method"]))
    modes = [Mode(**_with_arrays(each)) for each in stored["modes"]]
    curvature = Curvature(**_with_arrays(stored["curvature"]))
    verdict = convergence.Verdict(**stored["verdict"])
    if "draws" not in stored:
        return Estimate(method, modes, curvature, verdict, stored["evidence"])
    about: _Json = {key: tuple(x) if isinstance(x, list) else x for key, x in stored["draws"].items()}
    draws = Draws(*_read_draws(folder / DRAWS), **about)
    summary = convergence.summarize(names, draws.values, walkers=draws.walkers, mass=method.interval_mass)
    return Estimate(method, modes, curvature, verdict, stored["evidence"], draws, summary)


def _read_draws(path: Path) -> tuple[Array, Array]:
    """The values (chains, draws, parameters) and the log posterior (chains, draws)."""
    import xarray

    posterior = xarray.load_dataset(path, group="posterior", engine="h5netcdf")
    statistics = xarray.load_dataset(path, group="sample_stats", engine="h5netcdf")
    return np.stack([each.values for each in posterior.data_vars.values()], axis=-1), statistics["lp"].values


def _with_arrays(stored: _Json) -> _Json:
    return {key: np.array(value) if isinstance(value, list) else value for key, value in stored.items()}
