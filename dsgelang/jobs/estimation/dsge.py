"""The estimation of a DSGE model by its likelihood: from a model and data to a posterior, and from there to draws."""

from __future__ import annotations

from dataclasses import asdict, dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.data import DataSource
from dsgelang.data.observe import Observed
from dsgelang.errors import InputError, listing, warn, warn_all
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.inference import estimator, storage
from dsgelang.inference.bands import Bands
from dsgelang.inference.command import Request, read_request
from dsgelang.inference.identification import warn_of_unidentified
from dsgelang.inference.observations import observations
from dsgelang.inference.problem import EstimationProblem, as_filtered, pose, read_priors
from dsgelang.inference.runs.parallel import Resources, Workers
from dsgelang.inference.runs.run_folder import RunFolder
from dsgelang.inference.runs.saved_run import Record, SavedRun
from dsgelang.inference.session import Session
from dsgelang.jobs import effects
from dsgelang.jobs.arguments import BACKENDS, count, one_of, whole
from dsgelang.jobs.estimation import agreement
from dsgelang.jobs.estimation.choices import Choices, choose_method
from dsgelang.jobs.estimation.saved_state import stored_sources, stored_state
from dsgelang.jobs.estimation_checks import Purpose, check_estimation, system_for
from dsgelang.language.model_file import CalibratedModel, ModelFile
from dsgelang.language.syntax.tree import Command
from dsgelang.progress import progress
from dsgelang.report.document import Report
from dsgelang.report.pages.estimate.posterior import estimate_report
from dsgelang.symbolic.kinks import find_kinks

KIND = "dsge"


@dataclass(frozen=True)
class DsgeResult:
    problem: EstimationProblem
    estimate: estimator.Estimate
    seed: int

    @property
    def names(self) -> tuple[str, ...]:
        return self.problem.target.priors.names

    @property
    def verdict(self) -> str:
        return self.estimate.verdict.text

    @property
    def log_likelihood(self) -> float:
        """At the best mode."""
        return self.problem.target.objective(self.estimate.modes[0].theta)

    @property
    def point_estimate(self) -> dict[str, float]:
        """The posterior mean or, without draws, the mode."""
        if self.estimate.summary is None:
            return self._named(self.estimate.modes[0].theta)
        return self._named(self.estimate.summary["mean"].to_numpy())

    def bands(self, draws: int, mass: float, seed: int) -> Bands:
        """Over that many evenly spaced draws, or at the mode if `draws` is 0 or there are none."""
        draws = count("draws", draws, 0, 100_000)
        seed = whole("seed", seed)
        if not (isinstance(mass, float) and 0 < mass < 1):
            raise InputError("option", f"band cannot be {mass!r}.", remedy="Give a probability, such as 0.8.")
        thetas = self.estimate.modes[0].theta[None]
        if draws and self.estimate.draws is not None:
            kept = self.estimate.draws.flat
            thetas = kept[np.linspace(0, len(kept) - 1, min(draws, len(kept))).astype(int)]
        data = self.problem.observed.frame.to_numpy(float)
        return Bands(self.problem.target.objective, data, thetas, mass, seed, progress)

    def to_dict(self) -> dict[str, object]:
        estimate = self.estimate
        likelihood = self.problem.target.objective
        observed = self.problem.observed
        modes = [
            {"log_posterior": mode.log_posterior, "parameters": self._named(mode.theta), "starts": mode.starts}
            for mode in estimate.modes
        ]
        at_best = {"log_likelihood": self.log_likelihood, "sd": self._named(estimate.curvature.sd)}
        return {
            "converged": estimate.verdict.converged,
            "verdict": self.verdict,
            "mode": modes[0] | at_best,
            "modes": modes,
            "posterior": {} if estimate.summary is None else estimate.summary.to_dict("index"),
            "log_marginal_likelihood": dict(estimate.evidence),
            "sampler": estimate.method.sampler,
            **self._counts(),
            "seed": self.seed,
            "backend": likelihood.backend,
            "data": {"periods": len(observed.frame), "notes": list(observed.notes)},
        }

    def report(self) -> Report:
        return estimate_report(self.problem, self.estimate, self.seed, self.log_likelihood)

    def save(self, results: ResultsFolder) -> None:
        storage.save(results, self.names, self.estimate)

    def _counts(self) -> dict[str, int]:
        draws = self.estimate.draws
        if draws is None:
            return {"draws": 0, "burn": 0, "chains": 0}
        return {"draws": draws.log_posterior.size + draws.burn, "burn": draws.burn, "chains": len(draws.values)}

    def _named(self, values: Array) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))


