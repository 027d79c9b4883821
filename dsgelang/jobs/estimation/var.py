"""The estimation of a Bayesian, time-varying or Markov-switching VAR."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.checks.data.anomalies import check_values
from dsgelang.data import DataSource
from dsgelang.data.observe import Observed
from dsgelang.errors import InputError
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.inference import convergence, storage
from dsgelang.inference.runs.parallel import Resources, Workers
from dsgelang.inference.runs.run_folder import RunFolder
from dsgelang.inference.runs.saved_run import DRAWS, Record, SavedRun
from dsgelang.jobs.arguments import BACKENDS, one_of
from dsgelang.jobs.estimation import var_agreement
from dsgelang.jobs.estimation.choices import Choices
from dsgelang.jobs.estimation.saved_state import restored_state, stored_state
from dsgelang.language.model_file import CalibratedModel, ModelFile
from dsgelang.progress import silent
from dsgelang.report.arrays import plain
from dsgelang.report.document import Report
from dsgelang.report.pages.var.estimate import var_report
from dsgelang.report.pages.var.units import of_results
from dsgelang.var import estimate as stages
from dsgelang.var.chains import iterations_done, kept_draws, run_chains
from dsgelang.var.reading.blocks import read_var

if TYPE_CHECKING:
    from arviz import InferenceData

_STAGE = "chains"


@dataclass(frozen=True)
class VarResult:
    name: str
    estimate: stages.VarEstimate

    @property
    def verdict(self) -> str:
        return self.estimate.verdict.text

    @property
    def draws(self) -> Array:
        """Chains x draws x the parameters of the summary."""
        return np.stack(list(self.estimate.findings.parameters.values()), axis=-1)

    def inference_data(self) -> InferenceData:
        return convergence.inference_data(list(self.estimate.summary.index), self.draws)

    def to_dict(self) -> dict[str, object]:
        estimate = self.estimate
        return {
            "converged": estimate.verdict.converged,
            "verdict": self.verdict,
            "mode": estimate.findings.mode,
            "posterior": estimate.summary.to_dict("index"),
            "kind": estimate.study.spec.kind,
            "sampler": estimate.study.method,
            **estimate.plan.sizes,
            "backend": estimate.study.backend,
            "data": {"periods": len(estimate.observed.frame), "notes": list(estimate.observed.notes)},
            "notes": estimate.findings.notes,
            "results": {name: plain(each) for name, each in estimate.findings.results.items()},
            "units": of_results(estimate.findings.results),
        }

    def report(self) -> Report:
        return var_report(self.name, self.estimate)

    def save(self, results: ResultsFolder) -> None:
        """The rest is computed again from the checkpoints."""
        storage.save_draws(results, self.inference_data())


class VarEstimator:
    def __init__(
        self,
        file: ModelFile,
        model: CalibratedModel,
        choices: Choices,
        data: DataSource | Observed | None,
        backend: str = "auto",
    ) -> None:
        if choices.starts is not None:
            raise not_an_option("starts")
        if choices.mode_only:
            raise not_an_option("mode_only")
        spec = read_var(model)
        self._name = model.spec.name
        self._observed = data if isinstance(data, Observed) else stages.observations(spec, model.spec, data)
        check_values(model.spec, self._observed)
        self._study = stages.study_of(spec, self._observed.frame)
        _check_method(choices.sampler, one_of("backend", backend, BACKENDS), self._study)
        self._plan = stages.plan_of(self._study, choices.draws, choices.burn, choices.chains, choices.seed or 0)
        self.shared = self._study.sampler
        state = stored_state(file, model, None)
        self.record = Record(
            spec.kind, file.sources, self._observed.frame, self._plan.sizes, file.settings, file.defines, state
        )

    def carry_out(self, run: RunFolder, pool: Workers, resources: Resources) -> VarResult:
        with run.journal(_STAGE) as journal:
            if run.unchecked:
                var_agreement.check_chains(run.unchecked, self._study.sampler, self._plan, journal)
            draws = run_chains(self._study.sampler, self._plan, journal, pool, resources.progress)
        return VarResult(self._name, stages.analyse(self._study, self._observed, self._plan, draws, resources))


def check(model: CalibratedModel, data: DataSource | None) -> list[str]:
    """Raise if the data cannot support the VAR; otherwise return sentences on what would be estimated."""
    spec = read_var(model)
    observed = stages.observations(spec, model.spec, data)
    check_values(model.spec, observed)
    return [*observed.notes, stages.describe(stages.study_of(spec, observed.frame))]


def reload(saved: SavedRun) -> VarResult:
    """The results of a finished run, computed again from its draws."""
    model, _ = restored_state(saved)
    observed = saved.observations()
    study = stages.study_of(read_var(model), observed.frame)
    plan = stages.plan_of(study, **saved.options)
    journal = saved.journal(_STAGE)
    if saved.format == 1:
        var_agreement.check_chains(saved, study.sampler, plan, journal)
    if iterations_done(journal) < plan.iterations:
        message = f"The run in {saved.path} is not finished."
        if (saved.path / DRAWS).exists():
            message = f"The run in {saved.path} is damaged: its checkpoint is missing, or is not its last."
        raise InputError("run", message, remedy="Repeat its command with --resume.")
    result = VarResult(model.spec.name, stages.analyse(study, observed, plan, kept_draws(journal), Resources(silent)))
    if saved.format == 1:
        var_agreement.check_posterior_file(saved, result.draws)
    return result


def not_an_option(name: str) -> InputError:
    message = f"'{name}' is not an option for a VAR, whose posterior is sampled without a search for modes."
    return InputError("option", message, remedy="Leave it out.")


def _check_method(sampler: str | None, backend: str, study: stages.Study) -> None:
    if sampler not in (None, study.method):
        message = f"A {study.spec.kind} has only the sampler '{study.method}', not '{sampler}'."
        raise InputError("option", message, remedy="Leave out --sampler.")
    if backend not in ("auto", study.backend):
        message = f"A {study.spec.kind} has only the {study.backend} back end."
        raise InputError("option", message, remedy="Leave out --backend.")
