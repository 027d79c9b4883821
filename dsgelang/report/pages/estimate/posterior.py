"""The report of an estimation: the modes, the table of priors and posteriors, and the verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dsgelang.errors import counted, listing
from dsgelang.inference import verdicts
from dsgelang.inference.estimator import Estimate
from dsgelang.inference.priors.joint import Parameter
from dsgelang.inference.problem import EstimationProblem
from dsgelang.report.document import Cell, Part, Report, Table, Text
from dsgelang.report.pages.estimate import posterior_plots

_PRIOR_COLUMNS = ("Parameter", "Description", "Prior", "Prior mean", "Prior sd")
_METHODS = {"laplace": "Laplace, at the best mode", "harmonic_mean": "Modified harmonic mean", "smc": "SMC"}
_SAMPLERS = {
    "rwmh": ("Adaptive Metropolis-Hastings", "chain"),
    "emcee": ("emcee", "ensemble"),
    "nuts": ("NUTS", "chain"),
    "smc": ("Sequential Monte Carlo", "run"),
}
_LISTED_MODES = 10


def estimate_report(problem: EstimationProblem, estimate: Estimate, seed: int) -> Report:
    kind = "Maximum likelihood" if problem.target.priors.flat else "Posterior"
    return Report(f"{kind} of {problem.spec.name}", list(_parts(problem, estimate, seed)))


def _parts(problem: EstimationProblem, estimate: Estimate, seed: int) -> Iterator[Part]:
    yield Text(" ".join(problem.observed.notes))
    yield from _modes(problem, estimate)
    yield _mode_table(problem, estimate)
    if estimate.draws:
        yield Text(_sampling(problem, estimate, seed))
        yield from _posterior_tables(problem, estimate)
        yield from posterior_plots.of_draws(problem.target.priors, estimate)
    yield posterior_plots.slices(problem.target, estimate)
    if rows := [(_METHODS[name], value) for name, value in estimate.evidence.items() if math.isfinite(value)]:
        yield Table("marginal_likelihood", "Log marginal likelihood", ("Method", "Value"), rows, digits=2)
    yield Text(estimate.verdict.text)


def _modes(problem: EstimationProblem, estimate: Estimate) -> Iterator[Part]:
    modes, priors = estimate.modes, problem.target.priors
    likelihood = problem.target.likelihood(modes[0].theta)
    heights = f"the log likelihood is {likelihood:.4f}"
    if not priors.flat:
        heights = f"the log posterior is {modes[0].log_posterior:.4f} and {heights}"
    where = "At the best point found," if estimate.method.starts else "At the given values,"
    yield Text(
        " ".join([f"{where} {heights}.", *(verdicts.doubts(priors, estimate.curvature) if estimate.draws else ())])
    )
    if len(modes) == 1:
        return
    height = "Log likelihood" if priors.flat else "Log posterior"
    rows = [
        (rank, mode.log_posterior, mode.starts, _differences(problem, estimate, mode.theta) if rank > 1 else "")
        for rank, mode in enumerate(modes[:_LISTED_MODES], 1)
    ]
    title = f"{len(modes)} modes from {estimate.method.starts} starts"
    note = f"The highest {_LISTED_MODES} are shown." if len(modes) > _LISTED_MODES else ""
    yield Table("modes", title, ("Mode", height, "Starts", "Differs most in"), rows, note, digits=2)
    values: list[tuple[Cell, ...]] = [
        (name, *(float(mode.theta[i]) for mode in modes)) for i, name in enumerate(priors.names)
    ]
    columns = ("Parameter", *(f"Mode {rank}" for rank in range(1, len(modes) + 1)))
    yield Table("mode_values", "Parameters at each mode", columns, values, on_screen=False)


def _differences(problem: EstimationProblem, estimate: Estimate, theta: np.ndarray) -> str:
    priors = problem.target.priors
    best, here = (priors.bounds.unbounded(each, margin=1e-3) for each in (estimate.modes[0].theta, theta))
    return ", ".join(f"{priors.names[i]} = {theta[i]:.4g}" for i in np.argsort(-np.abs(here - best))[:2])


def _mode_table(problem: EstimationProblem, estimate: Estimate) -> Table:
    priors = problem.target.priors
    triples = list(
        zip(priors.parameters, estimate.modes[0].theta.tolist(), estimate.curvature.sd.tolist(), strict=True)
    )
    note = "Standard errors are from the inverse Hessian."
    if priors.flat:
        columns = ("Parameter", "Description", "Estimate", "Std. error", "t")
        rows = [(each.name, problem.spec.describe(each.quantity), value, sd, value / sd) for each, value, sd in triples]
        return _described(Table("mode", "Maximum-likelihood estimates", columns, rows, note))
    at_mode = [(*_prior(problem, each), value, sd) for each, value, sd in triples]
    headings = (*_PRIOR_COLUMNS, "Mode", "Std. error")
    return _described(Table("mode", "Posterior mode", headings, at_mode, note, on_screen=not estimate.draws))


def _posterior_tables(problem: EstimationProblem, estimate: Estimate) -> Iterator[Table]:
    assert estimate.summary is not None
    pairs = list(zip(problem.target.priors.parameters, estimate.summary.itertuples(), strict=True))
    rows = [(*_prior(problem, each), x.mean, x.q10, x.q90, _count(x.ess_bulk), x.r_hat) for each, x in pairs]
    columns = (*_PRIOR_COLUMNS, "Mean", "10%", "90%", "ESS", "R-hat")
    yield _described(Table("posterior", "Prior and posterior", columns, rows, "ESS is the effective sample size."))
    spreads = [
        (each.name, float(mode), x.median, x.sd, x.q10, x.q90, x.hdi_low, x.hdi_high)
        for (each, x), mode in zip(pairs, estimate.modes[0].theta, strict=True)
    ]
    note = f"The highest-density interval (HDI) is the shortest that holds {estimate.method.interval_mass:.0%}."
    headings = ("Parameter", "Mode", "Median", "Sd", "10%", "90%", "HDI from", "HDI to")
    yield Table("intervals", "Posterior intervals", headings, spreads, note)


def _prior(problem: EstimationProblem, parameter: Parameter) -> tuple[Cell, ...]:
    prior = parameter.prior
    assert prior is not None
    return parameter.name, problem.spec.describe(parameter.quantity), prior.label, float(prior.mean), float(prior.sd)


def _described(table: Table) -> Table:
    """Without the column of descriptions if the model gives none."""
    if any(row[1] for row in table.rows):
        return table
    columns, *rows = ([row[0], *row[2:]] for row in (table.columns, *table.rows))
    return replace(table, columns=[str(each) for each in columns], rows=rows)


def _count(value: float) -> int | None:
    return int(value) if math.isfinite(value) else None


def _sampling(problem: EstimationProblem, estimate: Estimate, seed: int) -> str:
    draws, priors = estimate.draws, problem.target.priors
    assert draws is not None and estimate.method.sampler is not None
    (label, unit), chains = _SAMPLERS[estimate.method.sampler], len(draws.values)
    burn = f", after a burn-in of {draws.burn:,}" if draws.burn else ""
    sentences = [f"{label}, seed {seed}: {draws.log_posterior.size:,} draws in {counted(chains, unit)}{burn}."]
    beyond = ((draws.values < priors.bounds.lower) | (draws.values > priors.bounds.upper)).mean(axis=(0, 1))
    if names := [f"{name} ({share:.0%})" for name, share in zip(priors.names, beyond, strict=True) if share >= 0.01]:
        sentences.append(
            f"Some draws lie beyond the bounds of {listing(names)}: as in Dynare, those bind the mode search alone."
        )
    return " ".join([*sentences, *draws.notes])
