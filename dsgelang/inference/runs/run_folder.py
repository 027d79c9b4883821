"""A run's folder: all that is needed to repeat, resume or reload an estimation, whatever the estimator.

run.json        format version, the model's main file, --set and -D values, options with the seed, package versions,
                and the `state`: the numbers and the command that the file had set up
model/          the model file, and each file that it includes, runs or loads
data.csv        the observations, as they were used
checkpoints/    one journal for each stage
posterior.nc    the draws, which ArviZ opens
"""

from __future__ import annotations

import contextlib
import json
import os
import platform
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path
from typing import IO, Any

import pandas as pd

from dsgelang.data.observe import Observed
from dsgelang.errors import InputError, listing, warn
from dsgelang.files.atomic import write_atomically
from dsgelang.files.results_folder import ResultsFolder, Role, would_replace
from dsgelang.inference.runs.journal import Journal
from dsgelang.version import VERSION

FORMAT = 2
_READABLE_FORMATS = (1, 2)
DRAWS = "posterior.nc"
CHECKPOINTS = "checkpoints"
_RECORD = "run.json"
_DATA = "data.csv"
_LOCK = ".lock"
_PACKAGES = ("numpy", "scipy", "sympy", "cython", "pandas", "arviz", "emcee", "nutpie", "distributed")


@dataclass(frozen=True)
class Record:
    """What determines a run's draws. `sources` maps paths to contents, the main file first; the rest is plain JSON."""

    kind: str
    sources: Mapping[str, str | bytes]
    data: pd.DataFrame
    options: Mapping[str, object]
    settings: Mapping[str, object] = field(default_factory=dict)
    defines: Mapping[str, object] = field(default_factory=dict)
    state: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class SavedRun:
    """The contents of `run.json`. `model` lists the saved model files relative to `path`, the main one first.

    Format 1 has no `state`. It lists in `fitted` the estimates of the file's estimations before this one.
    """

    path: Path
    kind: str
    model: list[str]
    settings: dict[str, object]
    defines: dict[str, object]
    options: dict[str, Any]  # JSON, whose shape only the estimator knows
    versions: dict[str, str]
    format: int = FORMAT
    state: Mapping[str, Any] = field(default_factory=dict)
    fitted: Sequence[Mapping[str, float]] = ()

    @classmethod
    def read(cls, path: Path) -> SavedRun:
        try:
            stored = json.loads((path / _RECORD).read_text("utf-8"))
            if stored["format"] not in _READABLE_FORMATS:
                readable = f"formats {listing(_READABLE_FORMATS)}"
                message = f"{path} has format {stored['format']}, and this version of dsgelang reads {readable}."
                raise InputError("run", message, remedy="Use the version of dsgelang that its run.json names.")
            keys = ("kind", "model", "settings", "defines", "options", "versions", "format")
            saved = cls(path, **{key: stored[key] for key in keys})
            if saved.format != 1:
                return replace(saved, state=stored["state"])
            options = {name: value for name, value in saved.options.items() if name not in ("step", "fitted")}
            return replace(saved, options=options, fitted=saved.options.get("fitted") or ())
        except (FileNotFoundError, NotADirectoryError):
            remedy = "Name the folder that --out was given, or start a new run without --resume."
            raise InputError("run", f"{path} holds no run.", remedy=remedy) from None
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            remedy = "Restore it from a copy, or start again with --overwrite."
            raise InputError("run", f"{path / _RECORD} is damaged: {error}.", remedy=remedy) from error

    def observations(self) -> Observed:
        """The data as they were used, to the last bit."""
        path = self.path / _DATA
        try:
            frame = pd.read_csv(path, index_col=0, dtype=str)
            frequency = str(frame.index.name).removeprefix("period").strip()
            frame.index = pd.PeriodIndex(frame.index, freq=frequency) if frequency else frame.index.astype(int)
            frame = frame.rename_axis(None).astype(float)
        except (OSError, ValueError) as error:
            raise InputError("run", f"{path} cannot be read: {error}.", remedy="Restore it.") from error
        return Observed(frame, (f"Data as the run saved them, in {path}.",))

    def has_sources(self, sources: Mapping[str, str | bytes]) -> bool:
        """Whether its copies are of these files. Format 1 has none of the MATLAB functions, which were not run."""
        saved = [_contents(self.path / name) for name in self.model]
        present = list(_copies(sources).values())
        if self.format == 1:
            return saved[:1] == present[:1] and all(each in present for each in saved)
        return saved == present

    def journal(self, stage: str) -> Journal:
        """To read from."""
        return Journal(self.path / CHECKPOINTS / stage)


@dataclass(frozen=True)
class Destination:
    """Where a run is saved, if anywhere, and what becomes of a run that is there already."""

    path: Path | None = None
    resume: bool = False
    overwrite: bool = False

    def run_to_resume(self) -> SavedRun | None:
        """None for a new run. A folder that cannot take the run is refused here, before any work is done."""
        if self.resume and self.overwrite:
            raise InputError("option", "--resume and --overwrite contradict each other.", remedy="Leave one out.")
        if self.resume:
            if self.path is None:
                raise InputError("option", "--resume needs the run's folder.", remedy="Name it with --out DIR.")
            return SavedRun.read(self.path)
        if self.path and (self.path / _RECORD).exists() and not self.overwrite:
            remedy = "Go on with it by --resume, replace it by --overwrite, or name another folder."
            raise InputError("exists", f"{self.path} already holds a run.", remedy=remedy)
        return None


