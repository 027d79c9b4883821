"""The report of an estimation: the modes, the table of priors and posteriors, and the verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import counted, listing
from dsgelang.inference import verdicts
from dsgelang.inference.estimator import Estimate
from dsgelang.inference.modes.slices import slices_through
from dsgelang.inference.priors.joint import Parameter, Priors
from dsgelang.inference.problem import EstimationProblem
from dsgelang.inference.samplers.marginals import marginal_densities, share_beyond_bounds
from dsgelang.report.document import Cell, Part, Report, RunVerdict, Table, Text, under_verdict
from dsgelang.report.pages.estimate import posterior_plots
from dsgelang.report.units import PARAMETERS

_PRIOR_COLUMNS = ("Parameter", "Description", "Prior", "Prior mean", "Prior sd")
_METHODS = {"laplace": "Laplace", "harmonic_mean": "Modified harmonic mean", "smc": "SMC"}
# Each sampler's name, and its word for a set of draws that is independent of the others.
_SAMPLERS = {
    "rwmh": ("Adaptive Metropolis-Hastings", "chain"),
    "emcee": ("emcee", "ensemble"),
    "nuts": ("NUTS", "chain"),
    "smc": ("Sequential Monte Carlo", "run"),
}
_LISTED_MODES = 10
_LOGS = "Natural logs of densities."
_ERRORS_NOTE = "Standard errors are from the inverse Hessian."


def estimate_report(problem: EstimationProblem, estimate: Estimate, seed: int, log_likelihood: float) -> Report:
    """`log_likelihood` is that of the best mode."""
    kind = "Maximum likelihood" if problem.target.priors.flat else "Posterior"
    parts = under_verdict(RunVerdict.of(estimate.verdict), _parts(problem, estimate, seed, log_likelihood))
    return Report(f"{kind} of {problem.spec.name}", parts)


def _parts(problem: EstimationProblem, estimate: Estimate, seed: int, log_likelihood: float) -> Iterator[Part]:
    priors = problem.target.priors
    best = estimate.modes[0]
    yield Text(" ".join(problem.observed.notes))
    yield _best_mode(priors, estimate, log_likelihood)
    if len(estimate.modes) > 1:
        yield _ranked_modes(priors, estimate)
        yield _parameters_at_modes(priors, estimate)
    if priors.flat:
        yield _likelihood_estimates(problem, estimate)
    else:
        yield _posterior_mode(problem, estimate)
    if estimate.draws:
        yield _sampling(priors, estimate, seed)
        yield _prior_and_posterior(problem, estimate)
        yield _intervals(priors, estimate)
        yield posterior_plots.density_plot(partial(marginal_densities, priors, estimate.draws), best.theta)
        if estimate.method.sampler != "smc":  # Particles have no order in time.
            yield posterior_plots.trace_plot(priors.names, estimate.draws)
    yield posterior_plots.slice_plot(partial(slices_through, problem.target, best, estimate.curvature))
    evidence = [(_METHODS[name], value) for name, value in estimate.evidence.items() if math.isfinite(value)]
    if evidence:
        yield Table(
            "marginal_likelihood", "Log marginal likelihood", ("Method", "Value"), evidence, digits=2, units=_LOGS
        )
    yield Text(estimate.verdict.text)


def _best_mode(priors: Priors, estimate: Estimate, log_likelihood: float) -> Text:
    heights = f"the log likelihood is {log_likelihood:.4f}"
    if not priors.flat:
        heights = f"the log posterior is {estimate.modes[0].log_posterior:.4f} and {heights}"
    where = "At the best point found," if estimate.method.starts else "At the given values,"
    sentences = [f"{where} {heights}."]
    if estimate.draws:  # Without draws, the verdict states these doubts.
        sentences.extend(verdicts.doubts(priors, estimate.curvature))
    return Text(" ".join(sentences))


def _ranked_modes(priors: Priors, estimate: Estimate) -> Table:
    modes = estimate.modes
    rows = []
    for rank, mode in enumerate(modes[:_LISTED_MODES], 1):
        differences = _differences(priors, mode.theta, modes[0].theta) if rank > 1 else ""
        rows.append((rank, mode.log_posterior, mode.starts, differences))
    height = "Log likelihood" if priors.flat else "Log posterior"
    title = f"{len(modes)} modes from {estimate.method.starts} starts"
    note = f"The highest {_LISTED_MODES} are shown." if len(modes) > _LISTED_MODES else ""
    return Table("modes", title, ("Mode", height, "Starts", "Differs most in"), rows, note, digits=2, units=_LOGS)


def _differences(priors: Priors, theta: Array, best: Array) -> str:
    """The two parameters that are farthest from the best mode's, in unbounded coordinates."""
    distance = np.abs(priors.bounds.unbounded(theta, margin=1e-3) - priors.bounds.unbounded(best, margin=1e-3))
    farthest = np.argsort(-distance)[:2]
    return ", ".join(f"{priors.names[index]} = {theta[index]:.4g}" for index in farthest)


