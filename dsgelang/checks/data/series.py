"""Sets each observed series beside its variable in the model, and warns where they cannot be the same thing.

A warning needs two things: the data look like a known mistake, and the model cannot produce them at any parameters
that its priors allow.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dsgelang.arrays import Array
from dsgelang.checks.data.anomalies import place_of, screen
from dsgelang.checks.data.prior_draws import PriorDraws
from dsgelang.checks.data.profiles import ModelProfile, Profile, Range, data_profile
from dsgelang.checks.data.reach import Reach, Score
from dsgelang.checks.data.seasons import SIGNIFICANT, SeasonalPattern, seasonal_peak
from dsgelang.checks.wording import indented, number, quoted
from dsgelang.data.observe import Observed
from dsgelang.errors import DsgeWarning, warn_all
from dsgelang.inference.command import Request
from dsgelang.language.spec import ModelSpec
from dsgelang.solve.linear.first_order import FirstOrder

_SHORTEST_SERIES = 8
# The radii of `Reach`. Less evidence is needed for a mistake that is easily made, and least if the data's mean is
# exactly zero, which is no accident.
_REACH = 4.0
_REACH_OF_OTHER_UNITS = 3.2
_REACH_OF_REMOVED_MEAN = 2.0

# A series has a trend if a line explains much of its variance and its changes have a clear mean, by their t statistic.
# Against a stationary variable it is enough that the line explains nearly all.
_MUCH_EXPLAINED = 0.75
_NEARLY_ALL_EXPLAINED = 0.92
_CLEAR_DRIFT = 3
_CLEAR_DRIFT_OF_UNIT_ROOT = 5
# A positive series looks like a level, and not a log, if it varies by more than this ratio and this spread.
_LEVEL_RATIO = 1.5
_LEVEL_SPREAD = 5

# In spreads of the series: the largest standard error that the data alone give, and a mean that has been removed.
_LARGEST_ERROR = 0.6
_REMOVED_MEAN = 1e-4
_ZERO_MEAN = 1e-9
_NO_SPREAD = 1e-100

# Spreads at the initial values are rough, so only a ratio beyond this is a sign of other units.
_FAR = 15.0
_TOO_FAR_FOR_PERCENT = 3000
# No model is right, so the log of a spread is never known better than this.
_LEAST_ERROR_OF_LOGS = 0.15
# A smaller ratio suggests annual rates, if the ratios of the other series are about 1.
_ABOUT_FOUR = (3, 5.5)
_ABOUT_ONE = (0.55, 1.8)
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
    """One series: its `values` and their profile, and what the model can do."""

    name: str
    values: Array
    data: Profile
    reach: Reach

    @property
    def model(self) -> ModelProfile:
        """At the initial values."""
        return self.reach.initial[self.name]

    @property
    def scale(self) -> float:
        """The data's spread over the model's. With a unit root it is that of the changes."""
        if self.model.is_stationary:
            return self.data.spread / self.model.spread
        return self.data.step / self.model.step

    def is_allowed(self, score: Score, radius: float) -> bool:
        return self.reach.allows(self.name, score, radius)

    def score_by_model(self, value: float, allowed: Range, model: ModelProfile) -> float:
        """Of a mean or a trend. Its standard error is the model's, at the data's scale.

        A persistent model allows nearly any, so it counts against the model if the data do not persist as much.
        """
        if math.isinf(allowed.error):
            return 0.0
        error = allowed.error * self.data.step / model.step
        score = replace(allowed, error=error).score(value)
        smoothness = math.log(self.data.spread / self.data.step) if self.data.step else 0.0
        return math.copysign(math.hypot(score, model.smoothness.score(smoothness)), score)


@dataclass(frozen=True)
class _Misfit:
    """`cause` goes on from "The data for 'y'"."""

    kind: Literal["data-trend", "data-mean", "data-scale"]
    cause: str
    remedy: str
    prescribes_formula: bool = False


def check_series(
    spec: ModelSpec, request: Request, observed: Observed, solution: FirstOrder, draws: PriorDraws
) -> list[str]:
    """Warn, or return a sentence that all is well."""
    frame = observed.frame
    data = {name: frame[name].to_numpy(float) for name in frame if frame[name].count() >= _SHORTEST_SERIES}
    with np.errstate(all="ignore"):
        reach = Reach(solution, draws, request.filter_options, data)
        screened = screen(spec, observed, lambda name, pattern: _is_seasonal(reach, name, pattern, len(frame)))
        sound = [(name, values) for name, values in screened.sound.items() if name in data]
        observables = [_Observable(name, values, data_profile(values), reach) for name, values in sound]
        doubts = list(screened.doubts)
        for series in observables:
            others = [each for each in observables if each is not series]
            if misfit := _misfit(spec, request, series, others):
                doubts.append(_warning(spec, series, misfit, observed.skipped.get(series.name, ())))
    if doubts:
        warn_all(doubts)
        return []
    return [f"The means, trends and spreads of {len(frame)} periods of data suit the model."]


def _is_seasonal(reach: Reach, name: str, pattern: SeasonalPattern, periods: int) -> bool:
    """Whether the model can produce the pattern."""

    def score(model: ModelProfile) -> float:
        if math.isinf(model.log_step.error):  # A seasonal unit root may start with any pattern.
            return 0.0
        return pattern.score(seasonal_peak(model.space, len(pattern.effects), periods))

    return reach.allows(name, score, SIGNIFICANT)


def _misfit(spec: ModelSpec, request: Request, series: _Observable, others: Sequence[_Observable]) -> _Misfit | None:
    if not np.nanmax(series.values) > np.nanmin(series.values):
        return _Misfit("data-scale", "never change", "Check the column, or the formula that makes the series.")
    if not series.model.step > _NO_SPREAD:
        return None
    misfit = _undeclared_trend(spec, series)
    if not misfit and not request.prefilter:
        misfit = _off_centre(series)
    return misfit or _off_scale(series, others)


def _warning(spec: ModelSpec, series: _Observable, misfit: _Misfit, lacking: Sequence[str]) -> DsgeWarning:
    """`lacking` are the columns for want of which the series' formula was skipped."""
    data = series.data
    model = series.model
    model_spread = number(model.spread, 3) if model.is_stationary else "unit root"
    rows = [
        f"{'':6}{'mean':>11}{'trend':>11}{'spread':>11}",
        _row("data", data.mean, data.trend, number(data.spread, 3)),
        _row("model", model.mean.centre, model.trend.centre, model_spread),
    ]
    message = f"The data for '{series.name}' {misfit.cause}."
    remedy = misfit.remedy
    if lacking:
        message += f" Their formula was skipped, because the file lacks {quoted(lacking)}; its own column is used."
        remedy = f"Add {quoted(lacking)} to the file, or give the column what the formula would have given."
        if not misfit.prescribes_formula:
            remedy += f" {misfit.remedy}"
    return DsgeWarning(misfit.kind, message + indented(rows), place_of(spec, series.name), remedy)


