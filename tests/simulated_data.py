"""Samples from models at draws from their priors, on which no check of the data should warn.

`python -m tests.simulated_data 4000` counts the false alarms in that many samples, and the planted faults found.
"""

import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from dsgelang.checks.data.prior_draws import PriorDraws
from dsgelang.checks.data.series import check_series
from dsgelang.data.observe import observe
from dsgelang.dynare.loading import LoadedScript
from dsgelang.filters.measured_model import MeasuredModel
from dsgelang.filters.smoother import square_root
from dsgelang.inference.command import read_request
from dsgelang.inference.priors.joint import Priors
from dsgelang.jobs import loading, solving
from dsgelang.jobs.estimation_checks import system_for
from dsgelang.solve.linear.first_order import FirstOrder

SIZE = "stderr e, inv_gamma_pdf, 0.5, 2;"
MODELS = {
    "estimated mean": f"""
        var y; varexo e; parameters mu rho; mu = 2; rho = 0.5;
        model; y = mu + rho*(y(-1) - mu) + e; end; varobs y;
        estimated_params; mu, gamma_pdf, 2, 1; rho, beta_pdf, 0.5, 0.2; {SIZE} end;""",
    "intercept": f"""
        var y; varexo e; parameters c rho; c = 0.2; rho = 0.8;
        model; y = c + rho*y(-1) + e; end; varobs y;
        estimated_params; c, normal_pdf, 0.2, 0.2; rho, uniform_pdf, , , -0.9, 0.999; {SIZE} end;""",
    "near unit root": """
        var y; varexo e; parameters rho; rho = 0.98;
        model; y = rho*y(-1) + e; end; shocks; var e; stderr 0.01; end; varobs y;
        estimated_params; rho, beta_pdf, 0.98, 0.015; end;""",
    "slow part and noise": """
        var y slow; varexo e u; parameters rho; rho = 0.95;
        model; y = 1 + slow + u; slow = rho*slow(-1) + e; end; shocks; var u; stderr 1; var y; stderr 0.3; end;
        varobs y; estimated_params; rho, beta_pdf, 0.9, 0.08; stderr e, gamma_pdf, 0.1, 0.07; end;""",
    "two persistent roots": f"""
        var y g; varexo e; parameters a b; a = 0.9; b = 0.9;
        model; y = a*y(-1) + g; g = b*g(-1) + e; end; varobs y;
        estimated_params; a, beta_pdf, 0.9, 0.07; b, beta_pdf, 0.8, 0.15; {SIZE} end;""",
    "random walk": f"""
        var y g; varexo e; parameters rho; rho = 0.5;
        model(linear); y = y(-1) + g; g = rho*g(-1) + e; end; varobs y;
        estimated_params; rho, beta_pdf, 0.6, 0.2; {SIZE} end; estimation(diffuse_filter);""",
    "drift": f"""
        var y; varexo e; parameters mu; mu = 0.5;
        model(linear); y = y(-1) + e; end; varobs y; observation_trends; y (mu); end;
        estimated_params; mu, normal_pdf, 0.5, 0.3; {SIZE} end; estimation(diffuse_filter);""",
    "wandering slope": f"""
        var y level slope gap; varexo e u v; parameters rho; rho = 0.7;
        model(linear); y = level + gap; level = level(-1) + slope + u; slope = slope(-1) + v; gap = rho*gap(-1) + e;
        end; shocks; var u; stderr 0.3; var v; stderr 0.05; end; varobs y;
        estimated_params; rho, beta_pdf, 0.7, 0.1; {SIZE} end; estimation(diffuse_filter);""",
    "estimated trend": f"""
        var y; varexo e; parameters c g rho; c = 5; g = 0.4; rho = 0.8;
        model; y = c + rho*(y(-1) - c) + e; end; varobs y; observation_trends; y (g); end;
        estimated_params; c, normal_pdf, 5, 3; g, normal_pdf, 0.4, 0.2; rho, beta_pdf, 0.8, 0.1; {SIZE} end;""",
    "seasons": f"""
        var y s c; varexo e u; parameters a rho; a = 0.9; rho = 0.5;
        model; y = s + c; s = a*s(-4) + u; c = rho*c(-1) + e; end; shocks; var u; stderr 0.4; end; varobs y;
        estimated_params; a, beta_pdf, 0.8, 0.15; rho, beta_pdf, 0.5, 0.2; {SIZE} end;""",
    "New Keynesian": """
        var x p i g z dy pi r; varexo eg ez ei; parameters kappa phi rg rz ri growth aim real;
        kappa = 0.2; phi = 1.5; rg = 0.8; rz = 0.6; ri = 0.7; growth = 0.4; aim = 3; real = 1;
        model; x = x(+1) - (i - p(+1)) + g; p = 0.99*p(+1) + kappa*x; i = ri*i(-1) + (1 - ri)*phi*p + ei;
        g = rg*g(-1) + eg; z = rz*z(-1) + ez; dy = growth + x - x(-1) + z; pi = aim + 4*p; r = aim + real + 4*i; end;
        varobs dy pi r;
        estimated_params; kappa, gamma_pdf, 0.2, 0.1; phi, gamma_pdf, 1.7, 0.25; rg, beta_pdf, 0.8, 0.1;
        rz, beta_pdf, 0.66, 0.15; ri, beta_pdf, 0.5, 0.2; growth, normal_pdf, 0.4, 0.2; aim, gamma_pdf, 4, 2;
        real, gamma_pdf, 1, 0.5; stderr eg, inv_gamma_pdf, 0.2, 2; stderr ez, inv_gamma_pdf, 0.5, 2;
        stderr ei, inv_gamma_pdf, 0.2, 2; end;""",
    "growth model in logs": """
        var c k a; varexo e; parameters alpha rho; alpha = 0.33; rho = 0.9;
        model; 1/c = 0.99/c(+1)*(alpha*exp(a(+1))*k^(alpha - 1) + 0.975); k = exp(a)*k(-1)^alpha + 0.975*k(-1) - c;
        a = rho*a(-1) + e; end;
        steady_state_model; a = 0; k = (alpha/(1/0.99 - 0.975))^(1/(1 - alpha)); c = k^alpha - 0.025*k; end; varobs c;
        estimated_params; alpha, beta_pdf, 0.33, 0.03; rho, beta_pdf, 0.9, 0.06; stderr e, inv_gamma_pdf, 0.01, 0.02;
        end; estimation(loglinear, logdata);""",
}


