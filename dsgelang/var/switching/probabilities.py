"""How likely each regime is on average: over the sample, in and out of the NBER's recessions, and in each era."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import xarray as xr


def era_label(first_date: object) -> str:
    return f"from {first_date}"


def mean_probabilities(results: Mapping[str, xr.DataArray]) -> pd.DataFrame:
    """A row for each regime of the means and of the volatility, and a column for each set of dates."""
    by_date = pd.concat([results["regime_probabilities"].to_pandas(), results["volatility_probabilities"].to_pandas()])
    subsets = {"All periods": by_date}
    if "nber_recessions" in results:
        in_recession = results["nber_recessions"].values
        subsets["NBER recessions"] = by_date.loc[:, in_recession]
        subsets["Others"] = by_date.loc[:, ~in_recession]
    eras = list(results["means"].indexes["era"])
    if len(eras) > 1:
        labels = [era_label(date) for date in by_date.columns]
        starts = [labels.index(era) for era in eras]
        ends = [*starts[1:], len(labels)]
        for era, start, end in zip(eras, starts, ends, strict=True):
            subsets[f"Era {era}"] = by_date.iloc[:, start:end]
    means = {name: subset.mean(axis=1).to_numpy() for name, subset in subsets.items()}
    return pd.DataFrame(means, by_date.index.rename("regime"))
