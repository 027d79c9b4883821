"""The options that belong to one kind of VAR: its prior, and the choices in its first line."""

from __future__ import annotations

import dataclasses
from typing import cast

from dsgelang.errors import InputError, listing, nearest
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.var.minnesota import Shrinkage
from dsgelang.var.reading.lines import BlockLines, distinct_names, number_between, place_of_option, true_or_false
from dsgelang.var.reading.variables import VarVariables
from dsgelang.var.reduced_form import regressor_count
from dsgelang.var.spec import BvarChoices, BvarPriorName, DriftBeliefs, RegimeBeliefs, SwitchingChoices, TvpChoices

_MOST_REGIMES = 8
_MOST_HISTORIES = 4096
_COMMON_HEADER = ("lags", "draws", "burn", "chains", "keep")
_SHRINKAGE = ("tightness", "cross", "decay", "persistence")
_BVAR_PRIOR_OPTIONS = {
    "diffuse": (),
    "minnesota": _SHRINKAGE,
    "normal_wishart": ("tightness", "decay", "persistence"),
}


def bvar_choices(lines: BlockLines) -> BvarChoices:
    options.allow_only(lines.header, (*_COMMON_HEADER, "constant", "stable"))
    prior = lines.command("prior", _SHRINKAGE, takes_names=True)
    name = _bvar_prior_name(prior)
    options.allow_only(dataclasses.replace(prior, name=f"prior {name}"), _BVAR_PRIOR_OPTIONS[name])
    return BvarChoices(
        constant=true_or_false(lines.header, "constant", default=True),
        stable=true_or_false(lines.header, "stable", default=False),
        prior=name,
        shrinkage=_shrinkage(prior, usual_persistence=1),
    )


def _bvar_prior_name(prior: Command) -> BvarPriorName:
    if not prior.names:
        return "minnesota" if prior.options else "diffuse"
    name = " ".join(each.name.lower() for each in prior.names)
    if name not in _BVAR_PRIOR_OPTIONS:
        remedy = nearest(name, _BVAR_PRIOR_OPTIONS) or f"The priors are {listing(_BVAR_PRIOR_OPTIONS)}."
        raise InputError("var", f"'{name}' is not a prior of a bvar.", prior.names[0].place, remedy)
    return cast(BvarPriorName, name)


def _shrinkage(prior: Command, usual_persistence: float) -> Shrinkage:
    usual = Shrinkage()
    return Shrinkage(
        tightness=number_between(prior, "tightness", usual.tightness, 0),
        cross=number_between(prior, "cross", usual.cross, 0),
        decay=number_between(prior, "decay", usual.decay, -1, 10),
        persistence=options.number(prior, "persistence", usual_persistence),
    )


def tvp_choices(lines: BlockLines, report: Command, variables: VarVariables, lags: int) -> TvpChoices:
    header = lines.header
    options.allow_only(header, (*_COMMON_HEADER, "constant", "stable", "links", "training"))
    constant = true_or_false(header, "constant", default=True)
    n = len(variables.series)
    beliefs = _drift_beliefs(lines, coefficients=n * regressor_count(n, lags, constant))
    return TvpChoices(
        constant=constant,
        stable=true_or_false(header, "stable", default=True),
        drifting_links=options.choice(header, "links", ("drifting", "constant"), "drifting") == "drifting",
        training=options.integer(header, "training", 40, 1),
        beliefs=beliefs,
        pairs=_pairs(lines.command("correlate", (), takes_names=True), variables),
        dates=tuple(options.words(report, "dates")),
    )


def _drift_beliefs(lines: BlockLines, coefficients: int) -> DriftBeliefs:
    """An inverse Wishart on the steps of K `coefficients` needs over K - 1 degrees of freedom."""
    usual = DriftBeliefs()
    prior = lines.command("prior", tuple(field.name for field in dataclasses.fields(usual)))
    return DriftBeliefs(
        coefficient_drift=number_between(prior, "coefficient_drift", usual.coefficient_drift, 0),
        coefficient_degrees=number_between(prior, "coefficient_degrees", coefficients + 1, coefficients - 1),
        link_drift=number_between(prior, "link_drift", usual.link_drift, 0),
        volatility_drift=number_between(prior, "volatility_drift", usual.volatility_drift, 0),
        volatility_degrees=number_between(prior, "volatility_degrees", usual.volatility_degrees, 0),
        volatility_spread=number_between(prior, "volatility_spread", usual.volatility_spread, 0),
    )


def _pairs(correlate: Command, variables: VarVariables) -> tuple[tuple[str, str], ...]:
    """The first variable of the `correlate` line with each of the others, or else the first series with the others."""
    for each in correlate.names:
        variables.known(each.name, each.place)
    if len(correlate.names) == 1:
        remedy = "Name the variable of interest, then those to correlate it with."
        raise InputError("var", "'correlate' needs at least two variables.", correlate.place, remedy)
    names = distinct_names(correlate) if correlate.names else variables.series
    return tuple((names[0], other) for other in names[1:])


def switching_choices(lines: BlockLines, variables: VarVariables, lags: int) -> SwitchingChoices:
    options.allow_only(lines.header, (*_COMMON_HEADER, "breaks"))
    regimes = lines.command("regimes", ("count", "order_by", "switching_lags", "fewest", "dates"))
    prior = lines.command("prior", (*_SHRINKAGE, "stay", "stay_weight", "mean_spread"))
    count = options.integer(regimes, "count", 2, 1, _MOST_REGIMES)
    if count ** (lags + 1) > _MOST_HISTORIES:
        message = f"{count} regimes and {lags} lags give the filter over {_MOST_HISTORIES} histories to follow."
        raise InputError("limit", message, lines.header.place, "Use fewer lags or fewer regimes.")
    at_nber_dates = options.choice(regimes, "dates", ("estimated", "nber"), "estimated") == "nber"
    if at_nber_dates and count != 2:
        raise InputError("option", "The NBER's dates give two regimes.", regimes.place, "Write count = 2.")
    ranked = options.text(regimes, "order_by", variables.series[0])
    return SwitchingChoices(
        regimes=count,
        volatilities=options.integer(lines.command("volatilities", ("count",)), "count", 2, 1, _MOST_REGIMES),
        switching_lags=true_or_false(regimes, "switching_lags", default=True),
        ranked=variables.index(ranked, place_of_option(regimes, "order_by")),
        breaks=tuple(options.words(lines.header, "breaks")),
        at_nber_dates=at_nber_dates,
        shrinkage=_shrinkage(prior, usual_persistence=0),
        beliefs=_regime_beliefs(prior, regimes),
    )


def _regime_beliefs(prior: Command, regimes: Command) -> RegimeBeliefs:
    usual = RegimeBeliefs()
    return RegimeBeliefs(
        stay=number_between(prior, "stay", usual.stay, 0, 1),
        stay_weight=number_between(prior, "stay_weight", usual.stay_weight, 0),
        mean_spread=number_between(prior, "mean_spread", usual.mean_spread, 0),
        fewest=options.integer(regimes, "fewest", usual.fewest),
    )
