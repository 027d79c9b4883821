"""The `estimation` command."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from dsgelang.data import DataSource
from dsgelang.data.observe import Observed
from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand
from dsgelang.dynare.commands.estimation import earlier_runs, estimates, posterior, smoother
from dsgelang.dynare.commands.estimation.fields import by_name, listed_variables
from dsgelang.dynare.commands.estimation.moments import MeanMoments, posterior_moments
from dsgelang.dynare.commands.estimation.parameter_sets import leave_values
from dsgelang.dynare.commands.estimation.sample import DataSample, keep_length, read_sample
from dsgelang.dynare.commands.estimation.smoother import Smoothing
from dsgelang.dynare.commands.stochastic.solution import keep_computed_parameters
from dsgelang.dynare.estimates_in_use import EarlierEstimate, estimates_of
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.errors import InputError, listing, warn
from dsgelang.inference.command import CHAIN_OPTIONS, OPTIONS, Request, read_request
from dsgelang.inference.problem import as_filtered, read_priors
from dsgelang.inference.runs.run_folder import Destination
from dsgelang.jobs.estimation import driver
from dsgelang.jobs.estimation.choices import Choices
from dsgelang.jobs.estimation.dsge import DsgeEstimator, DsgeResult
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.quantities import Quantity
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Struct
from dsgelang.report.document import Part, Plot, RunVerdict, with_verdict
from dsgelang.report.pages.estimate.histories import NamedPaths


@dataclass
class _Produced:
    """What is shown. There is no `result` if nothing is estimated."""

    result: DsgeResult | None
    plots: bool
    paths: list[NamedPaths] = field(default_factory=list)
    moments: MeanMoments | None = None

    def to_dict(self) -> dict[str, object]:
        found = self.result.to_dict() if self.result else {}
        if self.moments:
            found["moments"] = self.moments.to_dict()
        return found | {each.name: each.to_dict() for each in self.paths}

    def parts(self) -> list[Part]:
        """The plots of the estimates themselves are in the run's own folder."""
        own = self.moments.parts() if self.moments else []
        own += [part for each in self.paths for part in each.parts(self.plots)]
        if self.result is None:
            return own
        verdict = RunVerdict.of(self.result.estimate.verdict)
        parts = [part for part in self.result.report().parts if not isinstance(part, Plot)]
        return [*parts, *(with_verdict(verdict, part) for part in own)]


def _estimation(state: State, command: Command) -> CommandResult:
    """Later commands get the posterior mean or, without draws, the mode, as in Dynare."""
    spec = state.spec
    usual = spec.observables if options.flag(command, "consider_only_observed") else spec.variables
    variables = listed_variables(spec, command, usual)
    sample = read_sample(spec, command)
    only_smooths = not state.calibration.estimated and options.flag(command, "smoother")
    result = None if only_smooths else _estimate(state, command, sample)
    produced = _Produced(result, plots=not options.flag(command, "nograph"))
    keep_length(state, command, sample)

    if result is None:
        solution = smoother.solve_for(state, state.model, sample)
    else:
        target = result.problem.target
        theta = np.array(list(result.point_estimate.values()))
        leave_values(state, target.priors.by_quantity(theta))
        solution = target.objective.solve(theta)
        estimates.store_start(state, result)
        if not _stays_at_start(command):
            estimates.store_mode(state, result)
            _remember_verdict(state, command, result)
        earlier_runs.remember(state, result)
    keep_computed_parameters(state, solution.point)
    smoother.store_solution(state, solution)

    smoothing = smoother.in_dynares_variables(state, solution, sample)
    if result and result.estimate.draws:
        estimates.store_draws(state, result)
        _over_draws(state, command, result, smoothing, variables, produced)
    else:
        _at_one_point(state, command, smoothing, variables, produced)
    return CommandResult(produced.to_dict, produced.parts)


def _remember_verdict(state: State, command: Command, result: DsgeResult) -> None:
    """With each point that a later command can be run at."""
    estimate = result.estimate
    points = [estimate.modes[0].theta]
    if estimate.draws:
        points += [estimate.draws.flat.mean(axis=0), np.median(estimate.draws.flat, axis=0)]
    values = [result.problem.target.priors.by_quantity(each) for each in points]
    line = command.place.line if command.place else None
    estimates_of(state).earlier.append(EarlierEstimate(RunVerdict.of(estimate.verdict), line, values))


def _request(command: Command) -> Request:
    """Earlier chains are no matter of the estimator."""
    return read_request(_without(command, *CHAIN_OPTIONS), dynare_defaults=True)


def _without(command: Command, *names: str) -> Command:
    return replace(command, options={name: each for name, each in command.options.items() if name not in names})


def _stays_at_start(command: Command) -> bool:
    """With no search and no mode file, Dynare neither draws nor reports a mode."""
    has_mode = _request(command).search or bool(options.text(command, "mode_file"))
    return not has_mode and not options.flag(command, "load_mh_file")


