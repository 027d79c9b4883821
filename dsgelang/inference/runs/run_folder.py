"""A run's folder: all that is needed to repeat, resume or reload an estimation.

run.json        format version, the model's main file, --set and -D values, options with the seed, package versions
model/          the text of the model file and of each file that it includes
data.csv        the observations, as they were used
checkpoints/    one journal for each stage
"""

from __future__ import annotations

import contextlib
import json
import os
import platform
import shutil
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import IO, Any

import pandas as pd

from dsgelang.data.observe import Observed
from dsgelang.errors import InputError, listing, warn
from dsgelang.files.atomic import write_atomically
from dsgelang.inference.runs.journal import Journal
from dsgelang.version import VERSION

FORMAT = 1
_PACKAGES = ("numpy", "scipy", "sympy", "cython", "pandas", "arviz", "emcee", "nutpie", "distributed")
_PARTS = ("model", "data.csv", "checkpoints", "posterior.nc")


@dataclass(frozen=True)
class Record:
    """What determines a run's draws. `sources` maps paths to contents, the main file first; the rest is plain JSON."""

    kind: str
    sources: Mapping[str, str | bytes]
    data: pd.DataFrame
    options: Mapping[str, Any]
    settings: Mapping[str, Any] = field(default_factory=dict)
    defines: Mapping[str, Any] = field(default_factory=dict)


