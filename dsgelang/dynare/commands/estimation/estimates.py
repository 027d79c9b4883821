"""The fields of `oo_` that every estimation fills."""

from __future__ import annotations

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.commands.estimation.fields import set_field
from dsgelang.dynare.commands.estimation.parameter_sets import by_quantity, prior_mean, prior_mode
from dsgelang.dynare.state import State
from dsgelang.inference.bands import Distribution
from dsgelang.inference.modes.curvature import mode_covariance
from dsgelang.inference.modes.mode_file import dynare_order
from dsgelang.inference.samplers.marginals import marginal_densities
from dsgelang.jobs.estimation.dsge import DsgeResult
from dsgelang.matlab.values import from_array


def store_start(state: State, result: DsgeResult) -> None:
    """As in Dynare, the 'likelihood' at the initial values is minus the log posterior."""
    target = result.problem.target
    priors = target.priors
    state.results["likelihood_at_initial_parameters"] = -float(target(result.estimate.method.initial))
    if not priors.flat:
        ordered = [priors.parameters[index] for index in dynare_order(state.spec, priors)]
        state.results["prior"] = {
            "mean": from_array([prior_mean(each) for each in ordered]),
            "mode": from_array([prior_mode(each) for each in ordered]),
            "variance": from_array(np.diag([each.prior.sd**2 for each in ordered if each.prior])),
        }


def store_mode(state: State, result: DsgeResult) -> None:
    estimate = result.estimate
    priors = result.problem.target.priors
    mode = estimate.modes[0]
    kind = "mle" if priors.flat else "posterior"
    _store(state, result, f"{kind}_mode", mode.theta)
    _store(state, result, f"{kind}_std_at_mode", estimate.curvature.sd)
    order = dynare_order(state.spec, priors)
    covariance = mode_covariance(result.problem.target, mode, estimate.curvature)
    optimization = {
        "mode": from_array(mode.theta[order]),
        "Variance": from_array(covariance[np.ix_(order, order)]),
        "log_density": float(mode.log_posterior),
    }
    set_field(state.results, "posterior.optimization", optimization)
    if "laplace" in estimate.evidence:
        set_field(state.results, "MarginalDensity.LaplaceApproximation", float(estimate.evidence["laplace"]))


def store_draws(state: State, result: DsgeResult) -> None:
    """The intervals are those of the table that is shown."""
    estimate = result.estimate
    assert estimate.draws is not None and estimate.summary is not None
    priors = result.problem.target.priors
    draws = estimate.draws.flat
    found = Distribution.of(draws, estimate.method.interval_mass)
    _store(state, result, "posterior_mean", found.mean)
    _store(state, result, "posterior_hpdinf", estimate.summary["hdi_low"].to_numpy())
    _store(state, result, "posterior_hpdsup", estimate.summary["hdi_high"].to_numpy())
    _store(state, result, "posterior_median", found.median)
    _store(state, result, "posterior_variance", found.variance)
    _store(state, result, "posterior_std", np.sqrt(found.variance))
    _store(state, result, "posterior_deciles", found.deciles.T)
    densities = marginal_densities(priors, estimate.draws)
    posteriors = [np.column_stack([each.posterior_grid, each.posterior]) for each in densities]
    _store(state, result, "posterior_density", np.array(posteriors))
    prior_curves = [np.column_stack([each.prior_grid, each.prior]) for each in densities]
    _store(state, result, "prior_density", np.array(prior_curves))
    order = dynare_order(state.spec, priors)
    covariance = np.cov(draws[:, order], rowvar=False)
    metropolis = {"mean": from_array(found.mean[order]), "Variance": from_array(covariance)}
    set_field(state.results, "posterior.metropolis", metropolis)
    set_field(state.results, "MarginalDensity.ModifiedHarmonicMean", float(estimate.evidence["harmonic_mean"]))


def _store(state: State, result: DsgeResult, name: str, values: Array) -> None:
    state.results[name] = by_quantity(state.spec, result.problem.target.priors.quantities, map(from_array, values))
