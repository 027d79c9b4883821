"""A folder of results, which lists the files that we wrote. No other file in it is ever replaced or removed.

The list is `.dsgelang-files`, with one JSON object a line: a file's `name` within the folder, its `role`, and the
`sha256` of what was written, whatever its line ends. A file that has been edited since is the user's. A line is added
before its file is written, so a writer that is killed leaves no file unlisted.
"""

from __future__ import annotations

import contextlib
import enum
import itertools
import json
import os
import re
import tempfile
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from dsgelang.errors import InputError, listing, warn
from dsgelang.files import checksums, failures, unlisted_results
from dsgelang.files.atomic import write_atomically

LIST = ".dsgelang-files"
_LONGEST_STEM = 60


class Role(enum.StrEnum):
    REPORT = "report"  # a table, a plot, a series or the page
    RUN = "run"  # what resumes or reloads an estimation
    FOLDER = "folder"  # a results folder within this one
    PRESUMED = "presumed"  # looks like our report, in a folder that had no list: it may be replaced, but not removed


@dataclass(frozen=True)
class _ListedFile:
    """Without a `sha256` the name is ours whatever it holds, as a checkpoint's is."""

    name: str
    role: Role
    sha256: str | None = None


class ResultsFolder:
    """What is written through one such object is new. Whatever else the list names is `earlier`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._earlier = {each.name: each for each in _read_list(path) if self._is_unchanged(each)}
        self._new: dict[str, _ListedFile] = {}

    @classmethod
    def prepare(cls, path: Path, overwrite: bool) -> ResultsFolder:
        """Make the folder. Refuse, before any work is done, one that holds results or cannot be written."""
        with failures.writing(f"Results cannot be written to {path}"):
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
            folder = cls(path)
        if not overwrite and any(each.role is not Role.RUN for each in folder._earlier.values()):
            remedy = "Name another folder, or add --overwrite."
            raise InputError("output", f"{path} already holds results.", remedy=remedy)
        return folder

    def is_foreign(self, name: str) -> bool:
        """Whether something that we did not write lies under this name."""
        is_taken = (self.path / name).exists() or (self.path / name).is_symlink()
        return is_taken and name not in self._earlier and name not in self._new

    def add(self, stem: str, suffix: str, content: bytes) -> Path:
        """Write a file of the report, under a name that is safe and free even where the file system ignores case."""
        stem = re.sub(r"[^\w-]+", "_", stem)[:_LONGEST_STEM]
        written = {name.casefold() for name in self._new}
        candidates = itertools.chain([stem + suffix], (f"{stem}-{number}{suffix}" for number in itertools.count(2)))
        name = next(each for each in candidates if each.casefold() not in written and not self.is_foreign(each))
        if self.is_foreign(stem + suffix):
            warn("output", f"{self.path / (stem + suffix)} exists and is left alone. The result is in {name}.")
        self.write(name, content, Role.REPORT)
        return self.path / name

    def write(self, name: str, content: bytes, role: Role) -> None:
        """Write a file under exactly this name. The files of a run also wait for the disk."""
        self._list(_ListedFile(name, role, checksums.of_file(content)))
        with self._writing(role):
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self.path / name, content, durable=role is Role.RUN)

    def reserve(self, name: str) -> Path:
        """The path of a file of a run that the caller will write, perhaps many times."""
        self._list(_ListedFile(name, Role.RUN))
        return self.path / name

    def subfolder(self, name: str) -> Path:
        """The path of a results folder within this one, which is removed with this one's results."""
        self._list(_ListedFile(name, Role.FOLDER))
        return self.path / name

    def keep_subfolders(self) -> None:
        """For a command that is resumed: the runs that it has saved stay, however far it gets this time."""
        for each in list(self._earlier.values()):
            if each.role is Role.FOLDER:
                self.subfolder(each.name)

    def remove_earlier(self, *, run: bool = False, inner_runs: bool = False) -> None:
        """Remove the earlier report. A saved run takes long to make, so it goes only on request: the `run` in this
        folder, or the `inner_runs` in the folders within."""
        for each in list(self._earlier.values()):
            path = self.path / each.name
            if each.role is Role.FOLDER:
                ResultsFolder(path).remove_earlier(run=inner_runs, inner_runs=inner_runs)
                self._remove_empty_folders(path)
            elif each.role is Role.REPORT or (each.role is Role.RUN and run):
                if self._is_unchanged(each):
                    path.unlink()
                    self._remove_empty_folders(path.parent)
                del self._earlier[each.name]
        self._rewrite_list()

    def other_results(self) -> list[Path]:
        """The results folders directly within this one that another command wrote."""
        return sorted(each.parent for each in self.path.glob(f"*/{LIST}") if self.is_foreign(each.parent.name))

    def disown_presumed(self) -> None:
        """Once the new report is written, name the files that look like those of an earlier one."""
        stale = [each.name for each in self._earlier.values() if each.role is Role.PRESUMED]
        if stale:
            message = f"{self.path} also holds {listing(stale, len(stale))}, which may be earlier results."
            remedy = "Delete them if they are. The folder had no list of its results, so they are left alone."
            warn("output", message, remedy=remedy)
            self._earlier = {name: each for name, each in self._earlier.items() if name not in stale}
            self._rewrite_list()

    def _list(self, file: _ListedFile) -> None:
        if file.role is not Role.FOLDER and self.is_foreign(file.name):
            raise would_replace(self.path, [file.name])
        if not (self.path / LIST).exists():
            self._rewrite_list()
        with self._writing(file.role), (self.path / LIST).open("a+b") as lines:
            # A full disk may have cut the last line short.
            lines.seek(max(0, lines.seek(0, os.SEEK_END) - 1))
            start = "" if lines.read() in (b"", b"\n") else "\n"
            lines.write((start + _line(file)).encode("utf-8"))
        self._earlier.pop(file.name, None)
        self._new[file.name] = file

    def _rewrite_list(self) -> None:
        listed = [each for each in self._earlier.values() if (self.path / each.name).exists()]
        listed += self._new.values()
        with self._writing(Role.RUN):
            if listed:
                write_atomically(self.path / LIST, "".join(sorted(map(_line, listed))).encode("utf-8"))
            else:
                (self.path / LIST).unlink(missing_ok=True)

    def _writing(self, role: Role) -> contextlib.AbstractContextManager[None]:
        """A part of a report that is written makes the folder one that holds results."""
        listed = [*self._earlier.values(), *self._new.values()]
        holds_results = role is not Role.RUN or any(each.role is not Role.RUN for each in listed)
        again = _again(self.path) if holds_results else "repeat the command"
        return failures.writing(f"Results cannot be written to {self.path}", again)

    def _is_unchanged(self, file: _ListedFile) -> bool:
        """A stranger's list cannot lead out of the folder, by `..` or by a link."""
        path = self.path / file.name
        if path.is_symlink() or self.path.resolve() not in path.resolve().parents:
            return False
        if file.role is Role.FOLDER:
            return path.is_dir()
        return path.is_file() and (file.sha256 is None or file.sha256 == _checksum(path))

    def _remove_empty_folders(self, innermost: Path) -> None:
        while innermost != self.path and innermost.is_dir() and not any(innermost.iterdir()):
            innermost.rmdir()
            innermost = innermost.parent


