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
from pathlib import Path, PurePosixPath
from types import ModuleType

from dsgelang import cache
from dsgelang.errors import InputError
from dsgelang.files import failures

_INSTALL_COMPILER = 'Install one from pip: pip install "dsgelang[compiler]"'
_INSTALL_HEADERS = "Install Python's C headers (on Debian: apt install python3-dev)."
_RUN_CYTHON = "from Cython.Compiler.Main import main; main(command_line=1)"
CYTHON_DIRECTIVES = {
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
    "binding": False,
}
_NATIVE_TUNING = {"x86_64": "-march=native", "amd64": "-march=native", "aarch64": "-mcpu=native"}
_CHECKSUM_BYTES = 32
_ROOM_TO_BUILD = 8_000_000
_loaded: dict[str, ModuleType] = {}
_translated: dict[str, bytes] = {}
_lock = threading.Lock()


class CompilerError(InputError):
    """There is no C compiler, or it does not work."""


def load_extension(stem: str, pyx: str, headers: Mapping[str, str] | None = None) -> ModuleType:
    """The module that the Cython text `pyx` compiles to. It may include `headers` and the files of `kernels/`."""
    files = {**_kernels(), **(headers or {})}
    # Libraries that differ only in C headers or flags share a module's name, and so Cython's translation.
    in_cython = {path: text for path, text in files.items() if not path.endswith(".h")}
    module = f"{stem}_{cache.digest(pyx, _included(pyx, in_cython), CYTHON_DIRECTIVES)}"
    name = f"{stem}_{cache.digest(module, cache_key(pyx, files))}"
    with _lock:
        if name not in _loaded:
            try:
                library = cache.folder() / (name + sysconfig.get_config_var("EXT_SUFFIX"))
            except cache.NoFolderError as error:
                raise CompilerError(error.kind, error.message, remedy=error.remedy) from error
            if not _is_intact(library):
                _build(library, module, {**files, f"{module}.pyx": pyx})
            _loaded[name] = _import(module, library)
        return _loaded[name]


def cache_key(pyx: str, files: Mapping[str, str]) -> str:
    """Changes with all that decides what `pyx` compiles to, among it each of the `files` that it includes."""
    python = sysconfig.get_config_var("EXT_SUFFIX")
    return cache.digest(pyx, _included(pyx, files), CYTHON_DIRECTIVES, _flags(), _processor(), python)


def compiler() -> list[str]:
    """The command of a C compiler that takes GCC's flags: $CC, the system's, or the one that pip installs."""
    chosen = os.environ.get("CC")
    candidates = [chosen] if chosen else ["cc", "gcc", "clang"]
    for candidate in candidates:
        # A candidate is a path, which may have spaces, or a command with arguments.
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
    """The texts of the files that `text` names in quotes, directly or not, and with or without their folder."""
    found = {}
    unread = [text]
    while unread:
        reading = unread.pop()
        for path in files:
            if path not in found and f'{PurePosixPath(path).name}"' in reading:
                found[path] = files[path]
                unread.append(files[path])
    return [found[path] for path in sorted(found)]


def _flags() -> list[str]:
    tuning = os.environ.get("DSGELANG_CFLAGS", _NATIVE_TUNING.get(platform.machine().lower(), ""))
    return ["-O2", "-g0", "-DNDEBUG", "-fno-math-errno", "-ffp-contract=fast", *shlex.split(tuning)]


def _processor() -> list[str]:
    from numpy._core._multiarray_umath import __cpu_features__

    return [platform.machine(), *sorted(name for name, present in __cpu_features__.items() if present)]


def _is_intact(library: Path) -> bool:
    """A library ends with the checksum of the rest, which loaders ignore. macOS signs its libraries instead."""
    content = cache.read_entry(library)
    if content is None:
        return False
    if sys.platform == "darwin" or hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest() == content[-_CHECKSUM_BYTES:]:
        return True
    cache.warn_damaged(library)
    return False


def _cython_command(source: str) -> list[str]:
    directives = ",".join(f"{name}={value}" for name, value in CYTHON_DIRECTIVES.items())
    return [sys.executable, "-c", _RUN_CYTHON, "-3", "-X", directives, source]


def _compiler_command(source: str, output: str) -> list[str]:
    includes = ["-I", ".", "-I", sysconfig.get_paths()["include"]]
    if sys.platform == "win32":
        linking = ["-L", str(Path(sys.base_prefix, "libs")), f"-lpython3{sys.version_info.minor}"]
    elif sys.platform == "darwin":
        linking = ["-fPIC", "-undefined", "dynamic_lookup"]
    else:
        linking = ["-fPIC", "-lm"]
    return [*compiler(), *_flags(), "-shared", *includes, source, "-o", output, *linking]


def _build(library: Path, name: str, files: Mapping[str, str]) -> None:
    command = _compiler_command(f"{name}.c", "built")
    try:
        with tempfile.TemporaryDirectory(prefix="dsgelang-build-", dir=cache.temporary_root()) as folder:
            for file, text in files.items():
                Path(folder, file).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, file).write_text(text, "utf-8")
            translation = Path(folder, f"{name}.c")
            if name in _translated:
                translation.write_bytes(_translated[name])
            else:
                _run(_cython_command(f"{name}.pyx"), folder, "Cython")
                _translated[name] = translation.read_bytes()
            _run(command, folder, "The C compiler")
            content = Path(folder, "built").read_bytes()
    except OSError as error:
        message = f"The compiler's temporary files cannot be written: {failures.cause(error)}."
        remedy = "Free some space, or name another folder for them: export TMPDIR=~/tmp"
        raise CompilerError("disk", message, remedy=remedy) from error
    checksum = b"" if sys.platform == "darwin" else hashlib.sha256(content).digest()
    try:
        cache.write_entry(library, content + checksum)
    except OSError as error:
        message = f"The compiled code cannot be saved in {library.parent}: {failures.cause(error)}."
        raise CompilerError("cache", message, remedy=cache.remedy_for(error)) from error


def _run(command: list[str], folder: str, tool: str) -> None:
    environment = os.environ | {"TMPDIR": folder}
    try:
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise CompilerError("no-compiler", f"{tool} cannot be started: {error}.", remedy=_INSTALL_COMPILER) from error
    if done.returncode:
        # A tool that ran out of room fails like any other. This write then raises the true cause.
        Path(folder, "room").write_bytes(os.urandom(_ROOM_TO_BUILD))
        said = (done.stderr or done.stdout).strip()[-1500:]
        remedy = _INSTALL_HEADERS if "Python.h" in said else _INSTALL_COMPILER
        raise CompilerError("no-compiler", f"{tool} failed:\n{said}", remedy=remedy)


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
