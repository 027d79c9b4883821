"""What a run's folder holds, whatever the estimator, and whether that is still what the run wrote.

run.json        format version, the model's files, --set and -D values, options with the seed, package versions, the
                `state` (the numbers and the command that the file had set up), and checksums of the model and the data
model/          the model file, and each file that it includes, runs or loads
data.csv        the observations, as they were used
checkpoints/    one journal for each stage
posterior.nc    the draws, which ArviZ opens

The run's `identity` is the checksum of all in `run.json` that determines its draws. Each journal and the results bear
it, so a part of another run is noticed. Format 1 has no checksums and no state.
"""

from __future__ import annotations

import contextlib
import functools
import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from dsgelang.data.observe import Observed
from dsgelang.errors import InputError, listing
from dsgelang.files import checksums, failures
from dsgelang.files.copies import Copies, laid_out
from dsgelang.inference.runs import saved_data
from dsgelang.inference.runs.journal import Journal
from dsgelang.inference.runs.saved_data import DataChecksums
from dsgelang.version import VERSION

FORMAT = 2
_READABLE_FORMATS = (1, 2)
RECORD = "run.json"
MODEL = "model"
DATA = "data.csv"
DRAWS = "posterior.nc"
CHECKPOINTS = "checkpoints"
RESULT = f"{CHECKPOINTS}/result.json"
LOCK = ".lock"
RESTORE = "Restore it from a copy, or start again with --overwrite."
_COPY_AGAIN = "Restore it. Or delete it and repeat the run's command with --resume, which copies it again."
_PACKAGES = ("numpy", "scipy", "sympy", "cython", "pandas", "arviz", "emcee", "nutpie", "distributed")
_DETERMINING = ("kind", "model", "settings", "defines", "options", "state", "checksums")


@dataclass(frozen=True)
class Record:
    """What determines a run's draws. `sources` maps paths to contents, the main file first; the rest is plain JSON.

    `given_data` is the path of data that were given in the place of the model's own, or "" for data from Python. A run
    that `continues` adds to the draws of an earlier one.
    """

    kind: str
    sources: Mapping[str, str | bytes]
    data: pd.DataFrame
    options: Mapping[str, object]
    settings: Mapping[str, object] = field(default_factory=dict)
    defines: Mapping[str, object] = field(default_factory=dict)
    state: Mapping[str, object] = field(default_factory=dict)
    given_data: str | None = None
    continues: bool = False

    def to_json(self) -> bytes:
        """The contents of `run.json`."""
        copies = copies_of(self.sources)
        files = {name: checksums.of_file(content) for name, content in copies.items()}
        stored = {
            "format": FORMAT,
            "model": list(copies),
            "kind": self.kind,
            "settings": as_json(self.settings),
            "defines": as_json(self.defines),
            "options": as_json(self.options),
            "state": as_json(self.state),
            "versions": versions(),
            "origins": {"model": laid_out(self.sources)[0], "data": self.given_data},
            "checksums": {"model": files, "data": DataChecksums.of(self.data).to_json()},
        }
        return json.dumps({**stored, "identity": _identity(stored)}, indent=2).encode("utf-8")