def unwritable(path: Path, error: OSError) -> InputError:
    return failures.WriteError.of(error, f"Results cannot be written to {path}", _again(path))


def _again(path: Path) -> str:
    """How to repeat a command that has begun its results. `run` need not repeat the estimations that it has saved."""
    if any(path.glob("*_estimation/run.json")):
        return "repeat the command with --resume and without --overwrite"
    return "repeat the command with --overwrite"


def would_replace(path: Path, names: Iterable[str]) -> InputError:
    message = f"{path} holds {listing(names)}, which a run would replace."
    return InputError("exists", message, remedy="Name another folder with --out.")


def _read_list(path: Path) -> list[_ListedFile]:
    if not (path / LIST).is_file():
        presumed = [_ListedFile(each.name, Role.PRESUMED, _checksum(each)) for each in unlisted_results.report(path)]
        return [*presumed, *(_ListedFile(name, Role.RUN) for name in unlisted_results.run(path))]
    listed = []
    for line in (path / LIST).read_text("utf-8", "replace").splitlines():
        # A line that is cut short or damaged lists nothing, and so its file is left alone.
        with contextlib.suppress(ValueError, KeyError, TypeError):
            fields = json.loads(line)
            if isinstance(fields["name"], str) and "\0" not in fields["name"]:
                listed.append(_ListedFile(fields["name"], Role(fields["role"]), fields["sha256"]))
    return listed


def _line(file: _ListedFile) -> str:
    return json.dumps(asdict(file)) + "\n"


def _checksum(path: Path) -> str:
    return checksums.of_file(path.read_bytes())
