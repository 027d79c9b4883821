"""Summaries of draws, the verdict on their convergence, and the file that ArviZ opens.

Draws have shape (chains, draws, parameters). A chain is anything independent of the others: a Markov chain, an SMC run,
or an ensemble whose `walkers` take turns along the second axis. Effective sample size and R-hat are ArviZ's
rank-normalised ones (Vehtari, Gelman, Simpson, Carpenter and Bürkner, 2021).
"""

from __future__ import annotations

import functools
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from dsgelang import cache
from dsgelang.arrays import Array
from dsgelang.errors import listing
from dsgelang.inference.runs.parallel import cores
from dsgelang.version import VERSION

if TYPE_CHECKING:
    import pandas as pd
    from arviz import InferenceData

COLUMNS = ("mean", "sd", "q10", "median", "q90", "hdi_low", "hdi_high", "ess_bulk", "r_hat")
LARGEST_R_HAT = 1.01
FEWEST_EFFECTIVE = 400
WANTED_EFFECTIVE = 1000  # what a run aims at when it chooses its own length
_FEWEST_DRAWS = 4
_LARGEST_SD_ERROR = 0.1
_FEWEST_BATCHES = 32


@dataclass(frozen=True)
class Verdict:
    """Whether the results can be trusted, and in plain words why, or what to run instead."""

    converged: bool
    text: str


def summarize(names: Sequence[str], draws: Array, *, walkers: int = 1, mass: float = 0.9) -> pd.DataFrame:
    """One row of `COLUMNS` for each name. The interval holds `mass`. What the draws cannot support is NaN."""
    import pandas as pd

    describe = functools.partial(_describe, import_arviz(), walkers, mass)
    # ArviZ switches warnings off and on again, which in racing threads can leave them off for good.
    with warnings.catch_warnings(), ThreadPoolExecutor(min(cores(), 4)) as pool:
        rows = list(pool.map(describe, np.moveaxis(draws, 2, 0)))
    return pd.DataFrame(rows, index=pd.Index(names, name="parameter"), columns=list(COLUMNS))


def _describe(arviz: ModuleType, walkers: int, mass: float, draws: Array) -> list[float]:
    """The `COLUMNS` of one parameter's draws (chains, draws)."""
    draws = np.ascontiguousarray(draws)
    chains = len(draws)
    paths = _paths(draws, walkers)
    ordered = np.sort(draws, axis=None)
    enough = paths.shape[1] >= _FEWEST_DRAWS and ordered[0] < ordered[-1]
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moved has no variance
        effective = arviz.ess(paths, method="bulk") if enough else np.nan
        r_hat = arviz.rhat(draws) if enough and chains > 1 else np.nan
    sd = ordered.std(ddof=1) if ordered.size > 1 else np.nan
    q10, median, q90 = np.quantile(ordered, [0.1, 0.5, 0.9])
    hdi_low, hdi_high = arviz.hdi(ordered, mass)
    return [ordered.mean(), sd, q10, median, q90, hdi_low, hdi_high, effective, r_hat]


def _paths(draws: Array, walkers: int) -> Array:
    """One parameter's draws (chains, draws), with a row for each walker."""
    chains = len(draws)
    return draws.reshape(chains, -1, walkers).swapaxes(1, 2).reshape(chains * walkers, -1)


def unsettled_spreads(summary: pd.DataFrame, draws: Array, walkers: int = 1) -> dict[str, float]:
    """The parameters whose standard deviation rests on a few long stays in a tail, with its relative error.

    Ranks hide such stays from R-hat and the effective sample size. The error is from batch means of the squared
    deviations. A large one counts only if those have few effective draws, as a heavy tail alone is no fault of a run.
    """
    unsettled = {}
    for (name, effective), values in zip(summary["ess_bulk"].items(), np.moveaxis(draws, 2, 0), strict=True):
        paths = _paths(values, walkers)
        squares = np.square(paths - paths.mean())
        batches = math.ceil(_FEWEST_BATCHES / len(paths))
        if paths.shape[1] < batches or not squares.any():
            continue
        means = np.concatenate([batch.mean(axis=1) for batch in np.array_split(squares, batches, axis=1)])
        variance_of_mean = means.var(ddof=1) / len(means)
        error = math.sqrt(variance_of_mean) / squares.mean() / 2
        few = max(FEWEST_EFFECTIVE, effective / 4)
        if error > _LARGEST_SD_ERROR and squares.var() < few * variance_of_mean:
            unsettled[str(name)] = float(error)
    return unsettled


def judge(summary: pd.DataFrame, chains: int, remedy: str) -> Verdict:
    """The verdict on a table from `summarize`. `remedy` is the sentence that says what to run instead."""
    effective = summary["ess_bulk"]
    r_hat = summary["r_hat"]
    apart = r_hat[r_hat >= LARGEST_R_HAT].sort_values(ascending=False)
    few = effective[effective < FEWEST_EFFECTIVE].sort_values()
    unmeasured = effective[effective.isna()]
    faults = []
    if not apart.empty:
        faults.append(f"the chains disagree on {listing(apart.index, 5)} (R-hat up to {apart.iloc[0]:.3f})")
    if not few.empty:
        which = f"{listing(few.index, 5)} (as few as {few.iloc[0]:.0f})"
        faults.append(f"there are under {FEWEST_EFFECTIVE} effective draws of {which}")
    if not unmeasured.empty:
        faults.append(f"the draws of {listing(unmeasured.index, 5)} are too few or never moved")
    if faults:
        return Verdict(False, f"Not converged: {'; '.join(faults)}. Do not rely on these estimates. {remedy}")
    enough = f"every parameter has at least {int(effective.min()):,} effective draws"
    if chains == 1:
        text = f"Convergence is unconfirmed: {enough}, but one chain has no other to be compared with."
        return Verdict(False, f"{text} Run again with --chains 4.")
    return Verdict(True, f"Converged: {enough}, and the {chains} chains agree (R-hat at most {r_hat.max():.3f}).")


def inference_data(
    names: Sequence[str], draws: Array, statistics: Mapping[str, Array] | None = None, **attributes: object
) -> InferenceData:
    """The draws as ArviZ holds them. Each of `statistics`, such as `lp`, has shape (chains, draws)."""
    import xarray

    def group(arrays: Mapping[str, Array]) -> xarray.Dataset:
        return xarray.Dataset(
            {name.replace("/", "|"): (("chain", "draw"), values) for name, values in arrays.items()},
            {"chain": np.arange(draws.shape[0]), "draw": np.arange(draws.shape[1])},
            {"inference_library": "dsgelang", "inference_library_version": VERSION, **attributes},
        )

    # A parameter may be called like one of ArviZ's two dimensions.
    labels = [f"{name}_" if name in ("chain", "draw") else name for name in names]
    groups = {}
    if labels:
        groups["posterior"] = group(dict(zip(labels, np.moveaxis(draws, 2, 0), strict=True)))
    if statistics:
        groups["sample_stats"] = group(statistics)
    return import_arviz().InferenceData(**groups)


@functools.cache
def import_arviz() -> ModuleType:
    """On import ArviZ announces its next version, and notes that in the user's cache folder, which may be read-only."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        try:
            import arviz
        except OSError:
            os.environ["XDG_CACHE_HOME"] = str(cache.folder())
            import arviz
    return arviz
