"""Sets each observed series beside its variable in the model, and warns where they cannot be the same thing."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.checks.steady.domain import value_at
from dsgelang.checks.wording import indented, number
from dsgelang.errors import DsgeWarning
from dsgelang.inference.command import Request
from dsgelang.language.spec import ModelSpec
from dsgelang.solve.linear.first_order import FirstOrder

_SHORTEST = 8
_STANDARD_ERRORS = 4.0
# Spreads at the initial values are rough, so only a ratio beyond this is a sign of other units.
_FAR = 15.0


@dataclass(frozen=True)
class Profile:
    """`trend` is the change per period, and `persistence` the first autocorrelation. NaN: a unit root."""

    mean: float
    trend: float
    spread: float
    persistence: float


def model_profiles(solution: FirstOrder, spec: ModelSpec, request: Request) -> dict[str, Profile]:
    """The observables as the filter sees them, with measurement errors and trends."""
    variances, lagged = (np.diag(each) for each in solution.state_space.autocovariances(1))
    profiles = {}
    for name in spec.observables:
        index = solution.variables.index(name)
        level = float(solution.steady_state[index])
        unit = level if request.loglinear and level > 0 else 1.0
        variance = max(variances[index], 0) / unit**2 + solution.calibration.standard_deviation(name) ** 2
        mean = 0.0 if request.prefilter else math.log(unit) if request.loglinear else level
        trend = value_at(spec.observation_trends[name], solution.parameters) if name in spec.observation_trends else 0
        persistence = lagged[index] / unit**2 / variance if variance else 0.0
        profiles[name] = Profile(mean, trend, math.sqrt(variance), persistence)
    return profiles


def misfits(
    spec: ModelSpec, data: Mapping[str, Array], model: Mapping[str, Profile], others: Sequence[Mapping[str, Profile]]
) -> list[DsgeWarning]:
    """A warning for each series that does not fit its variable. `others` are the model at prior draws."""
    usable = {name: values for name, values in data.items() if np.isfinite(values).sum() >= _SHORTEST}
    profiles = {name: _profile(values) for name, values in usable.items()}
    ratios = {name: each.spread / model[name].spread for name, each in profiles.items() if model[name].spread > 0}
    formulas = {each.name: each.place for each in spec.data.formulas} if spec.data else {}
    doubts = []
    for name, values in usable.items():
        series, variable = profiles[name], model[name]
        alternatives = [variable, *(each[name] for each in others)]
        peers = [ratio for other, ratio in ratios.items() if other != name]
        found = _trending(name, values, series, variable) if name not in spec.observation_trends else None
        found = found or _off_centre(name, values, series, alternatives) or _off_scale(series, alternatives, peers)
        if found:
            kind, cause, remedy = found
            rows = [f"{'':6}{'mean':>11}{'trend':>11}{'spread':>11}", _row("data", series), _row("model", variable)]
            place = formulas.get(name) or spec.declarations[name].place
            doubts.append(DsgeWarning(kind, f"The data for '{name}' {cause}.{indented(rows)}", place, remedy))
    return doubts


def _row(title: str, profile: Profile) -> str:
    spread = number(profile.spread, 3) if math.isfinite(profile.spread) else "unit root"
    return f"{title:6}{number(profile.mean, 3):>11}{number(profile.trend, 3):>11}{spread:>11}"


def _profile(values: Array) -> Profile:
    periods = np.flatnonzero(np.isfinite(values))
    centred, time = values[periods] - values[periods].mean(), periods - periods.mean()
    persistence = centred[1:] @ centred[:-1] / (centred @ centred or 1)
    return Profile(values[periods].mean(), centred @ time / (time @ time), centred.std(), persistence)


def _trending(name: str, values: Array, series: Profile, variable: Profile) -> tuple[str, str, str] | None:
    """A straight line explains most of the series, and its changes have a clear mean, where the model has neither."""
    periods = np.flatnonzero(np.isfinite(values))
    changes = np.diff(values[periods])
    explained = (series.trend * periods.std() / (series.spread or 1)) ** 2
    drift = abs(changes.mean()) * math.sqrt(len(changes)) / (changes.std() or 1e-300)
    is_stationary = math.isfinite(variable.spread)
    if not ((explained > 0.75 and drift > 3 + 2 * (not is_stationary)) or (is_stationary and explained > 0.92)):
        return None
    is_level = np.nanmin(values) > 0 and np.nanmax(values) > 1.5 * np.nanmin(values) and series.spread > 5
    remedy = (
        f"Observe its growth, as in '{name} = demean(100*diff({'log(X)' if is_level else 'X'}));' in a data block, "
        "with a variable for that growth in the model; or remove the trend, or declare it in observation_trends."
    )
    return "data-trend", f"{'are in levels and ' * bool(is_level)}have a trend, which the model lacks", remedy


def _off_centre(name: str, values: Array, series: Profile, model: Sequence[Profile]) -> tuple[str, str, str] | None:
    """The sample mean is many standard errors from every mean that the model can have."""
    variable, means = model[0], [each.mean for each in model]
    if not math.isfinite(variable.spread) or variable.trend:
        return None
    count = int(np.isfinite(values).sum())
    error = series.spread * min(0.6, _inflation(series.persistence + 3 / count, count))
    if variable.spread < 4 * series.spread or min(series.persistence, variable.persistence) > 0.8:
        error = max(error, min(variable.spread, 4 * series.spread) * _inflation(variable.persistence, count))
    low, high = np.quantile([*means, *[variable.mean] * (len(means) // 8)], [0.1, 0.9])
    gap = min(abs(series.mean - variable.mean), max(low - series.mean, series.mean - high))
    factor = series.mean / variable.mean if abs(variable.mean) > 1e-9 else math.nan
    known = _known_factor(factor, series.spread / (variable.spread or math.nan))
    is_demeaned = abs(series.mean) < 1e-4 * series.spread
    if not gap > _STANDARD_ERRORS * error / (2 if known or is_demeaned else 1) + 1e-9:
        return None
    if known:
        return _other_units("a mean", factor, known)
    if abs(series.mean) < 2 * error:
        remedy = f"Do not demean the data, or observe '{name} - steady_state({name})'."
        return "data-mean", f"are centred on zero, but in the model its mean is {number(variable.mean, 3)}", remedy
    if math.isnan(factor):
        is_level = np.nanmin(values) > 0 and series.spread > _FAR * variable.spread
        remedy = f"Remove the mean, with '{name} = demean({'100*log(X)' if is_level else 'X'});' in a data block or "
        remedy += "the option prefilter=1, or add a constant to its equation."
        return "data-mean", "are in levels" if is_level else "are not demeaned, but in the model its mean is 0", remedy
    remedy = (
        "Check the units (log or level, gross or net, percent or fraction), or estimate a constant in its equation."
    )
    return "data-mean", "have a mean that the model cannot match", remedy


def _inflation(persistence: float, count: int) -> float:
    """The standard error of the mean of an AR(1) whose spread is 1."""
    persistence = min(max(persistence, 0), 0.9999)
    return min(1, math.sqrt((1 + persistence) / (1 - persistence) / count))


def _known_factor(of_means: float, of_spreads: float) -> int | None:
    """4, 100 or 400, if the means differ by about that, and the spreads differ in the same direction."""
    if 0 < of_means < 1:
        of_means, of_spreads = 1 / of_means, 1 / (of_spreads or math.nan)
    return next((each for each in (4, 100, 400) if 0.65 < of_means / each < 1.5 and of_spreads > each / 12), None)


def _off_scale(series: Profile, model: Sequence[Profile], peers: Sequence[float]) -> tuple[str, str, str] | None:
    """The spread is far from the model's, or is out by 4 when the other series' spreads are right."""
    spreads = [each.spread for each in model if each.spread > 0]
    if not series.spread:
        return "data-scale", "never change", "Check the column, or the formula that makes the series."
    if not model[0].spread > 0:
        return None
    factor = series.spread / model[0].spread
    size = max(factor, 1 / factor)
    beyond = max(series.spread / np.quantile(spreads, 0.9), np.quantile(spreads, 0.1) / series.spread)
    if size > _FAR and beyond > 4:
        return _other_units("a spread", factor, 100 if size < 3000 else None)
    if 3 < size < 5.5 and beyond > 2 and all(0.55 < each < 1.8 for each in peers):
        return _other_units("a spread", factor, 4)
    return None


def _other_units(what: str, factor: float, known: int | None) -> tuple[str, str, str]:
    size = number(max(factor, 1 / factor), 2) if max(factor, 1 / factor) < 100 else f"{max(factor, 1 / factor):,.0f}"
    cause = f"have {what} {size} times {'the' if factor > 1 else 'smaller than the'} model's"
    units = {4: "an annual rate and the other a quarterly one", 100: "in percent and the other a fraction"}
    units[400] = "in annual percent and the other a quarterly fraction"
    remedy = "Check its units, and the sizes of the shocks."
    if known:
        remedy = f"If one is {units[known]}, {'divide' if factor > 1 else 'multiply'} the data by {known}."
        remedy += " Otherwise check the sizes of the shocks, and their priors." * (what == "a spread")
    return "data-scale", cause, remedy
