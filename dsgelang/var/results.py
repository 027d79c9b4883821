"""What the estimation of a VAR finds: draws of named parameters, and labelled arrays of posterior summaries."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import TypeAlias, TypedDict

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from dsgelang.arrays import Array
from dsgelang.data.sample import parse_period
from dsgelang.errors import DsgeWarning, InputError
from dsgelang.var.chains import Arrays
from dsgelang.var.spec import VarSpec

_OF_EQUATION = ": "
STATISTICS = ("lower", "median", "upper")

Labels: TypeAlias = Iterable[Hashable]


class VarMode(TypedDict):
    """The posterior mode of a reduced form, as `--json` prints it."""

    log_posterior: float
    parameters: dict[str, float]


@dataclass
class VarResults:
    """`parameters` maps names to draws (chains, draws). `notes` are sentences; `faults` make the results suspect."""

    parameters: Arrays = field(default_factory=dict)
    results: dict[str, xr.DataArray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    faults: list[DsgeWarning] = field(default_factory=list)
    mode: VarMode | None = None


def labelled(values: ArrayLike, **axes: Labels) -> xr.DataArray:
    """An array whose axes are named by the keywords, in order."""
    coordinates = {}
    for name, labels in axes.items():
        coordinates[name] = labels.rename(name) if isinstance(labels, pd.Index) else list(labels)
    return xr.DataArray(np.asarray(values), coordinates, tuple(axes))


def is_coefficient(name: str) -> bool:
    """Whether this is the label of a coefficient in an equation, such as 'y: y(-1)'."""
    return _OF_EQUATION in name


def pooled(draws: Array) -> Array:
    """The chains end to end: from (chains, draws, ...) to (chains * draws, ...)."""
    chains, count = draws.shape[:2]
    return draws.reshape(chains * count, *draws.shape[2:])


def bands(draws: Array, mass: float) -> Array:
    """The `STATISTICS` over the first axis, for an equal-tailed band that holds `mass`."""
    return np.quantile(np.sort(draws, axis=0), [0.5 - mass / 2, 0.5, 0.5 + mass / 2], axis=0)


def position_of_date(date: str, index: pd.Index, spec: VarSpec) -> int:
    """The position of a date as the user wrote it. Undated periods are numbered from 0."""
    labels = [str(each) for each in index]
    label = date if date in labels else str(parse_period(date))
    if label not in labels:
        message = f"'{date}' is not one of the periods that the VAR explains, {labels[0]} to {labels[-1]}."
        raise InputError("var", message, spec.place, f"Choose one of them, written like {labels[0]}.")
    return labels.index(label)


def named_coefficients(spec: VarSpec, coefficients: Array, suffix: str = "") -> Arrays:
    """Draws (..., n, k) by name: `x: y(-1)` is the coefficient on y(-1) in the equation of x."""
    terms = [f"{name}(-{lag})" for lag in range(1, spec.lags + 1) for name in spec.series]
    if coefficients.shape[-1] > len(terms):
        terms.append("constant")
    named = {}
    for row, equation in enumerate(spec.series):
        for column, term in enumerate(terms):
            named[f"{equation}{_OF_EQUATION}{term}{suffix}"] = coefficients[..., row, column]
    return named


def named_covariance(spec: VarSpec, covariance: Array, suffix: str = "") -> Arrays:
    """Draws (..., n, n) by name, as `stderr x` and `corr x, y`."""
    table = deviations_and_correlations(covariance)
    names = spec.series
    named = {f"stderr {name}{suffix}": table[..., i, i] for i, name in enumerate(names)}
    for i, j in itertools.combinations(range(len(names)), 2):
        named[f"corr {names[i]}, {names[j]}{suffix}"] = table[..., i, j]
    return named


def deviations_and_correlations(covariance: Array) -> Array:
    """Standard deviations on the diagonal, and correlations off it."""
    deviations = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))[..., None]
    correlations = covariance / deviations / deviations.mT
    return np.where(np.eye(covariance.shape[-1]), deviations, correlations)
