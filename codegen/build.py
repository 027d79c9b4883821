"""Compiles Cython sources once, and loads them from the cache afterwards."""

from __future__ import annotations

import functools
import hashlib
import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType

from dsgelang import cache
from dsgelang.errors import InputError
from dsgelang.files.atomic import write_atomically

_INSTALL_COMPILER = 'Install one from pip: pip install "dsgelang[compiler]"'
_CYTHON = (
    "import sys; from Cython.Compiler.Main import main; sys.argv[1:1] = ['-3', '-X', "
    "'boundscheck=False,wraparound=False,cdivision=True,initializedcheck=False,auto_pickle=False,binding=False']; "
    "main(command_line=1)"
)
_loaded: dict[str, ModuleType] = {}
_lock = threading.Lock()


class CompilerError(InputError):
    """There is no C compiler, or it does not work."""


def load_extension(stem: str, pyx: str, headers: Mapping[str, str] | None = None) -> ModuleType:
    """The module that the Cython text `pyx` compiles to. It may include `headers` and the files of `kernels/`."""
    files = {**_kernels(), **(headers or {})}
    key = cache.digest(pyx, _included(pyx, files), _flags(), _processor(), sysconfig.get_config_var("EXT_SUFFIX"))
    name = f"{stem}_{key}"
    with _lock:
        if name not in _loaded:
            library = cache.folder() / (name + sysconfig.get_config_var("EXT_SUFFIX"))
            if not _is_intact(library):
                _build(library, name, {**files, f"{name}.pyx": pyx})
            _loaded[name] = _import(name, library)
        return _loaded[name]


def compiler() -> list[str]:
    """The command of a C compiler that takes GCC's flags: $CC, the system's, or the one that pip installs."""
    chosen = os.environ.get("CC")
    for candidate in [chosen] if chosen else ["cc", "gcc", "clang"]:
        command = [candidate] if shutil.which(candidate) else shlex.split(candidate)
        if command and shutil.which(command[0]):
            return command
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc"]
    found = f"The C compiler that CC names, '{chosen}', was not found." if chosen else "No C compiler was found."
    raise CompilerError("no-compiler", found, remedy=_INSTALL_COMPILER)


@functools.cache
def _kernels() -> dict[str, str]:
    """The text of each header, by its path from `kernels/`."""
    folder = Path(__file__).with_name("kernels")
    return {file.relative_to(folder).as_posix(): file.read_text("utf-8") for file in folder.rglob("*.h")}


def _included(text: str, files: Mapping[str, str]) -> list[str]:
    """The texts of the files that `text` names in quotes, directly or not."""
    found, rest = [text], dict(sorted(files.items()))
    for each in found:
        found.extend([rest.pop(name) for name in list(rest) if f'"{name}"' in each])
    return found


def _flags() -> list[str]:
    native = {"x86_64": "-march=native", "amd64": "-march=native", "aarch64": "-mcpu=native"}
    tuning = os.environ.get("DSGELANG_CFLAGS", native.get(platform.machine().lower(), ""))
    return ["-O2", "-g0", "-DNDEBUG", "-fno-math-errno", "-ffp-contract=fast", "-w", *shlex.split(tuning)]


def _processor() -> list[str]:
    from numpy._core._multiarray_umath import __cpu_features__

    return [platform.machine(), *sorted(name for name, present in __cpu_features__.items() if present)]


def _is_intact(library: Path) -> bool:
    """A library ends with the checksum of the rest, which loaders ignore. macOS signs its libraries instead."""
    if not library.exists():
        return False
    content = library.read_bytes()
    if sys.platform == "darwin" or hashlib.sha256(content[:-32]).digest() == content[-32:]:
        return True
    cache.warn_damaged(library)
    return False


def _build(library: Path, name: str, files: Mapping[str, str]) -> None:
    command = [*compiler(), *_flags(), "-shared", "-I", ".", "-I", sysconfig.get_paths()["include"]]
    command += [f"{name}.c", "-o", "built"]
    if sys.platform == "win32":
        command += ["-L", str(Path(sys.base_prefix, "libs")), f"-lpython3{sys.version_info.minor}"]
    else:
        command += ["-fPIC", *(["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-lm"])]
    try:
        with tempfile.TemporaryDirectory(prefix="dsgelang-build-") as folder:
            for file, text in files.items():
                Path(folder, file).parent.mkdir(exist_ok=True)
                Path(folder, file).write_text(text, "utf-8")
            _run([sys.executable, "-c", _CYTHON, f"{name}.pyx"], folder, "Cython")
            _run(command, folder, "The C compiler")
            content = Path(folder, "built").read_bytes()
        checksum = b"" if sys.platform == "darwin" else hashlib.sha256(content).digest()
        write_atomically(library, content + checksum)
    except OSError as error:
        remedy = "Free some disk space, or name another folder: export DSGELANG_CACHE=~/dsgelang-cache"
        raise CompilerError("cache", f"The compiled code could not be saved: {error}.", remedy=remedy) from error


def _run(command: list[str], folder: str, tool: str) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        said = (done.stderr or done.stdout).strip()[-1500:]
        missing_headers = "Python.h" in said
        remedy = "Install Python's C headers (on Debian: apt install python3-dev)." if missing_headers else ""
        raise CompilerError("no-compiler", f"{tool} failed:\n{said}", remedy=remedy or _INSTALL_COMPILER)


def _import(name: str, library: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, library)
    assert spec is not None and spec.loader is not None
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError as error:
        remedy = f"Delete {library}, or name another folder: export DSGELANG_CACHE=~/dsgelang-cache"
        raise CompilerError("cache", f"The compiled code cannot be loaded: {error}.", remedy=remedy) from error
    return module
