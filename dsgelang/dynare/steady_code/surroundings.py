"""What a file's own MATLAB lines leave for its steady-state code to see, in a form that a saved run can keep."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from dsgelang.dynare.state import State
from dsgelang.dynare.views.options import default_options
from dsgelang.dynare.views.shared import AssignedFields, SharedVariables
from dsgelang.errors import InputError
from dsgelang.matlab.engine import Engine
from dsgelang.matlab.interpreter import Interpreter
from dsgelang.matlab.octave.channel import FOLDER_PREFIX
from dsgelang.matlab.values import CellArray, Struct, Unknown, Value, class_of


@dataclass(frozen=True)
class Surroundings:
    """`folders` are those that `addpath` added, relative to the model's.

    `stored` is JSON. It holds the global variables, and the fields of `M_` and `options_` that the file has set. A
    saved run gives the `copies` of its files by path, which are read in the place of any on the disk.
    """

    folders: tuple[str, ...] = ()
    stored: Mapping[str, Any] = field(default_factory=dict)
    copies: Mapping[str, bytes] = field(default_factory=dict)

    def variables(self) -> Struct:
        return {name: _value(each) for name, each in self.stored.items()}


def surroundings_of(state: State) -> Surroundings:
    if not state.script.driver:
        return Surroundings()
    defaults = default_options(state.spec)
    options = {
        name: value
        for name, value in SharedVariables(state).read("options_").items()
        if name not in defaults or _stored(value) != _stored(defaults[name])
    }
    assigned = state.recall(AssignedFields) or AssignedFields()
    variables: Struct = {"M_": assigned.model, "options_": options}
    folders = []
    engine = state.engine
    if isinstance(engine, Interpreter):
        folders = [os.path.relpath(each, state.spec.path.parent) for each in engine.search_path]
        variables |= engine.own_globals()
    else:
        folders = _octaves_folders(engine, state.spec.path.parent)
        variables |= _octaves_globals(engine)
    return Surroundings(tuple(folders), {name: _stored(value) for name, value in variables.items()})


def _octaves_folders(engine: Engine, home: Path) -> list[str]:
    """Those on its path that hold the user's code: they lie in the folder above the model's, and are not our own."""
    home = home.resolve()
    project = home if home.parent == home.parent.parent else home.parent
    package = Path(__file__).resolve().parents[2]
    folders = []
    for name in str(engine.evaluate("path", None)).split(os.pathsep):
        folder = (home / name).resolve()
        if not folder.is_relative_to(project) or folder.is_relative_to(package) or folder == home:
            continue
        if not folder.relative_to(project).as_posix().startswith(FOLDER_PREFIX):
            folders.append(os.path.relpath(folder, home))
    return folders


def _octaves_globals(engine: Engine) -> Struct:
    listed = engine.evaluate("intersect(who('global'), who())", None)
    names = [str(each) for each in listed.flat()] if isinstance(listed, CellArray) else []
    return {name: engine.evaluate(name, None) for name in names if name not in SharedVariables.names}


def _stored(value: Value) -> object:
    """Numbers are text, since JSON has no infinity and no NaN."""
    if isinstance(value, bool):
        return value
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, str):
        return {"text": value}
    if isinstance(value, dict):
        return {"fields": {name: _stored(each) for name, each in value.items()}}
    if isinstance(value, CellArray):
        return {"cells": [_stored(each) for each in value.flat()], "shape": list(value.items.shape)}
    if isinstance(value, np.ndarray) and value.dtype.kind != "c":
        return {"numbers": [_stored(each) for each in value.ravel().tolist()], "shape": list(value.shape)}
    return {"class": class_of(value)}


def _value(stored: Any) -> Value:
    if isinstance(stored, bool):
        return stored
    if isinstance(stored, str):
        return float(stored)
    if "text" in stored:
        return str(stored["text"])
    if "fields" in stored:
        return {name: _value(each) for name, each in stored["fields"].items()}
    if "cells" in stored:
        return CellArray.of(map(_value, stored["cells"]), tuple(stored["shape"]))
    if "numbers" in stored:
        return np.array([_value(each) for each in stored["numbers"]]).reshape(stored["shape"])
    message = f"Steady-state code cannot be given this global value (of class {stored['class']})."
    return Unknown(InputError("unsupported", message, remedy="Compute the value in that code."))
