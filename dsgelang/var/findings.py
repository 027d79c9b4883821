"""Labelled results, and the summaries of structural draws that all three kinds of VAR report."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.data.sample import parse_period
from dsgelang.errors import DsgeWarning, InputError, warn
from dsgelang.var import reduced_form
from dsgelang.var.chains import Arrays
from dsgelang.var.identify.restrictions import Restricted
from dsgelang.var.spec import Scheme, VarSpec

STATISTICS = ("lower", "median", "upper")
_CHUNK = 500  # draws whose responses to all shocks are held at once
_FEWEST_IDENTIFIED = 0.05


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


def effects(spec: VarSpec, slopes: np.ndarray, covariance: np.ndarray, impact: np.ndarray) -> Iterable[np.ndarray]:
    """For one shock after another, its responses and variance shares: (draws, 2, variables, horizon)."""
    variances = []
    for start in range(0, len(slopes), _CHUNK):
        part = slice(start, start + _CHUNK)
        paths = variable_responses(spec, slopes[part], np.linalg.cholesky(covariance[part]))
        variances.append(np.einsum("dhvk,dhvk->dvh", paths, paths).cumsum(axis=-1))
    total = np.concatenate(variances)
    for shock in range(impact.shape[-1]):
        paths = variable_responses(spec, slopes, impact[..., shock, None])[..., 0].mT
        yield np.stack([paths, np.cumsum(paths**2, axis=-1) / total], axis=1)


def variable_responses(spec: VarSpec, slopes: np.ndarray, impact: np.ndarray) -> np.ndarray:
    """The responses of the series and of the derived variables: (..., horizon, variables, shocks)."""
    paths = reduced_form.responses(slopes, impact, spec.horizon)
    return spec.weights @ paths if spec.derived else paths


def by_shock(spec: VarSpec, tables: Sequence[np.ndarray], **first: Iterable[Any]) -> tuple[xr.DataArray, xr.DataArray]:
    """Responses and variance shares from one summary of `effects` for each shock. `first` labels the summary's axis."""
    labels = {**first, "shock": spec.shocks, "variable": spec.variables, "horizon": range(1, spec.horizon + 1)}
    responses, shares = np.moveaxis(np.stack(tables, axis=2), 1, 0)
    return labelled(responses, **labels), labelled(shares, **labels)


def structural(
    spec: VarSpec, slopes: np.ndarray, covariance: np.ndarray, impact: np.ndarray
) -> dict[str, xr.DataArray]:
    """The posterior bands of responses and variance shares."""
    tables = [bands(each, spec.band) for each in effects(spec, slopes, covariance, impact)]
    return dict(zip(("responses", "variance_shares"), by_shock(spec, tables, statistic=STATISTICS), strict=True))


def identified(
    scheme: Scheme, slopes: np.ndarray, covariance: np.ndarray, impact: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Which draws have an impact matrix. It is an error if next to none has."""
    found = ~np.isnan(impact).any(axis=(-2, -1))
    if isinstance(scheme, Restricted) and found.mean() < _FEWEST_IDENTIFIED:
        raise scheme.failure(slopes[~found], covariance[~found], rng)
    return found


def note_unidentified(share: float, findings: VarResults) -> None:
    """Say how many draws are left out of the structural results."""
    if share:
        message = (
            f"No rotation met the restrictions for {share:.2%} of the draws, which the results by shock leave out."
        )
        findings.notes.append(message)
        if share > 0.1:
            warn("restrictions", message, remedy="Drop a restriction, or search longer: rotations(tries = 100000);")
