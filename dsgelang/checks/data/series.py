"""Sets each observed series beside its variable in the model, and warns where they cannot be the same thing."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dsgelang.arrays import Array
from dsgelang.checks.data.prior_draws import PriorDraws
from dsgelang.checks.data.profiles import Profile, data_profile, model_profiles
from dsgelang.checks.wording import indented, number
from dsgelang.data.observe import Observed
from dsgelang.errors import DsgeWarning, warn_all
from dsgelang.inference.command import Request
from dsgelang.language.spec import ModelSpec
from dsgelang.solve.linear.first_order import FirstOrder

_SHORTEST_SERIES = 8
_DRAWS_COMPARED = 24
# The prior allows what lies between these quantiles of its draws.
_LOW_QUANTILE = 0.1
_HIGH_QUANTILE = 0.9

# A series has a trend if a line explains much of its variance and its changes have a clear mean, by their t statistic.
# Against a stationary variable it is enough that the line explains nearly all.
_MUCH_EXPLAINED = 0.75
_NEARLY_ALL_EXPLAINED = 0.92
_CLEAR_DRIFT = 3
_CLEAR_DRIFT_OF_UNIT_ROOT = 5
# A positive series looks like a level, and not a log, if it varies by more than this ratio and this spread.
_LEVEL_RATIO = 1.5
_LEVEL_SPREAD = 5

# A sample mean is off if it is this many standard errors from what the prior allows.
_STANDARD_ERRORS = 4.0
# In spreads of the series: the largest standard error that the data alone give, and a mean that has been removed.
_LARGEST_ERROR = 0.6
_REMOVED_MEAN = 1e-4
# The model's spread counts in the standard error up to this multiple of the data's, and beyond only if both persist.
_CREDIBLE_SPREAD = 4
_PERSISTENT = 0.8
_ZERO_MEAN = 1e-9

# Spreads at the initial values are rough, so only a ratio beyond this is a sign of other units.
_FAR = 15.0
_FAR_FROM_PRIOR = 4
_TOO_FAR_FOR_PERCENT = 3000
# A smaller ratio suggests annual rates, if the ratios of the other series are about 1.
_ABOUT_FOUR = (3, 5.5)
_ABOUT_ONE = (0.55, 1.8)
_OUTSIDE_PRIOR = 2
# Means differ by one of the factors below if they do so up to this range, and the spreads by this share of it.
_ABOUT_THE_FACTOR = (0.65, 1.5)
_SHARE_OF_FACTOR = 1 / 12
_UNITS = {
    4: "an annual rate and the other a quarterly one",
    100: "in percent and the other a fraction",
    400: "in annual percent and the other a quarterly fraction",
}


@dataclass(frozen=True)
class _Observable:
    """One series: its `values` and their profile, beside the model's at the initial values and at prior draws."""

    name: str
    values: Array
    data: Profile
    model: Profile
    at_draws: Sequence[Profile]


@dataclass(frozen=True)
class _Misfit:
    """`cause` goes on from "The data for 'y'"."""

    kind: Literal["data-trend", "data-mean", "data-scale"]
    cause: str
    remedy: str


def check_series(
    spec: ModelSpec, request: Request, observed: Observed, solution: FirstOrder, draws: PriorDraws
) -> list[str]:
    """Warn, or return a sentence that all is well. A misfit at the initial values is let off if the prior covers it."""
    data = {name: observed.frame[name].to_numpy(float) for name in spec.observables}
    with np.errstate(all="ignore"):
        model = model_profiles(spec, request, solution)
        doubts = _doubts(spec, data, model, [])
        if doubts:
            at_draws = [model_profiles(spec, request, each) for each in draws.solutions[:_DRAWS_COMPARED]]
            doubts = _doubts(spec, data, model, at_draws)
    if doubts:
        warn_all(doubts)
        return []
    return [f"The means, trends and spreads of {len(observed.frame)} periods of data suit the model."]


def _doubts(
    spec: ModelSpec, data: Mapping[str, Array], model: Mapping[str, Profile], at_draws: Sequence[Mapping[str, Profile]]
) -> list[DsgeWarning]:
    """A warning for each series that does not fit its variable."""
    observables = [
        _Observable(name, values, data_profile(values), model[name], [draw[name] for draw in at_draws])
        for name, values in data.items()
        if np.isfinite(values).sum() >= _SHORTEST_SERIES
    ]
    doubts = []
    for series in observables:
        others = [each for each in observables if each is not series]
        misfit = _undeclared_trend(spec, series) or _off_centre(series) or _off_scale(series, others)
        if misfit:
            doubts.append(_warning(spec, series, misfit))
    return doubts


