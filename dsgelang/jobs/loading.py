"""Finds and reads a model file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from importlib import resources
from pathlib import Path

from dsgelang.errors import InputError, listing, nearest
from dsgelang.jobs import effects
from dsgelang.language.model_file import ModelFile
from dsgelang.language.reader import read_script
from dsgelang.language.syntax.keywords import VAR_BLOCKS


def read(
    model: str | os.PathLike[str], settings: Mapping[str, object] | None, defines: Mapping[str, object] | None
) -> ModelFile:
    """`model` is a path, or the name of a bundled model."""
    file = ModelFile(read_script(locate(model), defines), settings or {})
    effects.check_file(file)
    return file


def holds_var(file: ModelFile) -> bool:
    return any(block.header.name in VAR_BLOCKS for block in file.script.spec.blocks)


def require_dsge(file: ModelFile, model: str | os.PathLike[str]) -> None:
    if holds_var(file):
        remedy = f"Run: dsgelang estimate {model}"
        raise InputError("no-model", f"{model} is a VAR, and this command needs a DSGE model.", remedy=remedy)


def bundled() -> dict[str, Path]:
    folder = Path(str(resources.files("dsgelang.models")))
    return {path.stem: path for path in sorted(folder.glob("*.dsge"))}


def locate(model: str | os.PathLike[str]) -> Path:
    """A file of that name comes first, then one with an extension added, then a bundled model."""
    name = os.path.expanduser(model)
    for candidate in (name, f"{name}.dsge", f"{name}.mod"):
        if os.path.isfile(candidate):
            return Path(candidate)
    models = bundled()
    if name in models:
        return models[name]
    if os.path.exists(name):
        return Path(name)
    folder = Path(name).parent
    beside = [str(path) for kind in ("*.dsge", "*.mod") for path in folder.glob(kind)] if os.path.isdir(folder) else []
    remedy = nearest(name, [*beside, *models]) or f"Give a path, or one of {listing(models, 20)}."
    raise InputError("file", f"There is no model file or bundled model '{name}'.", remedy=remedy)
