"""From a model and data to a posterior, and from there to a fit."""

from __future__ import annotations

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dsgelang.api.fit import Fit
from dsgelang.api.posterior import Posterior
from dsgelang.data.observe import Observed
from dsgelang.errors import listing, warn
from dsgelang.inference import estimator, storage
from dsgelang.inference.command import Request, read_request
from dsgelang.inference.identification import warn_of_unidentified
from dsgelang.inference.observations import observations
from dsgelang.inference.problem import EstimationProblem, pose, read_priors
from dsgelang.inference.runs import parallel
from dsgelang.inference.runs import run_folder as runs
from dsgelang.inference.session import Session
from dsgelang.jobs.arguments import BACKENDS, one_of, whole
from dsgelang.jobs.estimation_checks import Purpose, check_estimation
from dsgelang.jobs.estimation_choices import Choices, choose_method
from dsgelang.language.model_file import CalibratedModel, ModelFile
from dsgelang.language.reader import read_model
from dsgelang.language.syntax.tree import Command
from dsgelang.progress import progress as progress_bar
from dsgelang.report.writers import folder


def posterior(file: ModelFile, model: CalibratedModel, *, data: Any = None, backend: str = "auto") -> Posterior:
    return Posterior(_problem(model, read_request(_command(file, model)), data, backend, "posterior").target)


def estimate(
    file: ModelFile,
    model: CalibratedModel,
    choices: Choices,
    *,
    data: Any = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    backend: str = "auto",
    threads: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    dynare_defaults: bool = False,
) -> Fit:
    """`Model.estimate`. With `dynare_defaults`, the `mh_` options that the file leaves out are as in Dynare."""
    path = None if out is None else Path(out)
    threads = None if threads is None else whole("threads", threads)
    if path and resume:
        choices = choices.resuming(runs.read_record(path)["options"])
        data = runs.saved_observations(path) if data is None else data
    elif path and not overwrite:
        runs.refuse_existing(path)
    request = read_request(_command(file, model), dynare_defaults=dynare_defaults)
    problem = _problem(model, request, data, backend, "estimate")
    _warn_of_idle_settings(file, problem)
    method = choose_method(problem, choices)
    record = _record(file, problem, choices, method)
    if path:
        folder.prepare(path, overwrite or resume)
    if method.starts or method.sampler:
        warn_of_unidentified(problem.target.likelihood, problem.target.priors)
    with (
        parallel.workers(problem.target, scheduler=scheduler, threads=threads) as workers,
        runs.open_run(path, record, resume=resume, overwrite=overwrite) as run,
    ):
        session = Session(
            problem.target, workers, run, progress_bar if progress else parallel.silent, choices.seed or 0
        )
        fit = Fit(problem, estimator.run(session, method), session.seed)
        if path:
            fit._write(path)
    return fit


def load_fit(folder: str | os.PathLike[str], *, backend: str = "auto") -> Any:
    """The `Fit` or `VarFit` that `estimate` left in a folder. It needs no file outside that folder."""
    path = Path(folder)
    record = runs.read_record(path)
    if record["kind"] != "dsge":
        from dsgelang.api.var_model import load_var_fit

        return load_var_fit(path, record)
    step, fitted = record["options"]["step"], record["options"].get("fitted") or ()
    file = read_model(path / record["model"][0], record["settings"], record["defines"], fitted)
    model = file.final if step is None else file.steps[step].model
    problem = _problem(model, read_request(_command(file, model)), runs.saved_observations(path), backend)
    return Fit(problem, storage.load(path, problem.target.priors.names), record["options"]["seed"])


def _problem(
    model: CalibratedModel, request: Request, data: Any, backend: str, purpose: Purpose | None = None
) -> EstimationProblem:
    priors = read_priors(model, request)
    observed = data if isinstance(data, Observed) else observations(model.spec, request, data)
    if purpose:
        check_estimation(model, request, priors, observed, purpose)
    return pose(model, request, priors, observed, one_of("backend", backend, BACKENDS))


def _command(file: ModelFile, model: CalibratedModel) -> Command | None:
    """The `estimation` command at which the model stands as `model`, or else the file's first."""
    steps = [step for step in file.steps if step.command.name == "estimation"]
    return next((step.command for step in steps if step.model is model), steps[0].command if steps else None)


def _warn_of_idle_settings(file: ModelFile, problem: EstimationProblem) -> None:
    if idle := [name for name in problem.target.priors.names if name in file.settings]:
        remedy = "To fix a parameter, take it out of estimated_params."
        warn(
            "option", f"--set does not hold {listing(idle)} fixed, as estimated_params has it estimated.", remedy=remedy
        )


def _record(file: ModelFile, problem: EstimationProblem, choices: Choices, method: estimator.Method) -> runs.Record:
    options = {
        **asdict(choices),
        "sampler": method.sampler,
        "starts": method.starts or None,
        "plan": asdict(method.plan),
        "seed": choices.seed or 0,
        "backend": problem.target.likelihood.backend,
        "step": next((number for number, step in enumerate(file.steps) if step.model is problem.model), None),
        "fitted": file.fitted or None,
    }
    return runs.Record("dsge", file.sources, problem.observed.frame, options, file.settings, file.defines)
