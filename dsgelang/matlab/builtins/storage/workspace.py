"""`load` and `save`."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import PurePath

from dsgelang.errors import warn
from dsgelang.language.syntax.source import decode
from dsgelang.matlab.builtins.conventions import unsupported
from dsgelang.matlab.builtins.storage.contents import NOT_COMPUTED, existing_name, read_bytes
from dsgelang.matlab.builtins.storage.tables import plain_matrix
from dsgelang.matlab.builtins.text.formatting import formatted
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs, UnknownValueError
from dsgelang.matlab.matfile import mat_bytes, read_values, storable
from dsgelang.matlab.values import MatlabError, Struct, Unknown, as_array

FUNCTIONS = FunctionTable()

_STEPS_TO_UNPACK = 4e6
_FORMATS = ("-mat", "-v4", "-v6", "-v7", "-v7.3", "-nocompression", "-mat7-binary", "-mat-binary")
# Loops load one file many times, and each reading starts a process.
_remembered_values = functools.lru_cache(maxsize=2)(read_values)


def _words(call: Invocation, allowed: Iterable[str]) -> tuple[str, list[str], set[str]]:
    """The file, the names of variables, and the options."""
    words = [call.text(index) for index in range(len(call.arguments))]
    options = {word.lower() for word in words if word.startswith("-")}
    refused = sorted(options.difference(allowed))
    if refused:
        raise unsupported(call, f"the option '{refused[0]}'")
    names = [word for word in words if not word.startswith("-")]
    return names[0] if names else "matlab.mat", names[1:], options


def _variables_in(call: Invocation, name: str, raw: bytes) -> Struct:
    if raw.startswith(b"# Created by Octave"):
        raise unsupported(call, f"'{name}', which is in Octave's own text format")
    call.runtime.spend(_STEPS_TO_UNPACK)
    return dict(_remembered_values(raw, name))


@FUNCTIONS.define("load")
def _load(call: Invocation) -> Outputs:
    given, patterns, options = _words(call, ("-mat", "-ascii"))
    name = existing_name(call, given, ("", ".mat") if PurePath(given).suffix else (".mat", ""))
    raw = read_bytes(call, name)
    is_mat = "-mat" in options or name.lower().endswith(".mat") or raw.startswith(b"MATLAB ")
    if "-ascii" in options or not is_mat:
        matrix = plain_matrix(call, decode(raw), name)
        if call.nargout:
            return matrix
        variable = re.sub(r"\W", "_", PurePath(name).stem, flags=re.ASCII)
        call.runtime.variables[variable if variable[:1].isalpha() else f"X{variable}"] = matrix
        return None
    variables = _variables_in(call, name, raw)
    if patterns:
        for pattern in patterns:
            if not any(fnmatchcase(each, pattern) for each in variables):
                warn("matlab", f"{name} has no variable '{pattern}' to load.", call.place)
        wanted = [each for each in variables if any(fnmatchcase(each, pattern) for pattern in patterns)]
        variables = {each: variables[each] for each in wanted}
    if call.nargout:
        return variables
    call.runtime.variables.update(variables)
    return None


@FUNCTIONS.define("save")
def _save(call: Invocation) -> Outputs:
    """What could not be computed is saved as such, and is unknown again once it is loaded."""
    name, patterns, options = _words(call, (*_FORMATS, "-append", "-struct", "-ascii", "-double", "-tabs"))
    if not PurePath(name).suffix and "-ascii" not in options:
        name += ".mat"
    sandbox = call.runtime.sandbox
    earlier = sandbox.read(name) if "-append" in options and sandbox.find(name) is not None else b""
    sandbox.write(name, NOT_COMPUTED)
    variables = _chosen(call, patterns, from_struct="-struct" in options)
    if "-ascii" in options:
        sandbox.write(name, earlier + _as_text(call, variables, options).encode())
        return None
    if earlier:
        variables = _variables_in(call, name, earlier) | variables
    sandbox.write(name, mat_bytes({each: storable(value, call.runtime.spend) for each, value in variables.items()}))
    return None


def _chosen(call: Invocation, patterns: list[str], from_struct: bool) -> Struct:
    source = call.runtime.variables
    if from_struct:
        holder = source.get(patterns[0]) if patterns else None
        if isinstance(holder, Unknown):
            raise UnknownValueError(holder.reason)
        if not isinstance(holder, dict):
            raise MatlabError("the option -struct of save needs the name of a struct")
        source = holder
        patterns = patterns[1:]
    chosen = {}
    for pattern in patterns or ["*"]:
        names = sorted(each for each in source if fnmatchcase(each, pattern))
        if patterns and not names:
            raise MatlabError(f"there is no variable '{pattern}' to save")
        chosen.update({each: source[each] for each in names})
    return chosen


def _as_text(call: Invocation, variables: Struct, options: set[str]) -> str:
    template = "%25.16e" if "-double" in options else "%16.7e"
    if "-tabs" in options:
        template += "\t"
    return "".join(formatted(call, template, [each]) + "\n" for value in variables.values() for each in as_array(value))
