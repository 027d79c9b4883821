"""Times a likelihood in dsgelang and in its peers, at the same parameter vectors, on one thread."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.io import savemat

import dsgelang
from dsgelang.arrays import Array
from dsgelang.inference.objectives.likelihood import Likelihood
from dsgelang.inference.target import Target
from dsgelang.solve.linear.first_order import linearize
from dsgelang.solve.linear.klein import Jacobian, pencil

Point = TypeVar("Point")

DYNARE = os.environ.get("DYNARE_MATLAB", "/usr/lib/dynare/matlab")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
_ESTIMATION = "estimation(datafile='observed.mat', mode_compute=0, mh_replic=0, nograph, plot_priors=0);"
_TIMING = """
evalc('dynare timed noclearall nolog');
options_.qz_criterium = 1 - 1e-6;
limits = prior_bounds(bayestopt_, options_.prior_trunc);
[~, order] = ismember(bayestopt_.name, strsplit(fileread('names.txt'), ','));
points = dlmread('points.csv')(:, order)';
best = Inf;
for filter = repmat([0 1], 1, {rounds})
  options_.fast_kalman_filter = filter;
  clock = tic;
  for k = 1:columns(points)
    values(k) = -dsge_likelihood(points(:, k), dataset_, dataset_info, options_, M_, ...
                                 estim_params_, bayestopt_, limits, oo_);
  end
  best = min(best, toc(clock)/columns(points));
end
dlmwrite('result.csv', [best values], 'precision', 15);
"""


@dataclass(frozen=True)
class Timed:
    """The seconds for one call, from the quickest round, and the answers."""

    seconds: float
    values: Array

    def agrees_with(self, expected: Array, relative: float) -> Timed:
        np.testing.assert_allclose(self.values, expected[: len(self.values)], rtol=relative)
        return self


@dataclass(frozen=True)
class Linearized:
    """The model at one parameter vector: a and b are its `pencil`, and `mean` is that of the observables."""

    jacobian: Jacobian
    a: Array
    b: Array
    loading: Array
    mean: Array


def target_of(posterior: dsgelang.Posterior) -> Target[Likelihood]:
    """The priors and the likelihood themselves, which the public interface does not hand out."""
    return posterior._target


def timed(function: Callable[[Point], float], points: Collection[Point], rounds: int = 5) -> Timed:
    seconds = []
    for _ in range(rounds):
        start = time.perf_counter()
        values = [function(point) for point in points]
        seconds.append((time.perf_counter() - start) / len(points))
    return Timed(min(seconds), np.array(values))


def points_near(posterior: dsgelang.Posterior, count: int) -> Array:
    """Different parameter vectors within 0.5% of the initial one."""
    return posterior.initial * np.random.default_rng(0).uniform(0.995, 1.005, (count, len(posterior.names)))


def before_commands(text: str) -> str:
    return re.split(r"(?m)^\s*(?:stoch_simul|estimation)\b", text)[0]


def smets_wouters(model: Path, data: Path, folder: Path) -> tuple[Path, pd.DataFrame]:
    """The public file cut before its estimation command, and the data of 1965Q1 to 2004Q4."""
    path = folder / "smets_wouters.mod"
    path.write_text(before_commands(model.read_text("latin-1")), "latin-1")
    return path, pd.read_csv(data, index_col=0).loc["1965Q1":"2004Q4"]


def octave(script: str, folder: Path) -> float:
    """Run a script with Dynare on the path, and return the seconds that the whole process took."""
    if not shutil.which("octave"):
        raise SystemExit("This benchmark needs Dynare on Octave. On Debian: apt install dynare octave-statistics")
    (folder / "benchmark_script.m").write_text(f"warning off; addpath('{DYNARE}');\n{script}")
    start = time.perf_counter()
    done = subprocess.run(
        ["octave", "--no-gui", "-q", "benchmark_script.m"],
        cwd=folder,
        env=os.environ | ONE_THREAD,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise SystemExit(done.stdout + done.stderr)
    return time.perf_counter() - start


def dynare(text: str, data: pd.DataFrame, names: Sequence[str], points: Array, rounds: int = 3) -> Timed:
    """The log posterior, with the quicker of Dynare's two filters."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "timed.mod").write_text(f"{before_commands(text)}\n{_ESTIMATION}\n", "latin-1", "replace")
        savemat(folder / "observed.mat", {name: data[name].to_numpy() for name in data}, oned_as="column")
        (folder / "names.txt").write_text(",".join(each.removeprefix("stderr ") for each in names))
        np.savetxt(folder / "points.csv", points, delimiter=",")
        octave(_TIMING.format(rounds=rounds), folder)
        seconds, *values = np.loadtxt(folder / "result.csv", delimiter=",")
    return Timed(seconds, np.array(values))


def scipy_statsmodels(posterior: dsgelang.Posterior, points: Array) -> Timed:
    """The log likelihood by `ordqz` and statsmodels' filter. The Jacobian and the pencil are given for free."""
    from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

    likelihood = target_of(posterior).objective
    system = likelihood.system
    observed = [system.form.variables.index(name) for name in system.spec.observables]
    kept = sorted({*observed, *system.states})
    states = [kept.index(each) for each in system.states]
    count = len(system.states)
    kalman = KalmanFilter(len(observed), len(kept), len(system.form.shocks))
    kalman.bind(np.ascontiguousarray(likelihood.observations))
    kalman["design"] = np.equal.outer(observed, kept)
    kalman["state_cov"] = np.eye(len(system.form.shocks))
    kalman.initialize_stationary()

    def linearized(theta: Array) -> Linearized:
        solution = likelihood.solve(theta)
        jacobian = linearize(system, solution.point)
        a, b = pencil(jacobian)
        return Linearized(jacobian, a, b, solution.loading, solution.steady_state[observed])

    def value(model: Linearized) -> float:
        jacobian = model.jacobian
        z = linalg.ordqz(model.b, model.a, sort="iuc")[5]
        expectations = np.linalg.solve(z[:count, :count].T, z[count:, :count].T).T
        response = jacobian.current.copy()
        response[:, system.states] += jacobian.lead @ expectations
        rules = -np.linalg.solve(response, np.hstack([jacobian.lag, jacobian.shock @ model.loading]))[kept]
        transition = np.zeros((len(kept), len(kept)))
        transition[:, states] = rules[:, :count]
        kalman["transition"] = transition
        kalman["selection"] = rules[:, count:]
        kalman["obs_intercept"] = model.mean
        return kalman.loglike()

    return timed(value, [linearized(theta) for theta in points])


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row) + " |")
    print(flush=True)