class RunFolder:
    """The folder of a run in progress or, with no `results`, a run that is kept in memory alone."""

    def __init__(self, results: ResultsFolder | None = None) -> None:
        self.results = results

    def journal(self, stage: str) -> Journal:
        if self.results is None:
            return Journal()
        with _writing(self.results.path):
            for suffix in (".npz", ".f64"):
                self.results.reserve(f"{CHECKPOINTS}/{stage}{suffix}")
        return Journal(self.results.path / CHECKPOINTS / stage)


@contextlib.contextmanager
def open_run(destination: Destination, record: Record) -> Iterator[RunFolder]:
    """Start a run, or resume the saved one if it has the same record. Only one process can hold a folder."""
    path = destination.path
    saved = destination.run_to_resume()
    if path is None:
        yield RunFolder()
        return
    if saved:
        _require_same(saved, record)
    results = ResultsFolder.prepare(path, destination.overwrite or destination.resume)
    with contextlib.ExitStack() as stack:
        with _writing(path):
            if not saved:
                _refuse_foreign(results, record)
            if not results.is_foreign(_LOCK):
                results.reserve(_LOCK)
            _lock(stack.enter_context((path / _LOCK).open("ab")), path)
            if not saved:
                _create(results, record)
            (path / CHECKPOINTS).mkdir(exist_ok=True)
        try:
            yield RunFolder(results)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"{path} holds the work so far: repeat the command with --resume.") from None


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"The folder {path} cannot be written: {error.strerror}."
        raise InputError("disk", message, remedy="Name another folder with --out.") from error


def _refuse_foreign(results: ResultsFolder, record: Record) -> None:
    """The parts of a run have fixed names, so they cannot make way for the user's files as a report's do."""
    checkpoints = [each for each in results.path.glob(f"{CHECKPOINTS}/*") if each.suffix in (".npz", ".f64", ".json")]
    names = [_RECORD, _DATA, DRAWS, *_copies(record.sources), *(f"{CHECKPOINTS}/{each.name}" for each in checkpoints)]
    if foreign := [name for name in names if results.is_foreign(name)]:
        raise would_replace(results.path, foreign)


def _create(results: ResultsFolder, record: Record) -> None:
    """`run.json` is removed first and written last, so that a half-made folder is never taken for a run."""
    replaces_a_run = (results.path / _RECORD).exists()
    results.reserve(_RECORD).unlink(missing_ok=True)
    results.remove_earlier(run=True, inner_runs=True)
    if replaces_a_run and (others := results.other_results()):
        message = f"The results in {listing(others)} are left alone, and may be those of the run that is replaced."
        warn("output", message, remedy="If they are, make them again or delete them.")
    copies = _copies(record.sources)
    for name, contents in copies.items():
        results.write(name, contents, Role.RUN)
    results.write(_DATA, _csv(record.data), Role.RUN)
    stored = {"format": FORMAT, "model": list(copies), **_choices(record), "versions": _versions()}
    write_atomically(results.path / _RECORD, json.dumps(stored, indent=2).encode("utf-8"), durable=True)


def _require_same(saved: SavedRun, record: Record) -> None:
    asked = _choices(record)
    changed = [
        *_differences(saved.options, asked["options"]),
        *_differences(saved.settings, asked["settings"]),
        *_differences(saved.defines, asked["defines"]),
    ]
    if not saved.has_sources(record.sources):
        changed.append("the model's text")
    if _contents(saved.path / _DATA) != _csv(record.data):
        changed.append("the data")
    if not changed and saved.format != 1 and saved.state != asked["state"]:
        changed.append("the numbers that the file computes")
    if changed:
        remedy = "Repeat the command that started it (see its run.json), or start a new run in another folder."
        raise InputError("run", f"The run in {saved.path} differs from this one in {listing(changed)}.", remedy=remedy)
    if others := [name for name, version in _versions().items() if saved.versions.get(name, version) != version]:
        message = f"The run began with another version of {listing(others)}, so its draws may not repeat exactly."
        warn("run", message, remedy="To repeat them, install the versions that its run.json lists.")


def _differences(before: Mapping[str, object], now: Mapping[str, object]) -> list[str]:
    names = [name for name in {**before, **now} if before.get(name) != now.get(name)]
    return [f"{name} (was {before.get(name)}, is {now.get(name)})" for name in names]


def _copies(sources: Mapping[str, str | bytes]) -> dict[str, bytes]:
    """The sources under `model/`, laid out as they were so that includes still resolve."""
    paths = [Path(os.path.abspath(name)) for name in sources]
    root = os.path.commonpath([path.parent for path in paths])
    names = [Path("model", path.relative_to(root)).as_posix() for path in paths]
    contents = (each.encode("utf-8") if isinstance(each, str) else each for each in sources.values())
    return dict(zip(names, contents, strict=True))


def _choices(record: Record) -> dict[str, Any]:
    """The record's choices as JSON gives them back."""
    chosen = {"settings": dict(record.settings), "defines": dict(record.defines), "options": dict(record.options)}
    return json.loads(json.dumps({"kind": record.kind, **chosen, "state": dict(record.state)}, default=str))


def _csv(data: pd.DataFrame) -> bytes:
    label = f"period {getattr(data.index, 'freqstr', '')}".strip()
    return data.to_csv(index_label=label, lineterminator="\n").encode("utf-8")


def _contents(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


def _versions() -> dict[str, str]:
    found = {"dsgelang": VERSION, "python": platform.python_version()}
    for name in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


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
