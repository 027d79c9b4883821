"""The steps that every estimation takes: find the run to resume, set up, open the folder, sample, and save."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, Protocol, TypeAlias, TypeVar

from dsgelang.data import DataSource
from dsgelang.data.observe import Observed
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.inference.runs.parallel import Resources, Workers, workers
from dsgelang.inference.runs.run_folder import Destination, RunFolder, open_run
from dsgelang.inference.runs.saved_run import Record
from dsgelang.jobs.arguments import whole
from dsgelang.jobs.estimation.choices import Choices
from dsgelang.progress import progress as progress_bar
from dsgelang.progress import silent
from dsgelang.report.document import Report
from dsgelang.report.writers import folder


class EstimationResult(Protocol):
    @property
    def verdict(self) -> str: ...

    def to_dict(self) -> dict[str, object]:
        """What `dsgelang estimate --json` prints."""

    def report(self) -> Report: ...

    def save(self, results: ResultsFolder) -> None:
        """Write what `load_fit` and ArviZ read."""


Result = TypeVar("Result", bound=EstimationResult, covariant=True)


class Estimator(Protocol[Result]):
    """An estimation that is set up and checked, and has not begun."""

    @property
    def record(self) -> Record:
        """All that determines its draws."""

    @property
    def shared(self) -> object:
        """What each worker holds."""

    def carry_out(self, run: RunFolder, pool: Workers, resources: Resources) -> Result:
        """Go on from the run's checkpoints, if it has any."""


SetUp: TypeAlias = Callable[[Choices, "DataSource | Observed | None"], Estimator[Result]]


@dataclass(frozen=True)
class FinishedRun(Generic[Result]):
    """`page` is the report, if the run was saved."""

    result: Result
    page: Path | None = None


def estimate(
    set_up: SetUp[Result],
    choices: Choices,
    data: DataSource | Observed | None,
    destination: Destination,
    resources: Resources,
) -> FinishedRun[Result]:
    """A resumed run keeps the choices that are not given anew."""
    saved = destination.run_to_resume()
    estimator = set_up(choices.resuming(saved.options) if saved else choices, data)
    record = replace(estimator.record, given_data=_given(data))
    # The workers come first, so that a cluster that cannot be reached does not cost the run that is to be replaced.
    with (
        workers(estimator.shared, scheduler=resources.scheduler, threads=resources.threads) as pool,
        open_run(destination, record) as run,
    ):
        result = estimator.carry_out(run, pool, resources)
        if run.results is None:
            return FinishedRun(result)
        result.save(run.results)
        return FinishedRun(result, folder.write(result.report(), run.results))


def _given(data: DataSource | Observed | None) -> str | None:
    if data is None:
        return None
    return os.path.abspath(data) if isinstance(data, str | os.PathLike) and os.path.isfile(data) else ""


def destination_of(out: str | os.PathLike[str] | None, resume: bool = False, overwrite: bool = False) -> Destination:
    return Destination(None if out is None else Path(out), resume, overwrite)


def resources_of(progress: bool = True, threads: int | None = None, scheduler: str | None = None) -> Resources:
    threads = None if threads is None else whole("threads", threads)
    return Resources(progress_bar if progress else silent, threads, scheduler)