class DsgeEstimator:
    """With `dynare_defaults`, the `mh_` options that the file leaves out are as in Dynare."""

    def __init__(
        self,
        file: ModelFile,
        model: CalibratedModel,
        command: Command | None,
        choices: Choices,
        data: DataSource | Observed | None,
        backend: str = "auto",
        dynare_defaults: bool = False,
    ) -> None:
        warn_all(model.calibration.doubts)
        choices.require_for_dsge()
        request = read_request(command, dynare_defaults=dynare_defaults)
        self._problem = _problem(model, request, data, backend, "estimate")
        self._seed = choices.seed or 0
        self.shared = self._problem.target
        _warn_of_idle_settings(file, self._problem)
        self._method = choose_method(self._problem, choices)
        if self._method.starts or self._method.sampler:
            warn_of_unidentified(self.shared.objective, self.shared.priors)
        options = {
            **asdict(choices),
            "sampler": self._method.sampler,
            "starts": self._method.starts or None,
            "plan": asdict(self._method.plan),
            "seed": self._seed,
            "backend": self.shared.objective.backend,
        }
        state = stored_state(file, model, command)
        frame = self._problem.observed.frame
        self.record = Record(KIND, stored_sources(file, command), frame, options, file.settings, file.defines, state)

    def carry_out(self, run: RunFolder, pool: Workers, resources: Resources) -> DsgeResult:
        if run.unchecked:
            agreement.check_progress(run.unchecked, self._problem.target)
        session = Session(self._problem.target, pool, run, resources.progress, self._seed)
        return DsgeResult(self._problem, estimator.run(session, self._method), self._seed)


def posterior_problem(
    model: CalibratedModel, command: Command | None, data: DataSource | None, backend: str
) -> EstimationProblem:
    """An estimation as a posterior, for the user's own search or sampler."""
    warn_all(model.calibration.doubts)
    return _problem(model, read_request(command), data, backend, "posterior")


def reload(saved: SavedRun, model: CalibratedModel, command: Command | None, backend: str) -> DsgeResult:
    problem = _problem(model, read_request(command), saved.observations(), backend)
    estimate = storage.load(saved.path, problem.target.priors.names)
    if saved.format == 1 and problem.request.prefilter:
        message = "This run saved its data without the means that prefilter removes, so its analysis lacks them too."
        warn("run", message, remedy="Add the data's means to smoothed values and forecasts, or estimate again.")
    effects.check_likelihood(model)
    likelihood = problem.target.objective
    if find_kinks(likelihood.system):
        at_mode = likelihood.solve(estimate.modes[0].theta)
        effects.check_kinks_in_likelihood(at_mode, problem.observed.frame, problem.request.filter_options)
    return DsgeResult(problem, estimate, saved.options["seed"])


def _problem(
    model: CalibratedModel,
    request: Request,
    data: DataSource | Observed | None,
    backend: str,
    purpose: Purpose | None = None,
) -> EstimationProblem:
    """Without a `purpose`, nothing is checked."""
    backend = one_of("backend", backend, BACKENDS)
    model = as_filtered(model, request)
    priors = read_priors(model, request)
    observed = data if isinstance(data, Observed) else observations(model.spec, request, data)
    system = system_for(model, priors)
    if purpose:
        check_estimation(model, request, priors, observed, purpose, system)
    return pose(model, request, priors, observed, system, backend)


def _warn_of_idle_settings(file: ModelFile, problem: EstimationProblem) -> None:
    if idle := [name for name in problem.target.priors.names if name in file.settings]:
        message = f"--set does not hold {listing(idle)} fixed, as estimated_params has it estimated."
        warn("option", message, remedy="To fix a parameter, take it out of estimated_params.")
