"""Dynare's mode files: MATLAB files with the values in `xparam1`, and usually their `parameter_names`."""

from __future__ import annotations

import zlib
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatReadError

from dsgelang.errors import InputError, listing, warn
from dsgelang.inference.priors.joint import Priors
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Option

_WITHOUT = "Remove mode_file and mode_compute = 0 to search for the mode."


def read_mode_file(option: Option, spec: ModelSpec, priors: Priors) -> np.ndarray:
    """The values in the order of `priors.names`. A parameter that the file lacks keeps its initial value."""
    path, values, labels = _load(option, spec.path.parent)
    if labels is None:
        if len(values) != len(priors.names):
            message = f"{path} holds {len(values)} values without names, and {len(priors.names)} are estimated."
            raise InputError("mode-file", message, option.place, _WITHOUT)
        names = sorted(priors.names, key=lambda name: _rank(name, spec))
    else:
        names = [_own_name(label, spec, priors) for label in labels]
    found = dict(zip(names, values, strict=True))
    if missing := [name for name in priors.names if name not in found]:
        warn("mode-file", f"{path} lacks {listing(missing)}; the initial values stand in.", option.place, _WITHOUT)
    theta = np.array([found.get(each.name, each.initial) for each in priors.parameters])
    for each, value in zip(priors.parameters, theta, strict=True):
        if not each.support[0] <= value <= each.support[1]:
            message = f"{path} gives {each.name} the value {value:g}, outside its prior."
            raise InputError("mode-file", message, option.place, _WITHOUT)
    return theta


def _load(option: Option, folder: Path) -> tuple[Path, np.ndarray, list[str] | None]:
    paths = [folder / f"{option.text}.mat", folder / option.text]
    path = next((each for each in paths if each.is_file()), None)
    if path is None:
        raise InputError("mode-file", f"The mode file {paths[0]} does not exist.", option.place, _WITHOUT)
    try:
        contents = loadmat(path, variable_names=["xparam1", "parameter_names"], squeeze_me=True)
        values = np.asarray(contents["xparam1"], float).ravel()
    except (OSError, ValueError, TypeError, KeyError, IndexError, NotImplementedError, MatReadError, zlib.error):
        message = f"{path} is not a MATLAB file of version 7 or earlier that holds xparam1."
        raise InputError("mode-file", message, option.place, "Save it again with: save -v7. " + _WITHOUT) from None
    labels = [str(label).strip() for label in np.ravel(contents.get("parameter_names", []))]
    return path, values, labels if len(labels) == len(values) else None


def _own_name(label: str, spec: ModelSpec, priors: Priors) -> str:
    """Dynare calls a standard deviation by its shock's name, with or without a prefix, and keeps a pair as written."""
    if label.startswith("corr "):
        swapped = "corr " + ", ".join(reversed(label.removeprefix("corr ").split(", ")))
        return swapped if swapped in priors.names else label
    if label in spec.parameters:
        return label
    return "stderr " + (label if label in spec.declarations else label.removeprefix("SE_").removeprefix("EOBS_"))


def _rank(name: str, spec: ModelSpec) -> int:
    """Dynare's order: deviations of shocks, of measurement errors, their correlations likewise, then parameters."""
    word, _, subjects = name.partition(" ")
    if not subjects:
        return 4
    return 2 * (word == "corr") + (subjects.split(",")[0] not in spec.shocks)
