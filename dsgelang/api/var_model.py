"""A VAR, and all that can be done with it."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dsgelang.api.recovery import Recovery, recover
from dsgelang.api.var_fit import VarFit
from dsgelang.data.observe import Observed
from dsgelang.errors import InputError
from dsgelang.inference.runs import parallel
from dsgelang.inference.runs import run_folder as runs
from dsgelang.jobs.arguments import BACKENDS, count, one_of, whole
from dsgelang.language.model_file import ModelFile
from dsgelang.language.reader import read_model
from dsgelang.progress import progress as progress_bar
from dsgelang.report.writers import folder
from dsgelang.var import estimate as stages
from dsgelang.var.chains import ChainPlan, Resources
from dsgelang.var.reading.blocks import read_var

if TYPE_CHECKING:
    from dsgelang.api.model import Model


class VarModel:
    """A file with a `bvar`, `tvp_var` or `ms_var` block, read and checked. Get one from `dsgelang.load`."""

    def __init__(self, file: ModelFile) -> None:
        self._file = file
        self._spec = read_var(file.final)

    @property
    def name(self) -> str:
        return self._file.final.spec.name

    @property
    def kind(self) -> str:
        """'bvar', 'tvp_var' or 'ms_var'."""
        return self._spec.kind

    @property
    def series(self) -> list[str]:
        return list(self._spec.series)

    @property
    def shocks(self) -> list[str]:
        """Those that are identified."""
        return list(self._spec.shocks)

    def check(self, data: Any = None) -> list[str]:
        """Raise if the data cannot support the VAR; otherwise return sentences on what would be estimated."""
        observed = self._observations(data)
        return [*observed.notes, stages.describe(stages.study_of(self._spec, observed.frame))]

    def estimate(
        self,
        data: Any = None,
        *,
        sampler: str | None = None,
        draws: int | None = None,
        burn: int | None = None,
        chains: int | None = None,
        seed: int | None = None,
        out: str | os.PathLike[str] | None = None,
        resume: bool = False,
        overwrite: bool = False,
        backend: str = "auto",
        threads: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
        **others: Any,
    ) -> VarFit:
        """Sample the posterior, and identify the shocks in each draw.

        `data` is a path or a DataFrame, by default the file's own. `draws` counts all `chains` together and includes
        `burn`; they default to the file's. `out` is a folder for checkpoints, draws, tables and plots, and `resume`
        goes on with the run that it holds. The chains are spread over `threads`, by default all cores, or over the Dask
        cluster at the address `scheduler`; neither changes the draws.
        """
        for name in others:
            message = f"'{name}' is not an option for a VAR, whose posterior is sampled without a search for modes."
            raise InputError("option", message, remedy="Leave it out.")
        path = None if out is None else Path(out)
        asked = {"draws": draws, "burn": burn, "chains": chains, "seed": seed}
        sizes = {name: whole(name, value) for name, value in asked.items() if value is not None}
        if path and resume:
            stored = runs.read_record(path)["options"]
            sizes = {name: stored[name] for name in asked if stored.get(name) is not None} | sizes
        elif path and not overwrite:
            runs.refuse_existing(path)
        observed = runs.saved_observations(path) if path and resume and data is None else self._observations(data)
        study = stages.study_of(self._spec, observed.frame)
        _check_method(sampler, one_of("backend", backend, BACKENDS), study)
        plan = stages.plan_of(study, **sizes)
        threads = None if threads is None else whole("threads", threads)
        means = Resources(progress_bar if progress else parallel.silent, threads, scheduler)
        if path:
            folder.prepare(path, overwrite or resume)
        with runs.open_run(path, self._record(observed, plan), resume=resume, overwrite=overwrite) as run:
            fit = VarFit(
                self.name, stages.analyse(study, observed, plan, stages.sample(study, plan, run, means), means)
            )
            if path:
                fit._write(path)
        return fit

    def recover(
        self,
        model: Model,
        *,
        series: Mapping[str, str] | None = None,
        shocks: Sequence[str] = (),
        lags: int | None = None,
        periods: int = 9000,
        samples: int = 10,
        seed: int = 0,
        progress: bool = True,
    ) -> Recovery:
        """Simulate a DSGE model, apply this VAR's identification to the result, and compare with the truth.

        `series` gives each of the VAR's series as an expression in the model's variables, such as '100*log(y)' or
        'cumsum(dy)'; one that is left out is the variable of its name. `shocks` are the model's shocks to compare with,
        by default those most like the VAR's. `lags` replaces the VAR's own.
        """
        spec = self._spec if lags is None else dataclasses.replace(self._spec, lags=count("lags", lags, 1, 200))
        sizes = count("periods", periods, 1, 10**6), count("samples", samples, 1, 10_000), whole("seed", seed)
        return recover(
            self.name, spec, model, series or {}, shocks, *sizes, progress_bar if progress else parallel.silent
        )

    def __repr__(self) -> str:
        return f"<VarModel {self.name}: {self.kind} of {len(self.series)} series with {self._spec.lags} lags>"

    def _observations(self, data: Any) -> Observed:
        return stages.observations(self._spec, self._file.final.spec, data)

    def _record(self, observed: Observed, plan: ChainPlan) -> runs.Record:
        file = self._file
        return runs.Record(self.kind, file.sources, observed.frame, plan.sizes, file.settings, file.defines)


def load_var_fit(path: Path, record: Mapping[str, Any]) -> VarFit:
    """The fit of a finished run, whose results are computed again from its draws."""
    model = VarModel(read_model(path / record["model"][0], record["settings"], record["defines"]))
    observed = runs.saved_observations(path)
    study = stages.study_of(model._spec, observed.frame)
    plan = stages.plan_of(study, **record["options"])
    draws = stages.saved_draws(plan, runs.RunFolder(path))
    return VarFit(model.name, stages.analyse(study, observed, plan, draws, Resources(parallel.silent)))


def _check_method(sampler: str | None, backend: str, study: stages.Study) -> None:
    if sampler not in (None, study.method):
        message = f"A {study.spec.kind} has only the sampler '{study.method}', not '{sampler}'."
        raise InputError("option", message, remedy="Leave out --sampler.")
    if backend not in ("auto", study.backend):
        message = f"A {study.spec.kind} has only the {study.backend} back end."
        raise InputError("option", message, remedy="Leave out --backend.")
