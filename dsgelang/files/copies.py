"""Copies of a model's files, which stand in for the originals wherever a path leads to those."""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Copies:
    """The files `names` lie in `folder` as the originals lay in the folder `origin`, which None leaves open."""

    folder: Path
    names: tuple[str, ...]
    origin: str | None

    def find(self, path: Path) -> Path | None:
        """The copy that a path means, which is absolute or starts from a copy's folder. None if there is no such."""
        written = path.relative_to(self.folder) if path.is_relative_to(self.folder) else path
        original = _portable(posixpath.join(self.origin or "/", written.as_posix()))
        if self.origin is None:
            found = [name for name in self.names if original.endswith(f"/{name}")]
        else:
            found = [name for name in self.names if original == posixpath.join(self.origin, name)]
        return self.folder / max(found, key=len) if found else None

    def contents(self) -> dict[str, bytes]:
        """Each file under its copy's path, and under its original's."""
        contents = {}
        for name in self.names:
            content = (self.folder / name).read_bytes()
            contents[str(self.folder / name)] = content
            if self.origin is not None:
                original = posixpath.join(self.origin, name)
                contents[re.sub(r"^/([A-Z])(?=/)", r"\1:", original) if os.name == "nt" else original] = content
        return contents


def laid_out(paths: Iterable[str]) -> tuple[str, list[str]]:
    """The innermost folder that holds all these files, and their names in it."""
    absolute = [_portable(Path(os.path.abspath(path)).as_posix()) for path in paths]
    origin = posixpath.commonpath([posixpath.dirname(path) for path in absolute])
    return origin, [path.removeprefix(origin).lstrip("/") for path in absolute]


def _portable(path: str) -> str:
    """With Windows' C:/ as /C/. Another system takes that for a relative path, so a folder may stand before it."""
    from_drive = re.sub(r"^(?:.*/)?([A-Za-z]):/", lambda found: f"/{found[1].upper()}/", path)
    return posixpath.normpath("/" + from_drive.lstrip("/"))
