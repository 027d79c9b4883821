"""A finished estimate in its run's folder: the draws in `posterior.nc`, which ArviZ opens, and the rest in JSON."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from dsgelang.errors import InputError
from dsgelang.files.atomic import write_atomically
from dsgelang.inference import convergence
from dsgelang.inference.estimator import Estimate, Method
from dsgelang.inference.modes.curvature import Curvature
from dsgelang.inference.modes.search import Mode
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.inference.session import Draws

_RESULT = Path("checkpoints", "result.json")
_ARRAYS = ("values", "log_posterior")


def inference_data(names: Sequence[str], estimate: Estimate) -> Any:
    draws = estimate.draws
    assert draws is not None
    about = {"sampler": estimate.method.sampler, "walkers": draws.walkers}
    return convergence.inference_data(names, draws.values, {"lp": draws.log_posterior}, **about)


def save(folder: Path, names: Sequence[str], estimate: Estimate) -> None:
    stored: dict[str, Any] = {name: asdict(getattr(estimate, name)) for name in ("method", "curvature", "verdict")}
    stored |= {"modes": [asdict(mode) for mode in estimate.modes], "evidence": estimate.evidence}
    if draws := estimate.draws:
        stored["draws"] = {each.name: getattr(draws, each.name) for each in fields(draws) if each.name not in _ARRAYS}
        convergence.write_netcdf(inference_data(names, estimate), folder / "posterior.nc")
    try:
        write_atomically(folder / _RESULT, json.dumps(stored, default=lambda array: array.tolist()).encode(), True)
    except OSError as error:
        remedy = "Free some space, then repeat the command with --resume."
        raise InputError("disk", f"{folder / _RESULT} could not be written: {error}.", remedy=remedy) from error


def load(folder: Path, names: Sequence[str]) -> Estimate:
    if not (folder / _RESULT).exists():
        raise InputError("run", f"The run in {folder} has not finished.", remedy="Repeat its command with --resume.")
    try:
        return _estimate(json.loads((folder / _RESULT).read_text("utf-8")), folder, names)
    except (OSError, ValueError, KeyError, TypeError) as error:
        remedy = "Repeat its command with --resume, which writes them again from the checkpoints."
        raise InputError("run", f"The results in {folder} are damaged: {error}.", remedy=remedy) from error


def _estimate(stored: dict[str, Any], folder: Path, names: Sequence[str]) -> Estimate:
    method = Method(plan=SamplingPlan(**stored["method"].pop("plan")), **_arrays(stored["method"]))
    draws = summary = None
    if "draws" in stored:
        about: dict[str, Any] = {key: tuple(x) if isinstance(x, list) else x for key, x in stored["draws"].items()}
        draws = Draws(*_read_draws(folder / "posterior.nc"), **about)
        summary = convergence.summarize(names, draws.values, walkers=draws.walkers, mass=method.interval_mass)
    modes, shape = [Mode(**_arrays(each)) for each in stored["modes"]], Curvature(**_arrays(stored["curvature"]))
    return Estimate(method, modes, shape, convergence.Verdict(**stored["verdict"]), stored["evidence"], draws, summary)


def _read_draws(path: Path) -> tuple[np.ndarray, np.ndarray]:
    import xarray

    posterior, statistics = (
        xarray.load_dataset(path, group=g, engine="h5netcdf") for g in ("posterior", "sample_stats")
    )
    return np.stack([each.values for each in posterior.data_vars.values()], axis=-1), statistics["lp"].values


def _arrays(stored: dict[str, Any]) -> dict[str, Any]:
    return {key: np.array(value) if isinstance(value, list) else value for key, value in stored.items()}
