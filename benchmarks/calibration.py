"""Simulation-based calibration of the default estimation (Talts, Betancourt, Simpson, Vehtari and Gelman, 2018).

    python benchmarks/calibration.py --samples 100

Each sample draws the five parameters of a New Keynesian model from their priors, simulates data from the model's
closed-form solution, and estimates with the default search, sampler and stopping rule. If the posterior is right, the
share of its draws below the true value is uniform across samples. So is that of the log likelihood, which depends on
the data and on all parameters together. Priors, data and log likelihood use no code of dsgelang.

The ranks of each of the six quantities face two tests: Kolmogorov-Smirnov's, which sees a shift, and chi-square on ten
bins, which sees a wrong spread. The estimation fails if any p-value is below 0.05 / 12. To show that it can fail, the
same draws are also reweighted to a wrong prior, and drawn in towards their mean.
"""

from __future__ import annotations

import argparse
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

import dsgelang
from dsgelang.arrays import Array

MODEL = """
var x pi r g; varexo eg eu; parameters kappa phi rho;
kappa = 0.2; phi = 1.5; rho = 0.7;
model(linear);
  x = x(+1) - (r - pi(+1)) + g;
  pi = 0.99*pi(+1) + kappa*x + eu;
  r = phi*pi;
  g = rho*g(-1) + eg;
end;
shocks; var eg; stderr 0.5; var eu; stderr 0.3; end;
varobs x pi;
estimated_params;
  kappa, gamma_pdf, 0.2, 0.1;
  phi, gamma_pdf, 1.5, 0.25, 1;
  rho, beta_pdf, 0.7, 0.15;
  stderr eg, gamma_pdf, 0.5, 0.25;
  stderr eu, gamma_pdf, 0.3, 0.15;
end;
"""
PRIORS = {
    "kappa": stats.gamma(4, scale=0.05),
    "phi": stats.gamma(4, loc=1, scale=0.125),
    "rho": stats.beta(35 / 6, 2.5),
    "stderr eg": stats.gamma(4, scale=0.125),
    "stderr eu": stats.gamma(4, scale=0.075),
}
WRONG_PRIOR_OF_PHI = stats.gamma(4, loc=1, scale=0.25)  # a mean of 2 for 1.5
NARROWING = 0.6
PERIODS = 40
QUANTITIES = [*PRIORS, "log likelihood"]
LEVEL = 0.05 / (2 * len(QUANTITIES))


def loadings(thetas: Array) -> Array:
    """The responses (draws, 2, 2) of x and pi to g and eu, by undetermined coefficients."""
    kappa, phi, rho = thetas.T[:3]
    slope = kappa / (1 - 0.99 * rho)
    x_on_g = 1 / (1 - rho + (phi - rho) * slope)
    pi_on_u = 1 / (1 + kappa * phi)
    return np.moveaxis(np.array([[x_on_g, -phi * pi_on_u], [slope * x_on_g, pi_on_u]]), 2, 0)


def simulate(theta: Array, random: np.random.Generator) -> Array:
    """Observations (periods, 2), from a stationary start."""
    rho, sd_g, sd_u = theta[2:]
    g = sd_g * random.standard_normal(PERIODS)
    g[0] /= np.sqrt(1 - rho**2)
    for period in range(1, PERIODS):
        g[period] += rho * g[period - 1]
    return np.column_stack([g, sd_u * random.standard_normal(PERIODS)]) @ loadings(theta[None])[0].T


def log_likelihood(thetas: Array, data: Array) -> Array:
    """At each row. The two series reveal g and eu."""
    rho, sd_g, sd_u = thetas.T[2:, :, None]
    responses = loadings(thetas)
    g, u = np.moveaxis(np.linalg.inv(responses) @ data.T, 1, 0)
    first = stats.norm.logpdf(g[:, :1], 0, sd_g / np.sqrt(1 - rho**2))
    later = stats.norm.logpdf(g[:, 1:], rho * g[:, :-1], sd_g)
    shocks = np.hstack([first, later, stats.norm.logpdf(u, 0, sd_u)]).sum(axis=1)
    return shocks - PERIODS * np.linalg.slogdet(responses).logabsdet


def ranks(theta: Array, draws: Array, data: Array, log_weights: Array | None = None) -> Array:
    """The share of the draws below the truth, for each of `QUANTITIES`."""
    thetas = np.vstack([theta, draws])
    quantities = np.column_stack([thetas, log_likelihood(thetas, data)])
    weights = special.softmax(np.zeros(len(draws)) if log_weights is None else log_weights)
    return weights @ (quantities[1:] < quantities[0])


def p_values(column: Array) -> tuple[float, float]:
    counts, _ = np.histogram(column.clip(0, 1), bins=10, range=(0, 1))
    return stats.kstest(column, "uniform").pvalue, stats.chisquare(counts).pvalue


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    found: dict[str, list[Array]] = {"As estimated": [], "Wrong prior of `phi`": [], "Spread 40% too small": []}
    verdicts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dsgelang.DsgeWarning)
        path = Path(folder, "new_keynesian.mod")
        path.write_text(MODEL, "utf-8")
        model = dsgelang.load(path)
        for sample in range(options.samples):
            random = np.random.default_rng([options.seed, sample])
            theta = np.array([prior.rvs(random_state=random) for prior in PRIORS.values()])
            data = simulate(theta, random)
            fit = model.estimate(pd.DataFrame(data, columns=["x", "pi"]), seed=sample, threads=1, progress=False)
            verdicts[fit.verdict.split(":")[0]] += 1
            draws = fit.draws[list(PRIORS)].to_numpy()[::5]
            wrong = WRONG_PRIOR_OF_PHI.logpdf(draws[:, 1]) - PRIORS["phi"].logpdf(draws[:, 1])
            narrow = draws.mean(axis=0) + NARROWING * (draws - draws.mean(axis=0))
            rows = (ranks(theta, draws, data), ranks(theta, draws, data, wrong), ranks(theta, narrow, data))
            for table, row in zip(found.values(), rows, strict=True):
                table.append(row)
    _report(found)
    print(f"\nVerdicts: {dict(verdicts)}. {time.process_time():.0f} CPU seconds.")
    for warning in caught:
        print(f"Warning: {warning.message}")


def _report(found: dict[str, list[Array]]) -> None:
    """Each cell has the p-values of Kolmogorov-Smirnov's test and of chi-square."""
    print(f"| Draws | {' | '.join(QUANTITIES)} | Uniform |")
    print("|---" * (len(QUANTITIES) + 2) + "|")
    for label, rows in found.items():
        tests = [p_values(column) for column in np.transpose(rows)]
        cells = " | ".join(f"{shift:.2g}, {spread:.2g}" for shift, spread in tests)
        print(f"| {label} | {cells} | {'yes' if np.min(tests) >= LEVEL else 'no'} |")


if __name__ == "__main__":
    main()