def _parameters_at_modes(priors: Priors, estimate: Estimate) -> Table:
    rows: list[list[Cell]] = []
    for index, name in enumerate(priors.names):
        values = [float(mode.theta[index]) for mode in estimate.modes]
        rows.append([name, *values])
    headings = [f"Mode {rank}" for rank in range(1, len(estimate.modes) + 1)]
    return Table(
        "mode_values", "Parameters at each mode", ("Parameter", *headings), rows, on_screen=False, units=PARAMETERS
    )


def _at_mode(priors: Priors, estimate: Estimate) -> Iterator[tuple[Parameter, float, float]]:
    """Each parameter, with its value and its standard error."""
    return zip(priors.parameters, estimate.modes[0].theta.tolist(), estimate.curvature.sd.tolist(), strict=True)


def _likelihood_estimates(problem: EstimationProblem, estimate: Estimate) -> Table:
    rows = [
        (parameter.name, problem.spec.describe(parameter.quantity), value, sd, value / sd)
        for parameter, value, sd in _at_mode(problem.target.priors, estimate)
    ]
    columns = ("Parameter", "Description", "Estimate", "Std. error", "t")
    table = Table("mode", "Maximum-likelihood estimates", columns, rows, _ERRORS_NOTE, units=PARAMETERS)
    return _without_empty_descriptions(table)


def _posterior_mode(problem: EstimationProblem, estimate: Estimate) -> Table:
    rows = [
        (*_prior_cells(problem, parameter), value, sd)
        for parameter, value, sd in _at_mode(problem.target.priors, estimate)
    ]
    columns = (*_PRIOR_COLUMNS, "Mode", "Std. error")
    table = Table("mode", "Posterior mode", columns, rows, _ERRORS_NOTE, on_screen=not estimate.draws, units=PARAMETERS)
    return _without_empty_descriptions(table)


def _prior_and_posterior(problem: EstimationProblem, estimate: Estimate) -> Table:
    assert estimate.summary is not None
    rows = []
    for parameter, row in zip(problem.target.priors.parameters, estimate.summary.itertuples(), strict=True):
        effective_draws = int(row.ess_bulk) if math.isfinite(row.ess_bulk) else None
        rows.append((*_prior_cells(problem, parameter), row.mean, row.q10, row.q90, effective_draws, row.r_hat))
    columns = (*_PRIOR_COLUMNS, "Mean", "10%", "90%", "ESS", "R-hat")
    table = Table(
        "posterior", "Prior and posterior", columns, rows, "ESS is the effective sample size.", units=PARAMETERS
    )
    return _without_empty_descriptions(table)


def _intervals(priors: Priors, estimate: Estimate) -> Table:
    assert estimate.summary is not None
    rows = []
    for name, mode, row in zip(priors.names, estimate.modes[0].theta, estimate.summary.itertuples(), strict=True):
        rows.append((name, float(mode), row.median, row.sd, row.q10, row.q90, row.hdi_low, row.hdi_high))
    note = f"The highest-density interval (HDI) is the shortest that holds {estimate.method.interval_mass:.0%}."
    columns = ("Parameter", "Mode", "Median", "Sd", "10%", "90%", "HDI from", "HDI to")
    return Table("intervals", "Posterior intervals", columns, rows, note, units=PARAMETERS)


def _prior_cells(problem: EstimationProblem, parameter: Parameter) -> tuple[Cell, ...]:
    """Those under `_PRIOR_COLUMNS`."""
    prior = parameter.prior
    assert prior is not None
    return parameter.name, problem.spec.describe(parameter.quantity), prior.label, float(prior.mean), float(prior.sd)


def _without_empty_descriptions(table: Table) -> Table:
    """Drop the second column, that of the descriptions, if the model gives none."""
    if any(row[1] for row in table.rows):
        return table
    columns = [table.columns[0], *table.columns[2:]]
    rows = [[row[0], *row[2:]] for row in table.rows]
    return replace(table, columns=columns, rows=rows)


def _sampling(priors: Priors, estimate: Estimate, seed: int) -> Text:
    draws = estimate.draws
    assert draws is not None and estimate.method.sampler is not None
    label, unit = _SAMPLERS[estimate.method.sampler]
    chains = counted(len(draws.values), unit)
    burn = f", after a burn-in of {draws.burn:,}" if draws.burn else ""
    sentences = [f"{label}, seed {seed}: {draws.log_posterior.size:,} draws in {chains}{burn}."]
    shares = zip(priors.names, share_beyond_bounds(priors, draws), strict=True)
    beyond = [f"{name} ({share:.0%})" for name, share in shares if share >= 0.01]
    if beyond:
        sentences.append(
            f"Some draws lie beyond the bounds of {listing(beyond)}: as in Dynare, those bind the mode search alone."
        )
    sentences.extend(draws.notes)
    return Text(" ".join(sentences))
