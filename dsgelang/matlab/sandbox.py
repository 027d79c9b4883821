"""The files that MATLAB code can reach, and the terminal."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from dsgelang.errors import InputError
from dsgelang.files.results_folder import ResultsFolder, Role
from dsgelang.language.syntax.source import decode
from dsgelang.matlab.call import UnknownValueError
from dsgelang.matlab.limits import FILE_STEPS, MOST_CODE_CHARACTERS, MOST_FILE_BYTES, Allowance, MatlabLimitError
from dsgelang.matlab.values import MatlabError, UnsupportedMatlabError

_SYSTEM_FOLDERS = ("/dev", "/proc", "/sys")
_MOST_FILES = 2_000
_MOST_FOLDERS = 200
_LONGEST_NAME = 1_000


class FolderSandbox:
    """Names are relative to the model's folder. What is written is held in memory until `flush`."""

    def __init__(
        self, folder: Path, print: Callable[[str], None], out: ResultsFolder | None, allowance: Allowance
    ) -> None:
        self.folder = folder
        self._home = folder
        self.search_path: list[Path] = []
        self.files_read: dict[str, str | bytes] = {}
        # It rises whenever a name may have come to mean another file.
        self.version = 0
        self._print = print
        self._out = out
        self._allowance = allowance
        self._written: dict[Path, bytes] = {}
        self._unflushed: set[Path] = set()
        self._copies: dict[Path, Path] = {}
        self._bytes = 0
        self.doubt: InputError | None = None
        self._written_since_doubt: set[Path] = set()

    def print(self, text: str) -> None:
        self._allowance.count_output(len(text))
        self._print(text)

    def find(self, name: str) -> Path | None:
        for folder in (self.folder, *self.search_path):
            path = self._path(name, folder)
            if path in self._written or _is_plain_file(path):
                return path
        return None

    def is_folder(self, name: str) -> bool:
        return os.path.isdir(self._path(name, self.folder))

    def read(self, name: str) -> bytes:
        path = self.find(name)
        if path is None:
            raise MatlabError(f"there is no file '{name}'", "MATLAB:load:couldNotReadFile")
        if self.doubt is not None and path not in self._written_since_doubt:
            raise UnknownValueError(self.doubt)
        return self._read(path)

    def doubt_files(self, reason: InputError) -> None:
        """A statement that writes some file was not run, so any file may be out of date until it is written again."""
        self.doubt = reason
        self._written_since_doubt.clear()

    def read_code(self, path: Path) -> str:
        raw = self._read(path)
        if len(raw) > MOST_CODE_CHARACTERS:
            raise MatlabLimitError(f"{MOST_CODE_CHARACTERS:,} characters in a file of code")
        text = decode(raw)
        if path not in self._written:
            self.files_read[str(path)] = text
        return text

    def write(self, name: str, content: bytes) -> None:
        path = self._path(name, self.folder)
        self._count(len(content) - len(self._written.get(path, b"")))
        self._allowance.spend(len(content) / 4)
        self._written[path] = content
        self._unflushed.add(path)
        self._written_since_doubt.add(path)
        if len(self._written) > _MOST_FILES:
            raise MatlabLimitError(f"{_MOST_FILES:,} files written")
        if path.suffix == ".m":
            self.version += 1

    def written(self, name: str) -> bytes | None:
        return self._written.get(Path(os.path.normpath(self.folder / name.replace("\\", "/"))))

    def provide(self, files: Mapping[str, str | bytes], folders: Sequence[str]) -> None:
        """Files by path, and folders for the search path, that need not exist on this machine."""
        for name, content in files.items():
            self._written[Path(os.path.normpath(name))] = content.encode() if isinstance(content, str) else content
        self.search_path += [self._path(name, self.folder) for name in folders]
        self.version += 1

    def flush(self) -> None:
        """Whatever folder the code named, a file goes straight into `out`, under a name that is free there."""
        unflushed = sorted(self._unflushed)
        self._unflushed.clear()
        if self._out is None:
            return
        for path in unflushed:
            if path in self._copies:
                self._out.write(self._copies[path].name, self._written[path], Role.REPORT)
            else:
                suffix = path.suffix if path.suffix[1:].isalnum() else ""
                self._copies[path] = self._out.add(path.stem, suffix[:20], self._written[path])

    def add_folder(self, name: str, at_end: bool) -> None:
        """A folder that does not exist is passed over, as it is in MATLAB."""
        path = self._path(name, self.folder)
        if not os.path.isdir(path):
            return
        if not self.is_in_project(path):
            raise UnsupportedMatlabError(f"access to '{name}', which lies outside the model's project")
        self.remove_folder(name)
        self.search_path.insert(len(self.search_path) if at_end else 0, path)
        if len(self.search_path) > _MOST_FOLDERS:
            raise MatlabLimitError(f"{_MOST_FOLDERS} folders on the path")

    @contextlib.contextmanager
    def working_in(self, folder: Path) -> Iterator[None]:
        before = self.folder
        self.folder = folder
        self.version += 1
        try:
            yield
        finally:
            self.folder = before
            self.version += 1

    def remove_folder(self, name: str) -> None:
        path = self._path(name, self.folder)
        self.search_path = [each for each in self.search_path if each != path]
        self.version += 1

    def subfolders(self, name: str) -> list[str]:
        """The folder and those within it, as `genpath` lists them."""
        top = self._path(name, self.folder)
        if os.path.isdir(top) and not self.is_in_project(top):
            raise UnsupportedMatlabError(f"access to '{name}', which lies outside the model's project")
        found = []
        for folder, inner, _ in os.walk(top):
            self._allowance.spend(20 * FILE_STEPS)
            inner[:] = sorted(each for each in inner if each != "private" and not each.startswith((".", "@", "+")))
            found.append(os.path.abspath(folder))
        return found

    def is_in_project(self, path: Path) -> bool:
        """The project is the repository that holds the model or, if there is none, the folder above the model's."""
        self._allowance.spend(10 * FILE_STEPS)
        folder = self._home.resolve()
        repositories = (each for each in (folder, *folder.parents) if os.path.exists(each / ".git"))
        project = next(repositories, folder.parent)
        if project == project.parent:
            project = folder
        return Path(os.path.realpath(path)).is_relative_to(project)

    def _path(self, name: str, folder: Path) -> Path:
        self._allowance.spend(FILE_STEPS)
        name = name.replace("\\", "/")
        # On Windows, two slashes start the name of another machine.
        if "\0" in name or len(name) > _LONGEST_NAME or name.startswith("//"):
            raise MatlabError("this is not the name of a file")
        path = Path(os.path.normpath(folder / name))
        if path.is_absolute() and not self.folder.is_absolute() and path.is_relative_to(self.folder.absolute()):
            return self.folder / path.relative_to(self.folder.absolute())
        return path

    def _read(self, path: Path) -> bytes:
        if path in self._written:
            raw = self._written[path]
        else:
            try:
                if str(path) not in self.files_read:
                    self._count(path.stat().st_size)
                raw = path.read_bytes()
            except OSError as error:
                raise MatlabError(f"'{path}' cannot be read: {error.strerror}") from None
            self.files_read.setdefault(str(path), raw)
        self._allowance.spend(FILE_STEPS + len(raw))
        return raw

    def _count(self, size: int) -> None:
        self._bytes += size
        if self._bytes > MOST_FILE_BYTES:
            raise MatlabLimitError(f"{MOST_FILE_BYTES // 10**6} MB of files read and written")


def _is_plain_file(path: Path) -> bool:
    if not os.path.isfile(path):
        return False
    real = Path(os.path.realpath(path))
    return not any(real.is_relative_to(folder) for folder in _SYSTEM_FOLDERS)
