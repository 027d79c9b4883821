"""Responses and variance shares of identified shocks, as all three kinds of VAR report them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from dsgelang.errors import warn
from dsgelang.var import reduced_form
from dsgelang.var.identify.restrictions import Restricted
from dsgelang.var.identify.schemes import Comovement
from dsgelang.var.results import STATISTICS, VarResults, bands, labelled
from dsgelang.var.spec import Scheme, VarSpec

_CHUNK = 500  # draws whose responses to all shocks are held at once
_FEWEST_IDENTIFIED = 0.05
_SET_ROTATIONS = 5000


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


def posterior_bands(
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


def admissible_impacts(
    spec: VarSpec, slopes: np.ndarray, covariance: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """For one reduced form, its one impact matrix or a dense sample of its set, which may be empty."""
    assert spec.scheme is not None
    count = _SET_ROTATIONS if isinstance(spec.scheme, Restricted | Comovement) else 1
    identify = spec.scheme.any_impact if isinstance(spec.scheme, Restricted) else spec.scheme.impact
    impact = identify(np.tile(slopes, (count, 1, 1)), np.tile(covariance, (count, 1, 1)), rng)
    return impact[~np.isnan(impact).any(axis=(1, 2))]


def extremes(spec: VarSpec, slopes: np.ndarray, covariance: np.ndarray, impact: np.ndarray) -> list[np.ndarray]:
    """For each shock, the least, median and greatest of `effects` over one reduced form's impact matrices."""
    every = (np.broadcast_to(each, (len(impact), *each.shape)) for each in (slopes, covariance))
    return [bands(each, 1.0) for each in effects(spec, next(every), next(every), impact)]


def identified_sets(
    spec: VarSpec, slopes: np.ndarray, covariance: np.ndarray, rng: np.random.Generator
) -> dict[str, xr.DataArray]:
    """The range of each response and share that the restrictions allow for one reduced form, if they allow a range."""
    impact = admissible_impacts(spec, slopes, covariance, rng)
    if len(impact) < 2:
        return {}
    tables = [each[::2] for each in extremes(spec, slopes, covariance, impact)]
    responses, shares = by_shock(spec, tables, statistic=("lower", "upper"))
    return {"response_sets": responses, "variance_share_sets": shares}