class RunFolder:
    """A run's folder, or with no `path` a run that is kept in memory alone."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path

    def journal(self, stage: str) -> Journal:
        return Journal(self.path and self.path / "checkpoints" / stage)


@contextlib.contextmanager
def open_run(
    path: Path | None, record: Record, *, resume: bool = False, overwrite: bool = False
) -> Iterator[RunFolder]:
    """Start a run in `path`, or resume the one there if it has the same record. Only one process can hold a folder."""
    if resume and overwrite:
        raise InputError("option", "--resume and --overwrite contradict each other.", remedy="Leave one out.")
    if path is None:
        if resume:
            raise InputError("option", "--resume needs the run's folder.", remedy="Name it with --out DIR.")
        yield RunFolder()
        return
    if resume:
        _check_same(path, record)
    elif overwrite:
        _refuse_foreign(path)
    else:
        refuse_existing(path)
    with contextlib.ExitStack() as stack:
        try:
            path.mkdir(parents=True, exist_ok=True)
            _lock(stack.enter_context((path / ".lock").open("ab")), path)
            if not resume:
                _create(path, record)
        except OSError as error:
            message = f"The folder {path} cannot be written: {error.strerror}."
            raise InputError("disk", message, remedy="Name another folder with --out.") from error
        try:
            yield RunFolder(path)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"{path} holds the work so far: repeat the command with --resume.") from None


def refuse_existing(path: Path) -> None:
    """Refuse a folder that holds a run, or anything that a run would replace."""
    if (path / "run.json").exists():
        remedy = "Go on with it by --resume, replace it by --overwrite, or name another folder."
        raise InputError("exists", f"{path} already holds a run.", remedy=remedy)
    _refuse_foreign(path)


def read_record(path: Path) -> dict[str, Any]:
    """The contents of `run.json`. Its `model` lists the saved model files relative to `path`, the main one first."""
    try:
        stored = json.loads((path / "run.json").read_text("utf-8"))
        if stored["format"] != FORMAT:
            message = f"{path} has format {stored['format']}, and this version of dsgelang reads format {FORMAT}."
            raise InputError("run", message, remedy="Use the version of dsgelang that its run.json names.")
        return {key: stored[key] for key in ("format", "kind", "model", "settings", "defines", "options", "versions")}
    except (FileNotFoundError, NotADirectoryError):
        remedy = "Name the folder that --out was given, or start a new run without --resume."
        raise InputError("run", f"{path} holds no run.", remedy=remedy) from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        remedy = "Restore it from a copy, or start again with --overwrite."
        raise InputError("run", f"{path / 'run.json'} is damaged: {error}.", remedy=remedy) from error


def read_data(path: Path) -> pd.DataFrame:
    """The observations of the run in `path`, to the last bit."""
    try:
        frame = pd.read_csv(path / "data.csv", index_col=0, dtype=str)
        frequency = str(frame.index.name).removeprefix("period").strip()
        frame.index = pd.PeriodIndex(frame.index, freq=frequency) if frequency else frame.index.astype(int)
        return frame.rename_axis(None).astype(float)
    except (OSError, ValueError) as error:
        raise InputError("run", f"{path / 'data.csv'} cannot be read: {error}.", remedy="Restore it.") from error


def saved_observations(path: Path) -> Observed:
    return Observed(read_data(path), (f"Data as the run saved them, in {path / 'data.csv'}.",))


def _refuse_foreign(path: Path) -> None:
    """The lock file is a run's first, so parts that lie there without it are the user's own."""
    found = [name for name in _PARTS if (path / name).exists()]
    if found and not (path / ".lock").exists() and not (path / "run.json").exists():
        message = f"{path} holds {listing(found)}, which a run would replace."
        raise InputError("exists", message, remedy="Name another folder with --out.")


def _create(path: Path, record: Record) -> None:
    """`run.json` is removed first and written last, so that a half-made folder is never taken for a run."""
    (path / "run.json").unlink(missing_ok=True)
    (path / "posterior.nc").unlink(missing_ok=True)
    if (path / "checkpoints").exists():
        shutil.rmtree(path / "checkpoints")
    (path / "checkpoints").mkdir()
    copies = _copies(record)
    for name, contents in copies.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path / name, contents, durable=True)
    write_atomically(path / "data.csv", _csv(record.data).encode("utf-8"), durable=True)
    stored = {"format": FORMAT, "model": list(copies), **_choices(record), "versions": _versions()}
    write_atomically(path / "run.json", json.dumps(stored, indent=2).encode("utf-8"), durable=True)


def _check_same(path: Path, record: Record) -> None:
    stored, asked = read_record(path), _choices(record)
    changed = [
        f"{name} (was {stored[group].get(name)}, is {asked[group].get(name)})"
        for group in ("options", "settings", "defines")
        for name in {**stored[group], **asked[group]}
        if stored[group].get(name) != asked[group].get(name)
    ]
    if [_contents(path / name) for name in stored["model"]] != list(_copies(record).values()):
        changed.append("the model's text")
    if _contents(path / "data.csv") != _csv(record.data).encode("utf-8"):
        changed.append("the data")
    if changed:
        remedy = "Repeat the command that started it (see its run.json), or start a new run in another folder."
        raise InputError("run", f"The run in {path} differs from this one in {listing(changed)}.", remedy=remedy)
    if others := [name for name, version in _versions().items() if stored["versions"].get(name, version) != version]:
        message = f"The run began with another version of {listing(others)}, so its draws may not repeat exactly."
        warn("run", message, remedy="To repeat them, install the versions that its run.json lists.")


def _copies(record: Record) -> dict[str, bytes]:
    """The sources under `model/`, laid out as they were so that includes still resolve."""
    paths = [Path(os.path.abspath(name)) for name in record.sources]
    root = os.path.commonpath([path.parent for path in paths])
    names = [Path("model", path.relative_to(root)).as_posix() for path in paths]
    contents = (each.encode("utf-8") if isinstance(each, str) else each for each in record.sources.values())
    return dict(zip(names, contents, strict=True))


def _choices(record: Record) -> dict[str, Any]:
    chosen = {name: dict(getattr(record, name)) for name in ("settings", "defines", "options")}
    return json.loads(json.dumps({"kind": record.kind, **chosen}, default=str))


def _csv(data: pd.DataFrame) -> str:
    label = f"period {getattr(data.index, 'freqstr', '')}".strip()
    return data.to_csv(index_label=label, lineterminator="\n")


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
