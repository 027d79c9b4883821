"""Impulse responses and forecast-error variance shares of identified shocks, for all three kinds of VAR.

With Theta_h the responses to the shocks and C_h those to the Cholesky factor of Sigma, the share of shock j in the
variance of variable i's H-step forecast error is

    sum_{h < H} Theta_h[i, j]^2  /  sum_{h < H} sum_k C_h[i, k]^2

so that it needs no other shock to be identified. Draws come as `slopes` (draws, n, n p), `covariance` (draws, n, n) and
`impact` (draws, n, shocks). A draw whose impact matrix is NaN had no rotation that met the restrictions.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.errors import warn
from dsgelang.var import reduced_form
from dsgelang.var.identify.restrictions import Restricted
from dsgelang.var.identify.schemes import Comovement
from dsgelang.var.results import STATISTICS, Labels, VarResults, bands, labelled
from dsgelang.var.spec import Scheme, VarSpec

_DRAWS_AT_ONCE = 500  # whose responses to all shocks are held in memory
_FEWEST_IDENTIFIED = 0.05  # a smaller share of the draws is an error
_MANY_UNIDENTIFIED = 0.1  # a greater share gives a warning
_SET_ROTATIONS = 5000


def variable_responses(spec: VarSpec, slopes: Array, impact: Array) -> Array:
    """The responses of the series and of the derived variables: (..., horizon, variables, shocks)."""
    paths = reduced_form.responses(slopes, impact, spec.horizon)
    return spec.weights @ paths if spec.derived else paths


def posterior_bands(spec: VarSpec, slopes: Array, covariance: Array, impact: Array) -> dict[str, xr.DataArray]:
    """The posterior bands of responses and variance shares."""
    tables = [bands(each, spec.band) for each in _responses_and_shares(spec, slopes, covariance, impact)]
    responses, shares = by_shock(spec, tables, statistic=STATISTICS)
    return {"responses": responses, "variance_shares": shares}


def by_shock(spec: VarSpec, tables: Sequence[Array], statistic: Labels) -> tuple[xr.DataArray, xr.DataArray]:
    """Labelled responses and variance shares, from a table (statistics, 2, variables, horizon) for each shock."""
    axes: dict[str, Labels] = {
        "statistic": statistic,
        "shock": spec.shocks,
        "variable": spec.variables,
        "horizon": range(1, spec.horizon + 1),
    }
    stacked = np.stack(tables, axis=2)
    return labelled(stacked[:, 0], **axes), labelled(stacked[:, 1], **axes)


def _responses_and_shares(spec: VarSpec, slopes: Array, covariance: Array, impact: Array) -> Iterator[Array]:
    """For one shock after another, its responses and its variance shares: (draws, 2, variables, horizon)."""
    variances = _forecast_error_variances(spec, slopes, covariance)
    for shock in range(impact.shape[-1]):
        paths = variable_responses(spec, slopes, impact[..., shock, None])[..., 0].mT
        shares = np.cumsum(paths**2, axis=-1) / variances
        yield np.stack([paths, shares], axis=1)


def _forecast_error_variances(spec: VarSpec, slopes: Array, covariance: Array) -> Array:
    """(draws, variables, horizon)."""
    variances = []
    for start in range(0, len(slopes), _DRAWS_AT_ONCE):
        part = slice(start, start + _DRAWS_AT_ONCE)
        paths = variable_responses(spec, slopes[part], reduced_form.cholesky(covariance[part]))
        variances.append(np.einsum("dhvk,dhvk->dvh", paths, paths).cumsum(axis=-1))
    return np.concatenate(variances)


def identified(
    scheme: Scheme, slopes: Array, covariance: Array, impact: Array, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Which draws have an impact matrix. It is an error if next to none has."""
    found = _has_impact(impact)
    if isinstance(scheme, Restricted) and found.mean() < _FEWEST_IDENTIFIED:
        raise scheme.failure(slopes[~found], covariance[~found], rng)
    return found


def _has_impact(impact: Array) -> NDArray[np.bool_]:
    return np.asarray(~np.isnan(impact).any(axis=(1, 2)))


def note_unidentified(share: float, found: VarResults) -> None:
    """Say what share of the draws is left out of the structural results, if any is."""
    if not share:
        return
    message = f"No rotation met the restrictions for {share:.2%} of the draws, which the results by shock leave out."
    found.notes.append(message)
    if share > _MANY_UNIDENTIFIED:
        warn("restrictions", message, remedy="Drop a restriction, or search longer: rotations(tries = 100000);")


def identified_sets(
    spec: VarSpec, slopes: Array, covariance: Array, rng: np.random.Generator
) -> dict[str, xr.DataArray]:
    """The range of each response and share that the restrictions allow for one reduced form, if they allow a range."""
    impact = admissible_impacts(spec, slopes, covariance, rng)
    if len(impact) < 2:
        return {}
    tables = [np.stack([least, greatest]) for least, _, greatest in extremes(spec, slopes, covariance, impact)]
    responses, shares = by_shock(spec, tables, statistic=("lower", "upper"))
    return {"response_sets": responses, "variance_share_sets": shares}


def admissible_impacts(spec: VarSpec, slopes: Array, covariance: Array, rng: np.random.Generator) -> Array:
    """For one reduced form, its one impact matrix or a dense sample of its set, which may be empty."""
    scheme = spec.scheme
    assert scheme is not None
    count = _SET_ROTATIONS if isinstance(scheme, Restricted | Comovement) else 1
    slopes = np.tile(slopes, (count, 1, 1))
    covariance = np.tile(covariance, (count, 1, 1))
    if isinstance(scheme, Restricted):
        impact = scheme.any_impact(slopes, covariance, rng)
    else:
        impact = scheme.impact(slopes, covariance, rng)
    return impact[_has_impact(impact)]


def extremes(spec: VarSpec, slopes: Array, covariance: Array, impact: Array) -> list[Array]:
    """The least, median and greatest responses and shares over the impact matrices of one reduced form.

    Each shock has a table (3, 2, variables, horizon), as `by_shock` takes them.
    """
    slopes = np.broadcast_to(slopes, (len(impact), *slopes.shape))
    covariance = np.broadcast_to(covariance, (len(impact), *covariance.shape))
    return [bands(each, 1.0) for each in _responses_and_shares(spec, slopes, covariance, impact)]