def _warning(spec: ModelSpec, series: _Observable, misfit: _Misfit) -> DsgeWarning:
    header = f"{'':6}{'mean':>11}{'trend':>11}{'spread':>11}"
    table = indented([header, _row("data", series.data), _row("model", series.model)])
    formulas = {each.name: each.place for each in spec.data.formulas} if spec.data else {}
    place = formulas.get(series.name) or spec.declarations[series.name].place
    return DsgeWarning(misfit.kind, f"The data for '{series.name}' {misfit.cause}.{table}", place, misfit.remedy)


def _row(title: str, profile: Profile) -> str:
    spread = number(profile.spread, 3) if profile.is_stationary else "unit root"
    return f"{title:6}{number(profile.mean, 3):>11}{number(profile.trend, 3):>11}{spread:>11}"


def _undeclared_trend(spec: ModelSpec, series: _Observable) -> _Misfit | None:
    if series.name in spec.observation_trends or not _has_trend(series):
        return None
    lowest = np.nanmin(series.values)
    is_level = lowest > 0 and np.nanmax(series.values) > _LEVEL_RATIO * lowest and series.data.spread > _LEVEL_SPREAD
    cause = "have a trend, which the model lacks"
    in_logs = "X"
    if is_level:
        cause = f"are in levels and {cause}"
        in_logs = "log(X)"
    remedy = (
        f"Observe its growth, as in '{series.name} = demean(100*diff({in_logs}));' in a data block, "
        "with a variable for that growth in the model; or remove the trend, or declare it in observation_trends."
    )
    return _Misfit("data-trend", cause, remedy)


def _has_trend(series: _Observable) -> bool:
    if not series.data.spread:
        return False
    periods = np.flatnonzero(np.isfinite(series.values))
    explained = (series.data.trend * periods.std() / series.data.spread) ** 2
    changes = np.diff(series.values[periods])
    drift = abs(changes.mean()) * math.sqrt(len(changes)) / max(changes.std(), 1e-300)
    if not series.model.is_stationary:
        return explained > _MUCH_EXPLAINED and drift > _CLEAR_DRIFT_OF_UNIT_ROOT
    return explained > _NEARLY_ALL_EXPLAINED or (explained > _MUCH_EXPLAINED and drift > _CLEAR_DRIFT)


def _off_centre(series: _Observable) -> _Misfit | None:
    """The sample mean is many standard errors from every mean that the model can have."""
    data = series.data
    model = series.model
    if not model.is_stationary or model.trend:
        return None
    error = _standard_error(series)
    known_factor = _known_factor(data, model)
    allowed = _STANDARD_ERRORS * error
    if known_factor or abs(data.mean) < _REMOVED_MEAN * data.spread:
        allowed /= 2  # Less evidence is needed for a mistake that is easily made.
    if not _distance_from_prior(series) > allowed + _ZERO_MEAN:
        return None
    if known_factor:
        return _other_units("mean", data.mean / model.mean, known_factor)
    if abs(data.mean) < 2 * error:
        cause = f"are centred on zero, but in the model its mean is {number(model.mean, 3)}"
        remedy = f"Do not demean the data, or observe '{series.name} - steady_state({series.name})'."
        return _Misfit("data-mean", cause, remedy)
    if abs(model.mean) <= _ZERO_MEAN:
        return _not_demeaned(series)
    remedy = (
        "Check the units (log or level, gross or net, percent or fraction), or estimate a constant in its equation."
    )
    return _Misfit("data-mean", "have a mean that the model cannot match", remedy)


def _not_demeaned(series: _Observable) -> _Misfit:
    if np.nanmin(series.values) > 0 and series.data.spread > _FAR * series.model.spread:
        cause = "are in levels"
        formula = "demean(100*log(X))"
    else:
        cause = "are not demeaned, but in the model its mean is 0"
        formula = "demean(X)"
    remedy = (
        f"Remove the mean, with '{series.name} = {formula};' in a data block or the option prefilter=1, "
        "or add a constant to its equation."
    )
    return _Misfit("data-mean", cause, remedy)


