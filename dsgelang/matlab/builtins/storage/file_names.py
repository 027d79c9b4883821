"""The names of files. The separator is a slash on every system."""

from __future__ import annotations

import re

from dsgelang.matlab.call import FunctionTable, Invocation, Outputs

FUNCTIONS = FunctionTable()


@FUNCTIONS.define("filesep", 0, 0)
def _filesep(call: Invocation) -> Outputs:
    return "/"


@FUNCTIONS.define("fullfile", 1)
def _fullfile(call: Invocation) -> Outputs:
    parts = [call.text(index) for index in range(len(call.arguments))]
    return re.sub("/+", "/", "/".join(part for part in parts if part))


@FUNCTIONS.define("fileparts", 1, 1)
def _fileparts(call: Invocation) -> Outputs:
    folder, slash, name = call.text(0).replace("\\", "/").rpartition("/")
    stem, dot, extension = name.rpartition(".")
    if not folder:
        folder = slash
    return [folder, stem, dot + extension] if dot else [folder, name, ""]


@FUNCTIONS.define("isfile", 1, 1)
def _isfile(call: Invocation) -> Outputs:
    return call.runtime.sandbox.find(call.text(0)) is not None
