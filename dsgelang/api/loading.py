"""Finds and opens a model."""

from __future__ import annotations

import os
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from dsgelang.errors import InputError, listing, nearest
from dsgelang.language.reader import read_model
from dsgelang.language.syntax.keywords import VAR_BLOCKS


def load(
    model: str | os.PathLike[str],
    *,
    set: Mapping[str, float | str] | None = None,
    defines: Mapping[str, object] | None = None,
) -> Any:
    """Read a `.dsge` or `.mod` file, or a bundled model by name, as a `Model`, or a `VarModel` if it holds a VAR.

    `set` replaces the file's own values of parameters and of `"stderr e"`; whatever is computed from them follows, and
    a parameter's calibration target is switched off. `defines` gives macro variables their values.
    """
    file = read_model(locate(model), set, defines)
    if any(block.header.name in VAR_BLOCKS for block in file.final.spec.blocks):
        from dsgelang.api.var_model import VarModel

        return VarModel(file)
    from dsgelang.api.model import Model

    return Model(file)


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
    if name in models or os.path.exists(name):
        return models.get(name, Path(name))
    folder = Path(name).parent
    beside = [str(path) for kind in ("*.dsge", "*.mod") for path in folder.glob(kind)] if os.path.isdir(folder) else []
    remedy = nearest(name, [*beside, *models]) or f"Give a path, or one of {listing(models, 20)}."
    raise InputError("file", f"There is no model file or bundled model '{name}'.", remedy=remedy)
