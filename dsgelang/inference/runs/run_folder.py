"""Starts or resumes a run in its folder, which `saved_run.py` describes."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from dsgelang.errors import InputError, listing, warn
from dsgelang.files import checksums, failures
from dsgelang.files.atomic import remove_unfinished, write_atomically
from dsgelang.files.results_folder import ResultsFolder, Role, would_replace
from dsgelang.inference.runs import changes, saved_data
from dsgelang.inference.runs.journal import Journal
from dsgelang.inference.runs.saved_run import (
    CHECKPOINTS,
    DATA,
    DRAWS,
    LOCK,
    RECORD,
    RESULT,
    Record,
    SavedRun,
    copies_of,
    has_checkpoints,
)


@dataclass(frozen=True)
class Destination:
    """Where a run is saved, if anywhere, and what becomes of a run that is there already."""

    path: Path | None = None
    resume: bool = False
    overwrite: bool = False
    # One of a file's estimations, which --resume starts if it had not begun.
    is_step: bool = False

    @classmethod
    def of_step(cls, path: Path | None, resume: bool, overwrite: bool) -> Destination:
        if resume and path and (path / RECORD).exists():
            return cls(path, resume=True, is_step=True)
        return cls(path, overwrite=overwrite or resume, is_step=True)

    def run_to_resume(self) -> SavedRun | None:
        """None for a new run. A folder that cannot take the run is refused here, before any work is done."""
        if self.resume and self.overwrite:
            raise InputError("option", "--resume and --overwrite contradict each other.", remedy="Leave one out.")
        if self.resume:
            if self.path is None:
                raise InputError("option", "--resume needs the run's folder.", remedy="Name it with --out DIR.")
            return SavedRun.read(self.path)
        if self.path and holds_run(self.path) and not self.overwrite:
            remedy = "Go on with it by --resume, replace it by --overwrite, or name another folder."
            raise InputError("exists", f"{self.path} already holds a run.", remedy=remedy)
        return None

    @contextlib.contextmanager
    def keeping_work(self) -> Iterator[None]:
        """Whatever fails to be written in here, the remedy is to resume the run, and never to start it again."""
        try:
            yield
        except failures.WriteError as failure:
            error = failure.error
            if self.path is None:
                raise
            again = "repeat the command with --resume"
            if self.overwrite:
                again += " and without --overwrite"
            if isinstance(error, FileNotFoundError):
                otherwise = f"Put {self.path} back, or name its new place with --out, and {again}."
            else:
                otherwise = f"Make {self.path} writable, or name a copy of it with --out, and {again}."
            raise failures.WriteError.of(error, failure.failure, again, otherwise) from error


def holds_run(path: Path) -> bool:
    with failures.writing(f"Results cannot be written to {path}"):
        return (path / RECORD).exists() or has_checkpoints(path)


class RunFolder:
    """The folder of a run in progress or, with no `results`, a run that is kept in memory alone.

    A resumed run of format 1 is `unchecked`: it has no checksums, so its estimator must see that the journals fit.
    """

    def __init__(self, results: ResultsFolder | None = None, saved: SavedRun | None = None) -> None:
        self.results = results
        self.unchecked = saved if saved and saved.format == 1 else None
        self._identity = saved.identity if saved else ""

    def journal(self, stage: str) -> Journal:
        if self.results is None:
            return Journal()
        for suffix in (".npz", ".f64"):
            self.results.reserve(f"{CHECKPOINTS}/{stage}{suffix}")
        return Journal(self.results.path / CHECKPOINTS / stage, self._identity)


@contextlib.contextmanager
def open_run(destination: Destination, record: Record) -> Iterator[RunFolder]:
    """Start a run, or resume the saved one if it has the same record. Only one process can hold a folder."""
    path = destination.path
    saved = destination.run_to_resume()
    if path is None:
        yield RunFolder()
        return
    if saved:
        changes.require_same(saved, record)
    failure = f"Results cannot be written to {path}"
    with contextlib.ExitStack() as stack:
        if saved or destination.is_step:
            stack.enter_context(destination.keeping_work())
        results = ResultsFolder.prepare(path, destination.overwrite or destination.resume)
        with failures.writing(failure):
            if not saved:
                _refuse_foreign(results, record)
            if not results.is_foreign(LOCK):
                results.reserve(LOCK)
            _lock(stack.enter_context((path / LOCK).open("ab")), path)
            if saved:
                _copy_missing(results, saved, record)
            else:
                _create(results, record)
        if not saved:
            stack.enter_context(destination.keeping_work())
            saved = SavedRun.read(path)
        with failures.writing(failure):
            (path / CHECKPOINTS).mkdir(exist_ok=True)
            for folder in {path, path / CHECKPOINTS, *((path / name).parent for name in saved.model)}:
                remove_unfinished(folder)
        try:
            yield RunFolder(results, saved)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"{path} holds the work so far: repeat the command with --resume.") from None


def _refuse_foreign(results: ResultsFolder, record: Record) -> None:
    """The parts of a run have fixed names, so they cannot make way for the user's files as a report's do."""
    checkpoints = [each for each in results.path.glob(f"{CHECKPOINTS}/*") if each.suffix in (".npz", ".f64", ".json")]
    names = [RECORD, DATA, DRAWS, *copies_of(record.sources), *(f"{CHECKPOINTS}/{each.name}" for each in checkpoints)]
    if foreign := [name for name in names if results.is_foreign(name)]:
        raise would_replace(results.path, foreign)


def _create(results: ResultsFolder, record: Record) -> None:
    """`run.json` is removed first and written last, so that a half-made folder is never taken for a run."""
    replaces_a_run = (results.path / RECORD).exists()
    results.reserve(RECORD).unlink(missing_ok=True)
    if record.continues:
        # The earlier draws stay until the longer chains take their place.
        results.reserve(DRAWS)
        results.reserve(RESULT)
    results.remove_earlier(run=True, inner_runs=True)
    if replaces_a_run and (others := results.other_results()):
        message = f"The results in {listing(others)} are left alone, and may be those of the run that is replaced."
        warn("output", message, remedy="If they are, make them again or delete them.")
    for name, contents in copies_of(record.sources).items():
        results.write(name, contents, Role.RUN)
    results.write(DATA, saved_data.to_csv(record.data), Role.RUN)
    write_atomically(results.path / RECORD, record.to_json(), durable=True)


def _copy_missing(results: ResultsFolder, saved: SavedRun, record: Record) -> None:
    """The record is the run's own, so it has whatever copies the folder has lost. An edited copy is refused."""
    by_checksum = {checksums.of_file(content): content for content in copies_of(record.sources).values()}
    for name, checksum in saved.file_checksums.items():
        if saved.copy_of(name) is None:
            results.write(name, by_checksum[checksum], Role.RUN)
    if not (results.path / DATA).exists():
        results.write(DATA, saved_data.to_csv(record.data), Role.RUN)
    saved.observations()


def _lock(file: IO[bytes], path: Path) -> None:
    """The system releases the lock when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        remedy = "Wait for it to end, or name another folder."
        raise InputError("exists", f"Another process is running in {path}.", remedy=remedy) from None
    except OSError as error:
        warn("run", f"{path} cannot be locked ({error.strerror}).", remedy="Start no second run in that folder.")