@dataclass(frozen=True)
class SavedRun:
    """The contents of `run.json`. `model` lists the saved model files relative to `path`, the main one first.

    `origin` is the folder that `model/` is a copy of. Format 1 lists in `fitted` the estimates of the file's
    estimations before this one, and says whether the run came `from_command`, that is from an `estimation`.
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
    identity: str = ""
    file_checksums: Mapping[str, str] = field(default_factory=dict)
    data_checksums: DataChecksums | None = None
    origin: str | None = None
    given_data: str | None = None
    fitted: Sequence[Mapping[str, float]] = ()
    from_command: bool = False

    @classmethod
    def read(cls, path: Path) -> SavedRun:
        try:
            return _from_json(path, json.loads((path / RECORD).read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            if has_checkpoints(path):
                raise InputError("run", f"{path} is damaged: its {RECORD} is missing.", remedy=RESTORE) from None
            remedy = "Name the folder that --out was given, or start a new run without --resume."
            raise InputError("run", f"{path} holds no run.", remedy=remedy) from None
        except OSError as error:
            raise unreadable(path / RECORD, error) from error
        except KeyError as error:
            raise InputError("run", f"{path / RECORD} is damaged: it lacks {error}.", remedy=RESTORE) from error
        except (ValueError, TypeError, AttributeError, RecursionError) as error:
            raise InputError("run", f"{path / RECORD} is damaged: {error}.", remedy=RESTORE) from error

    def copies(self) -> Copies:
        """The model's files, if all are as they were saved."""
        for name in self.model:
            if self.copy_of(name) is None:
                raise self._lacks(name)
        names = tuple(name.removeprefix(f"{MODEL}/") for name in self.model)
        return Copies(self.path / MODEL, names, self.origin)

    def copy_of(self, name: str) -> bytes | None:
        """One of the files in `model`, or None if it is missing. One that has changed is refused."""
        path = self.path / name
        if not path.is_file():
            return None
        try:
            content = path.read_bytes()
        except OSError as error:
            raise unreadable(path, error) from error
        if self.format != 1 and checksums.of_file(content) != self.file_checksums[name]:
            message = f"{path} has changed since the run saved it, and is no longer the file that was estimated."
            raise InputError("run", message, remedy=_COPY_AGAIN)
        return content

    def observations(self) -> Observed:
        """The data as they were used, to the last bit."""
        path = self.path / DATA
        remedy = RESTORE if self.format == 1 else _COPY_AGAIN
        if not path.is_file():
            raise self._lacks(DATA)
        try:
            frame = saved_data.read_csv(path)
        except OSError as error:
            raise unreadable(path, error) from error
        except ValueError as error:
            reason = str(error).strip().partition("\n")[0].rstrip(".")
            raise InputError("run", f"{path} is damaged: {reason}.", remedy=remedy) from error
        if self.data_checksums and (change := self.data_checksums.change_to(DataChecksums.of(frame))):
            raise InputError("run", f"{path} no longer holds the data of the estimate: {change}.", remedy=remedy)
        return Observed(frame, (f"Data as the run saved them, in {path}.",))

    def data_change(self, frame: pd.DataFrame) -> str:
        """A clause on how these data differ from the run's, or an empty string."""
        used = self.data_checksums or DataChecksums.of(self.observations().frame)
        return used.change_to(DataChecksums.of(frame))

    def journal(self, stage: str) -> Journal:
        """To read from."""
        return Journal(self.path / CHECKPOINTS / stage, self.identity)

    def _lacks(self, name: str) -> InputError:
        remedy = "Restore it, or repeat the run's command with --resume, which copies it again."
        message = f"The run in {self.path} is damaged: its {name} is missing."
        return InputError("run", message, remedy=RESTORE if self.format == 1 else remedy)


def _from_json(path: Path, stored: dict[str, Any]) -> SavedRun:
    if stored["format"] not in _READABLE_FORMATS:
        readable = f"formats {listing(_READABLE_FORMATS)}"
        message = f"{path} has format {stored['format']}, and this version of dsgelang reads {readable}."
        raise InputError("run", message, remedy="Use the version of dsgelang that its run.json names.")
    names = [PurePosixPath(name) for name in stored["model"]]
    if not names or not all(name.is_relative_to(MODEL) and ".." not in name.parts for name in names):
        raise ValueError(f"the model's files must lie in {MODEL}/")
    tables = {key: dict(stored[key]) for key in ("settings", "defines", "options", "versions")}
    saved = SavedRun(
        path,
        kind=str(stored["kind"]),
        model=stored["model"],
        settings=tables["settings"],
        defines=tables["defines"],
        options=tables["options"],
        versions=tables["versions"],
        format=stored["format"],
    )
    if saved.format == 1:
        options = {name: value for name, value in saved.options.items() if name not in ("step", "fitted")}
        fitted = saved.options.get("fitted") or ()
        return replace(saved, options=options, fitted=fitted, from_command=saved.options.get("step") is not None)
    if stored["identity"] != _identity(stored):
        raise ValueError("it has changed since the run wrote it, and no longer matches its checksum")
    given_data = stored["origins"]["data"]
    return replace(
        saved,
        state=stored["state"],
        identity=stored["identity"],
        file_checksums={name: stored["checksums"]["model"][name] for name in saved.model},
        data_checksums=DataChecksums.from_json(stored["checksums"]["data"]),
        origin=str(stored["origins"]["model"]),
        given_data=None if given_data is None else str(given_data),
    )


def _identity(stored: Mapping[str, object]) -> str:
    return checksums.of_json({key: stored[key] for key in _DETERMINING})


def has_checkpoints(path: Path) -> bool:
    return (path / LOCK).exists() and ((path / RESULT).exists() or any(path.glob(f"{CHECKPOINTS}/*.npz")))


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError("run", f"{path} cannot be read: {failures.cause(error)}.", remedy="Check its permissions.")


def copies_of(sources: Mapping[str, str | bytes]) -> dict[str, bytes]:
    """The sources under `model/`, laid out as they were so that includes still resolve."""
    names = [f"{MODEL}/{name}" for name in laid_out(sources)[1]]
    contents = (each.encode("utf-8") if isinstance(each, str) else each for each in sources.values())
    return dict(zip(names, contents, strict=True))


def as_json(values: Mapping[str, object]) -> dict[str, Any]:
    """As JSON gives them back."""
    return json.loads(json.dumps(dict(values), default=str))


@functools.cache
def versions() -> dict[str, str]:
    found = {"dsgelang": VERSION, "python": platform.python_version()}
    for name in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found