def _estimate(state: State, command: Command, sample: DataSample) -> DsgeResult:
    request = _request(command)
    model = as_filtered(state.model, request)
    own = request.command
    if mode := earlier_runs.earlier_mode(state, command):
        model = _starting_at(model, mode)
        own = _without(own, "mode_file")
    choices = Choices(seed=state.next_seed())
    if _stays_at_start(command):
        choices = replace(choices, mode_only=True)
        if request.draws and "mh_replic" in command.options:
            message = "As in Dynare, nothing is drawn when mode_compute = 0 comes without a mode_file."
            warn("option", message, command.place, "Remove mode_compute = 0, or add a mode_file.")
    chains = None
    if options.flag(command, "load_mh_file"):
        chains = earlier_runs.load_chains(state, command, read_priors(model, request), request.burn_share or 0.0)
        # With the seed of the earlier run, the new draws would repeat its draws.
        seed = zlib.crc32(chains.draws.log_posterior.tobytes(), choices.seed or 0) // 2
        choices = Choices(seed=seed, chains=len(chains.draws.values) if request.draws else None)

    def set_up(choices: Choices, data: DataSource | Observed | None) -> driver.Estimator[DsgeResult]:
        estimator = DsgeEstimator(state.file, model, own, choices, data, dynare_defaults=True)
        return earlier_runs.ContinuedEstimator(estimator, chains) if chains else estimator

    out = state.choices.out
    folder = out.subfolder(state.stem) if out else None
    destination = Destination.of_step(folder, state.choices.resume, state.choices.overwrite)
    return driver.estimate(set_up, choices, None, destination, driver.resources_of()).result


def _starting_at(model: CalibratedModel, values: Mapping[Quantity, float]) -> CalibratedModel:
    lines = tuple(
        replace(each, initial=values.get(each.quantity, each.initial)) for each in model.calibration.estimated
    )
    return replace(model, calibration=replace(model.calibration, estimated=lines))


def _over_draws(
    state: State,
    command: Command,
    result: DsgeResult,
    at_mean: Smoothing,
    variables: Sequence[str],
    produced: _Produced,
) -> None:
    """Unless `smoother` asks for it at each draw, the smoother runs at the posterior mean."""
    asked = {name for name in ("bayesian_irf", "moments_varendo", "smoother") if options.flag(command, name)}
    if smoother.steps_ahead(command) or posterior.forecast_horizon(command):
        asked.add("forecast")
    if options.text(command, "sub_draws") == "0":
        asked.clear()
    if asked:
        over = posterior.OverDraws(state, command, result, at_mean.sample, variables)
        if "bayesian_irf" in asked:
            produced.paths += posterior.posterior_responses(over)
        if "moments_varendo" in asked:
            produced.moments = posterior_moments(over)
        if asked & {"smoother", "forecast"}:
            produced.paths += posterior.posterior_histories(over)
    if "smoother" not in asked:
        smoother.store_smoother(state, command, at_mean)


def _at_one_point(
    state: State, command: Command, smoothing: Smoothing, variables: Sequence[str], produced: _Produced
) -> None:
    if idle := [name for name in ("bayesian_irf", "moments_varendo") if options.flag(command, name)]:
        message = f"Without posterior draws, nothing is computed for {listing(idle)}."
        warn("option", message, command.place, "Add stoch_simul after the estimation for results at the mode.")
    horizon = posterior.forecast_horizon(command)
    is_shown = options.flag(command, "smoother") or bool(smoother.steps_ahead(command))
    if is_shown or horizon or not _stays_at_start(command):
        smoother.store_smoother(state, command, smoothing)
    if is_shown:
        produced.paths += smoother.smoothed_paths(command, smoothing, variables)
    if horizon:
        produced.paths.append(_forecast(state, command, smoothing, variables, horizon))


def _forecast(
    state: State, command: Command, smoothing: Smoothing, variables: Sequence[str], horizon: int
) -> NamedPaths:
    """From the smoothed state of the last period, which is taken as known."""
    mass = options.number(command, "conf_sig", 0.9)
    if not 0 < mass < 1:
        raise InputError("option", f"'conf_sig' cannot be {mass:g}.", command.place, "Give a probability, such as 0.9.")
    model = smoothing.model
    rows = [state.spec.variables.index(name) for name in variables]
    space = model.space.with_loading(model.solution.loading)
    no_shocks = np.zeros((horizon, len(model.solution.shocks), 1))
    mean = smoothing.centre(horizon)[-horizon:] + space.simulate(smoothing.last_state(), no_shocks)[:, :, 0]
    squares = (space.responses(horizon + 1) ** 2).sum(axis=0)
    half_width = ndtri((1 + mass) / 2)

    # Dynare leaves the second of the squared responses out, and `oo_` has its numbers.
    variances = np.cumsum(np.delete(squares, 1, axis=0), axis=0)
    width = half_width * np.sqrt(variances)
    fields: Struct = {
        "Mean": by_name(variables, mean[:, rows]),
        "HPDinf": by_name(variables, (mean - width)[:, rows]),
        "HPDsup": by_name(variables, (mean + width)[:, rows]),
    }
    if model.measurement.noise.any():
        width = half_width * np.sqrt(variances[:, model.observed] + model.measurement.noise.diagonal())
        fields["HPDinf_ME"] = by_name(state.spec.observables, mean[:, model.observed] - width)
        fields["HPDsup_ME"] = by_name(state.spec.observables, mean[:, model.observed] + width)
    state.results["forecast"] = fields

    width = half_width * np.sqrt(np.cumsum(squares[:-1], axis=0))
    band = np.array([mean, mean - width, mean + width])[:, :, rows]
    note = (
        f"The {100 * mass:g}% band covers the future shocks alone. "
        "oo_.forecast has Dynare 5.3's band, which leaves out one period's shocks."
    )
    periods = posterior.future_periods(smoothing.sample, horizon)
    return NamedPaths("forecast", "Forecasts", periods, variables, band, smoothing.units.levels, note)


_RULES = OptionRules(
    OPTIONS,
    fields={
        "conf_sig": "forecasts.conf_sig",
        "mh_nblocks": "mh_nblck",
        "tex": "TeX",
        "irf_plot_threshold": "impulse_responses.plot_threshold",
    },
    cancels={"graph": "nograph", "print": "noprint", "consider_all_endogenous": "consider_only_observed"},
    resets={"order": "1"},
)
COMMANDS = [DynareCommand("estimation", _RULES, _estimation, lambda _, command: _request(command))]
