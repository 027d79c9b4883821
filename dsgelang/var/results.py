"""What the estimation of a VAR finds: draws of named parameters, and labelled arrays."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.data.sample import parse_period
from dsgelang.errors import DsgeWarning, InputError
from dsgelang.var.chains import Arrays
from dsgelang.var.spec import VarSpec

STATISTICS = ("lower", "median", "upper")


@dataclass
class VarResults:
    """`parameters` maps names to draws (chains, draws). `notes` are sentences; `faults` make the results suspect."""

    parameters: Arrays
    results: dict[str, xr.DataArray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    faults: list[DsgeWarning] = field(default_factory=list)
    mode: dict[str, Any] | None = None


def labelled(values: Any, **labels: Iterable[Any]) -> xr.DataArray:
    """An array whose axes are named by the keywords, in order."""
    coordinates = {
        name: each.rename(name) if isinstance(each, pd.Index) else list(each) for name, each in labels.items()
    }
    return xr.DataArray(np.asarray(values), coordinates, tuple(labels))


def pooled(draws: np.ndarray) -> np.ndarray:
    """The chains end to end."""
    return draws.reshape(draws.shape[0] * draws.shape[1], *draws.shape[2:])


def bands(draws: np.ndarray, mass: float) -> np.ndarray:
    """The `STATISTICS` over the first axis."""
    return np.quantile(np.sort(draws, axis=0), [0.5 - mass / 2, 0.5, 0.5 + mass / 2], axis=0)


def locate(date: str, index: pd.Index, spec: VarSpec) -> int:
    """The position of a date as the user wrote it. Undated periods are numbered from 0."""
    labels = [str(each) for each in index]
    label = date if date in labels else str(parse_period(date))
    if label not in labels:
        message = f"'{date}' is not one of the periods that the VAR explains, {labels[0]} to {labels[-1]}."
        raise InputError("var", message, spec.place, f"Choose one of them, written like {labels[0]}.")
    return labels.index(label)


def coefficient_names(spec: VarSpec, coefficients: np.ndarray, suffix: str = "") -> Arrays:
    """Draws (..., n, k) by name: `x: y(-1)` is the coefficient on y(-1) in the equation of x."""
    terms = [f"{name}(-{lag})" for lag in range(1, spec.lags + 1) for name in spec.series] + ["constant"]
    positions = itertools.product(*map(range, coefficients.shape[-2:]))
    return {f"{spec.series[i]}: {terms[j]}{suffix}": coefficients[..., i, j] for i, j in positions}


def covariance_names(spec: VarSpec, covariance: np.ndarray, suffix: str = "") -> Arrays:
    """Draws (..., n, n) as `stderr x` and `corr x, y`."""
    table, names = deviations_and_correlations(covariance), spec.series
    pairs = itertools.combinations(range(len(names)), 2)
    return {
        **{f"stderr {name}{suffix}": table[..., i, i] for i, name in enumerate(names)},
        **{f"corr {names[i]}, {names[j]}{suffix}": table[..., i, j] for i, j in pairs},
    }


def deviations_and_correlations(covariance: np.ndarray) -> np.ndarray:
    """Standard deviations on the diagonal, and correlations off it."""
    deviations = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))[..., None]
    return np.where(np.eye(covariance.shape[-1]), deviations, covariance / deviations / deviations.mT)
