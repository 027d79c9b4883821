"""A model's impulse responses as labelled arrays, ready to be compared and drawn."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import xarray as xr

import dsgelang

QUARTERS = 20
MODEL_RESPONSES = "Deviations in percent of the steady state, after one standard deviation."
VAR_RESPONSES = "Percent: deviations of 100 times the log of each series, after one standard deviation."


def percent_responses(
    solution: dsgelang.Solution, shock: str, variables: Mapping[str, str], with_trends: bool = False
) -> xr.DataArray:
    """Responses to one standard deviation, in percent of the steady state, by `variable` (its label) and `horizon`."""
    names = list(variables)
    deviations = solution.irf(QUARTERS, with_trends=with_trends)[shock][names]
    paths = 100 * deviations / solution.steady_state[names]
    return xr.DataArray(paths.to_numpy().T, [("variable", list(variables.values())), ("horizon", list(paths.index))])


def stacked(arrays: Mapping[str, xr.DataArray], axis: str = "case") -> xr.DataArray:
    """Along a new first axis. An array that lacks one of the others' axes is repeated along it."""
    return xr.concat(xr.broadcast(*arrays.values()), pd.Index(list(arrays), name=axis))


def centre_and_band(array: xr.DataArray) -> list[float]:
    """One cell of a VAR's results, as the median and the two ends of its band."""
    return array.sel(statistic=["median", "lower", "upper"]).values.tolist()
