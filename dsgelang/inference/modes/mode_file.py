"""Dynare's mode files: MATLAB files with the values in `xparam1`, and usually their `parameter_names`."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError, Place, listing, warn
from dsgelang.files import matfile
from dsgelang.files.unpack import UnpackLimitError
from dsgelang.inference.priors.joint import Priors
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation, read_label
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Option

_WITHOUT = "Remove mode_file and mode_compute = 0 to search for the mode."


def read_mode_file(option: Option, spec: ModelSpec, priors: Priors) -> Array:
    """The values in the order of `priors.quantities`. A parameter that the file lacks keeps its initial value."""
    path = _locate(option, spec.path.parent)
    values, labels = _load(path, option.place)
    if labels is None:
        if len(values) != len(priors.quantities):
            message = f"{path} holds {len(values)} values without names, and {len(priors.quantities)} are estimated."
            raise InputError("mode-file", message, option.place, _WITHOUT)
        quantities = sorted(priors.quantities, key=lambda quantity: _rank(quantity, spec))
    else:
        quantities = [_quantity(label, spec, priors) for label in labels]
    found = dict(zip(quantities, values, strict=True))
    missing = [quantity for quantity in priors.quantities if quantity not in found]
    if missing:
        warn("mode-file", f"{path} lacks {listing(missing)}; the initial values stand in.", option.place, _WITHOUT)
    theta = np.array([found.get(each.quantity, each.initial) for each in priors.parameters])
    for each, value in zip(priors.parameters, theta, strict=True):
        lower, upper = each.support
        if not lower <= value <= upper:
            message = f"{path} gives {each.name} the value {value:g}, outside its prior."
            raise InputError("mode-file", message, option.place, _WITHOUT)
    return theta


def _locate(option: Option, folder: Path) -> Path:
    path = matfile.find_mat_file(folder / option.text)
    if path is None:
        expected = folder / f"{option.text}.mat"
        raise InputError("mode-file", f"The mode file {expected} does not exist.", option.place, _WITHOUT)
    return path


def _load(path: Path, place: Place | None) -> tuple[Array, list[str] | None]:
    """The values, and Dynare's labels for them if there is one for each."""
    try:
        raw = path.read_bytes()
        variables = matfile.read_mat(raw, str(path))
    except UnpackLimitError as error:
        raise InputError(error.kind, error.message, place, _WITHOUT) from None
    except (OSError, InputError):
        raise _not_a_mode_file(path, place) from None
    values = variables.get("xparam1")
    # The labels of a file of version 7.3 are left out, so its values might be taken in the wrong order.
    if not isinstance(values, np.ndarray) or matfile.is_version_7_3(raw):
        raise _not_a_mode_file(path, place)
    stored_labels = variables.get("parameter_names", [])
    if isinstance(stored_labels, str):
        stored_labels = [stored_labels]
    labels = matfile.as_strings(stored_labels)
    if labels is None or len(labels) != values.size:
        return values.ravel(), None
    return values.ravel(), labels


def _not_a_mode_file(path: Path, place: Place | None) -> InputError:
    message = f"{path} is not a MATLAB file of version 7 or earlier that holds xparam1."
    return InputError("mode-file", message, place, f"Save it again with: save -v7. {_WITHOUT}")


def _quantity(label: str, spec: ModelSpec, priors: Priors) -> Quantity:
    """Dynare calls a standard deviation by its shock's name, with or without a prefix, and keeps a pair as written."""
    written = read_label(label)
    if isinstance(written, Correlation):
        swapped = Correlation(written.second, written.first)
        return swapped if swapped in priors.quantities else written
    if label in spec.parameters:
        return label
    if label in spec.declarations:
        return StandardDeviation(label)
    return StandardDeviation(label.removeprefix("SE_").removeprefix("EOBS_"))


def dynare_order(spec: ModelSpec, priors: Priors) -> list[int]:
    """The positions in `priors` of the entries of Dynare's vector of estimated parameters."""
    return sorted(range(len(priors.quantities)), key=lambda index: _rank(priors.quantities[index], spec))


def _rank(quantity: Quantity, spec: ModelSpec) -> int:
    """Dynare's order: deviations of shocks, of measurement errors, their correlations likewise, then parameters."""
    match quantity:
        case StandardDeviation(subject):
            return 0 if subject in spec.shocks else 1
        case Correlation(first, _):
            return 2 if first in spec.shocks else 3
        case _:
            return 4