def _standard_error(series: _Observable) -> float:
    """Of the sample mean: the larger of what the data and the model imply."""
    data = series.data
    model = series.model
    count = int(np.isfinite(series.values).sum())
    persistence = data.persistence + 3 / count  # The sample autocorrelation is biased down.
    error = data.spread * min(_LARGEST_ERROR, _error_of_ar1_mean(persistence, count))
    credible_spread = _CREDIBLE_SPREAD * data.spread
    if model.spread < credible_spread or min(data.persistence, model.persistence) > _PERSISTENT:
        error = max(error, min(model.spread, credible_spread) * _error_of_ar1_mean(model.persistence, count))
    return error


def _error_of_ar1_mean(persistence: float, count: int) -> float:
    """The standard error of the mean of an AR(1) whose spread is 1."""
    persistence = min(max(persistence, 0), 0.9999)
    return min(1, math.sqrt((1 + persistence) / (1 - persistence) / count))


def _distance_from_prior(series: _Observable) -> float:
    """From the sample mean to the model's, or to the range that the prior allows if that is nearer."""
    means = [each.mean for each in (series.model, *series.at_draws)]
    # The initial values count for about an eighth of the draws.
    means += [series.model.mean] * (len(means) // 8)
    low, high = np.quantile(means, [_LOW_QUANTILE, _HIGH_QUANTILE])
    mean = series.data.mean
    return min(abs(mean - series.model.mean), max(low - mean, mean - high))


def _known_factor(data: Profile, model: Profile) -> int | None:
    """4, 100 or 400, if the means differ by about that, and the spreads differ in the same direction."""
    if abs(model.mean) <= _ZERO_MEAN or not model.spread or not data.spread:
        return None
    of_means = data.mean / model.mean
    of_spreads = data.spread / model.spread
    if 0 < of_means < 1:
        of_means = 1 / of_means
        of_spreads = 1 / of_spreads
    for factor in _UNITS:
        if _is_within(of_means / factor, _ABOUT_THE_FACTOR) and of_spreads > _SHARE_OF_FACTOR * factor:
            return factor
    return None


def _off_scale(series: _Observable, others: Sequence[_Observable]) -> _Misfit | None:
    """The spread is far from the model's, or is out by 4 when the other series' spreads are right."""
    spread = series.data.spread
    if not spread:
        return _Misfit("data-scale", "never change", "Check the column, or the formula that makes the series.")
    if not series.model.spread > 0:
        return None
    factor = spread / series.model.spread
    size = max(factor, 1 / factor)
    spreads = [each.spread for each in (series.model, *series.at_draws) if each.spread > 0]
    low, high = np.quantile(spreads, [_LOW_QUANTILE, _HIGH_QUANTILE])
    beyond_prior = max(spread / high, low / spread)
    if size > _FAR and beyond_prior > _FAR_FROM_PRIOR:
        return _other_units("spread", factor, 100 if size < _TOO_FAR_FOR_PERCENT else None)
    other_factors = [each.data.spread / each.model.spread for each in others if each.model.spread > 0]
    others_fit = all(_is_within(each, _ABOUT_ONE) for each in other_factors)
    if _is_within(size, _ABOUT_FOUR) and beyond_prior > _OUTSIDE_PRIOR and others_fit:
        return _other_units("spread", factor, 4)
    return None


def _is_within(value: float, bounds: tuple[float, float]) -> bool:
    low, high = bounds
    return low < value < high


def _other_units(moment: Literal["mean", "spread"], factor: float, known_factor: int | None) -> _Misfit:
    """`factor` is the data's moment over the model's."""
    size = max(factor, 1 / factor)
    times = number(size, 2) if size < 100 else f"{size:,.0f}"
    if factor > 1:
        cause = f"have a {moment} {times} times the model's"
        operation = "divide"
    else:
        cause = f"have a {moment} {times} times smaller than the model's"
        operation = "multiply"
    if not known_factor:
        return _Misfit("data-scale", cause, "Check its units, and the sizes of the shocks.")
    remedy = f"If one is {_UNITS[known_factor]}, {operation} the data by {known_factor}."
    if moment == "spread":
        remedy += " Otherwise check the sizes of the shocks, and their priors."
    return _Misfit("data-scale", cause, remedy)
