"""The units of a VAR's results, by their names. A VAR rescales nothing, so they are those of its series."""

from __future__ import annotations

from collections.abc import Mapping

import xarray as xr

from dsgelang.report.units import CORRELATIONS

SERIES = "Each series in its own units, as the data or its formula give it."
PARAMETERS = f"Coefficients, standard deviations and correlations. {SERIES}"
SHARES = "Fractions of the forecast-error variance, from 0 to 1."
PROBABILITIES = "Probabilities, from 0 to 1."
_RESPONSES = f"Deviations from the path without the shock, after one standard deviation; not cumulated. {SERIES}"

OF_RESULT = {
    "responses": _RESPONSES,
    "response_sets": _RESPONSES,
    "variance_shares": SHARES,
    "variance_share_sets": SHARES,
    "history": f"Deviations from the path without shocks, which is in levels. {SERIES}",
    "shocks": "Standard deviations of each shock.",
    "volatilities": f"Standard deviations. {SERIES}",
    "correlations": CORRELATIONS,
    "variation": CORRELATIONS,
    "positive_share": "Fractions of the draws, from 0 to 1.",
    "positive_share_cycle": "Deviations of a fraction of the draws from its trend.",
    "regime_probabilities": PROBABILITIES,
    "volatility_probabilities": PROBABILITIES,
    "means": f"Levels. {SERIES}",
    "moments": f"Standard deviations and correlations. {SERIES}",
    "nber_recessions": "True in a recession.",
}


def of_results(results: Mapping[str, xr.DataArray]) -> dict[str, str]:
    return {name: OF_RESULT[name] for name in results}