def _row(title: str, mean: float, trend: float, spread: str) -> str:
    return f"{title:6}{number(mean, 3):>11}{number(trend, 3):>11}{spread:>11}"


def _undeclared_trend(spec: ModelSpec, series: _Observable) -> _Misfit | None:
    if series.name in spec.observation_trends or not _has_trend(series):
        return None
    if series.is_allowed(lambda model: series.score_by_model(series.data.trend, model.trend, model), _REACH):
        return None
    lowest = np.nanmin(series.values)
    is_level = lowest > 0 and np.nanmax(series.values) > _LEVEL_RATIO * lowest and series.data.spread > _LEVEL_SPREAD
    cause = "have a trend, which the model lacks"
    in_logs = "X"
    if is_level and series.scale > _ABOUT_ONE[1]:
        cause = f"are in levels and {cause}"
        in_logs = "log(X)"
    remedy = (
        f"Observe its growth, as in '{series.name} = demean(100*diff({in_logs}));' in a data block, "
        "with a variable for that growth in the model; or remove the trend, or declare it in observation_trends."
    )
    return _Misfit("data-trend", cause, remedy, prescribes_formula=True)


def _has_trend(series: _Observable) -> bool:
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
    mean = series.model.mean.centre
    if not series.model.is_stationary or abs(data.mean - mean) <= _ZERO_MEAN:
        return None
    error = _standard_error(series)
    known_factor = _known_factor(data, series.model)
    radius = _REACH
    if known_factor:
        radius = _REACH_OF_OTHER_UNITS
        error /= 2
    if abs(data.mean) < _REMOVED_MEAN * data.spread:
        radius = _REACH_OF_REMOVED_MEAN

    def by_data(model: ModelProfile) -> float:
        return (data.mean - model.mean.centre) / error

    def by_model(model: ModelProfile) -> float:
        return series.score_by_model(data.mean, model.mean, model)

    if series.is_allowed(by_data, radius) or series.is_allowed(by_model, radius):
        return None
    if known_factor:
        return _other_units("mean", data.mean / mean, known_factor)
    if abs(data.mean) < 2 * error:
        cause = f"are centred on zero, but in the model its mean is {number(mean, 3)}"
        remedy = f"Do not demean the data, or observe '{series.name} - steady_state({series.name})'."
        return _Misfit("data-mean", cause, remedy)
    units = "Check the units (log or level, gross or net, percent or fraction)"
    if series.reach.moves(series.name, by_data):
        return _Misfit("data-mean", "have a mean far from any that the priors allow", f"{units}, and those priors.")
    if abs(mean) <= _ZERO_MEAN:
        return _not_demeaned(series)
    remedy = f"{units}, or estimate a constant in its equation."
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
    return _Misfit("data-mean", cause, remedy, prescribes_formula=True)


def _standard_error(series: _Observable) -> float:
    """Of the sample mean, by the data alone: that of an AR(1)."""
    count = int(np.isfinite(series.values).sum())
    persistence = series.data.persistence + 3 / count  # The sample autocorrelation is biased down.
    persistence = min(max(persistence, 0), 0.9999)
    return series.data.spread * min(_LARGEST_ERROR, math.sqrt((1 + persistence) / (1 - persistence) / count))


def _known_factor(data: Profile, model: ModelProfile) -> int | None:
    """4, 100 or 400, if the means differ by about that, and the spreads differ in the same direction."""
    if abs(model.mean.centre) <= _ZERO_MEAN:
        return None
    of_means = data.mean / model.mean.centre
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
    if not series.data.step:
        return None
    size = max(series.scale, 1 / series.scale)
    if size > _FAR:
        known_factor = 100 if size < _TOO_FAR_FOR_PERCENT else None
    elif _is_within(size, _ABOUT_FOUR) and all(_is_within(each.scale, _ABOUT_ONE) for each in others):
        known_factor = 4
    else:
        return None
    # The changes tell the scale, since the spread of the values also depends on how long they persist.
    log_step = math.log(series.data.step)

    def score(model: ModelProfile) -> float:
        return (log_step - model.log_step.centre) / math.hypot(model.log_step.error, _LEAST_ERROR_OF_LOGS)

    if series.is_allowed(score, _REACH_OF_OTHER_UNITS):
        return None
    return _other_units("spread", series.scale, known_factor)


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
