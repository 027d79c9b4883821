"""The files that steady-state code names. It may reach some only at other parameters, so a saved run needs them all."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from dsgelang.language.syntax.source import decode
from dsgelang.matlab.limits import MOST_FILE_BYTES

_COMMENT = re.compile(r"%.*")
_WORD = re.compile(r"(?<![\w.])[A-Za-z]\w*+(?!\.\w)")
_ASSIGNED = re.compile(r"(\[[\w\s,~]*\]|\w+)\s*=(?!=)")
_LOADED = re.compile(r"""\bload\b[\s(]*['"]?([\w./\\-]+)""")


def with_named_files(read: Mapping[str, str | bytes], folders: Sequence[Path]) -> dict[str, str | bytes]:
    """The files that were `read`, and the functions and `.mat` files in `folders` that their code calls or loads."""
    files = dict(read)
    known = {os.path.abspath(name) for name in files}
    functions = {path.stem: path for folder in reversed(folders) for path in folder.glob("*.m")}
    unread = [content for name, content in files.items() if name.endswith(".m")]
    room = MOST_FILE_BYTES
    while unread:
        for path in _named_in(unread.pop(), functions, folders):
            # What cannot be read is reported if the code comes to need it.
            with contextlib.suppress(OSError):
                if os.path.abspath(path) in known or not path.is_file() or path.stat().st_size > room:
                    continue
                content = path.read_bytes()
                room -= len(content)
                known.add(os.path.abspath(path))
                files[str(path)] = decode(content) if path.suffix == ".m" else content
                if path.suffix == ".m":
                    unread.append(content)
    return files


def _named_in(code: str | bytes, functions: Mapping[str, Path], folders: Sequence[Path]) -> list[Path]:
    text = _COMMENT.sub("", code if isinstance(code, str) else decode(code))
    variables = _WORD.findall(" ".join(_ASSIGNED.findall(text)))
    called = set(_WORD.findall(text)).difference(variables).intersection(functions)
    paths = [functions[name] for name in sorted(called)]
    for name in _LOADED.findall(text):
        file = name.replace("\\", "/").removesuffix(".mat") + ".mat"
        paths += [folder / file for folder in folders if os.path.isfile(folder / file)][:1]
    return paths