class Generator:
    def __init__(self, path):
        setting = LoadedScript(loading.read(path, None, None)).for_estimating
        self.spec = setting.model.spec
        self.request = read_request(setting.command)
        calibration = setting.model.calibration
        self.priors = Priors(calibration.estimated, calibration.values)
        system = system_for(setting.model, self.priors)
        calibration = calibration.updated(self.priors.by_quantity(self.priors.initial))
        self.solution = solving.solve(type(setting.model)(self.spec, calibration), system)
        self.draws = PriorDraws(system, calibration, self.solution, self.priors, thorough=False)

    def sample(self, random, lengths=(12, 20, 40, 80, 160, 300)):
        """Some have gaps, some have no dates, and some are rounded as published series are."""
        solution = None
        while not isinstance(solution, FirstOrder):
            levels = random.random((1, len(self.priors.names)))
            solution = self.draws.outcome_at(self.priors.quantiles(levels, self.priors.bounds)[0])
        periods = int(random.choice(lengths))
        model = MeasuredModel(solution, self.request.filter_options)
        start = model.unconditional
        states = square_root(start.covariance) @ random.standard_normal((len(start.covariance), 1))
        states += start.diffuse @ random.normal(0, 10, (start.diffuse.shape[1], 1))
        shocks, errors = model.draw_disturbances(periods, 1, random)
        values = model.space.of_series(model.observed).simulate(states, shocks) + errors
        values = values[:, :, 0] + model.centre(periods)[:, model.observed]
        if random.random() < 0.3:
            values = values.round(1 - int(np.floor(np.log10(np.diff(values, axis=0).std(axis=0).min()))))
        gaps = random.choice(["none", "none", "scattered", "yearly at first"])
        if gaps == "scattered":
            values[random.random(values.shape) < 0.2] = np.nan
        elif gaps == "yearly at first":
            values[[row for row in range(periods // 2) if row % 4 != 3], 0] = np.nan
        index = pd.period_range("1900Q1", periods=periods, freq="Q") if random.random() < 0.7 else None
        return pd.DataFrame(values, index, list(self.spec.observables))

    def warnings_on(self, frame):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            observed = observe(self.spec.observables, None, frame, Path())
            check_series(self.spec, self.request, observed, self.solution, self.draws)
        return [each.message for each in caught]


def generators(folder):
    for name, text in MODELS.items():
        path = Path(folder) / "model.mod"
        path.write_text(text, "utf-8")
        yield name, Generator(path)


def plant(fault, frame, random):
    """In the first series, at a size that nobody would doubt; and the kind of warning that should follow."""
    values = frame.iloc[:, 0].to_numpy(copy=True)
    seen = np.flatnonzero(np.isfinite(values))
    step = np.diff(values[seen]).std()
    if fault == "outlier":
        values[random.choice(seen)] += 25 * step
    elif fault == "break":
        values[random.choice(seen[6:-6]) :] -= 25 * step
    elif fault == "code":
        values[random.choice(seen, 3)] = random.choice([-9999, -99999, 1e36])
    else:
        values += 3 * step * np.resize([-1.2, 1.4, 0.3, -0.5], len(values))
    return frame.assign(**{frame.columns[0]: values})


FAULTS = {"outlier": "data-outlier", "break": "data-outlier", "code": "data-code", "season": "data-season"}


def measure(folder, samples, plantings, seed=0):
    """The false alarms, with their models; and the share of each fault that is found. The counts are for each model."""
    random = np.random.default_rng(seed)
    false_alarms = []
    found = Counter()
    planted = Counter()
    for name, generator in generators(folder):
        for _ in range(samples):
            frame = generator.sample(random)
            false_alarms += [(name, len(frame), doubt) for doubt in generator.warnings_on(frame)[:1]]
        for fault in [*FAULTS] * plantings:
            if (name, fault) != ("seasons", "season"):
                frame = plant(fault, generator.sample(random, (60, 120, 240)), random)
                planted[fault] += 1
                found[fault] += FAULTS[fault] in [doubt.kind for doubt in generator.warnings_on(frame)]
    return false_alarms, {fault: found[fault] / count for fault, count in planted.items()}


if __name__ == "__main__":
    each = int(sys.argv[1]) // len(MODELS)
    with tempfile.TemporaryDirectory() as scratch:
        alarms, shares = measure(scratch, each, each // 20)
    for model_name, length, alarm in alarms:
        print(f"{model_name}, {length} periods: {alarm.message}")
    print(f"{len(alarms)} false alarms in {each * len(MODELS)} samples; found {shares}")
