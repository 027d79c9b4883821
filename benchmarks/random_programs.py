"""Runs seeded random programs in Dynare and in dsgelang, and lists those whose results differ.

A program is a small model followed by commands, options, shocks blocks, changes of parameters, loops and reads of `oo_`
in random order. All of them run in one Octave process. Needs Debian's `dynare`.

    python benchmarks/random_programs.py --count 300
"""

import argparse
import contextlib
import io
import os
import random
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from dynare_results import TOLERANCE, all_differences
from scipy.io import loadmat

import dsgelang

VARIABLES = ["c", "k", "y", "a", "g"]
RANGES = {"alpha": (0.25, 0.4), "beta": (0.93, 0.99), "delta": (0.03, 0.1), "rho": (0.3, 0.9), "gbar": (0.05, 0.15)}
MODEL = """
var c k y a g;
varexo e u;
parameters alpha beta delta rho gbar;
alpha = 0.33; beta = 0.96; delta = 0.08; rho = 0.7; gbar = 0.1;
model;
1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
y = a*k(-1)^alpha;
k = y - c - g + (1 - delta)*k(-1);
log(a) = rho*log(a(-1)) + e;
log(g/gbar) = 0.5*log(g(-1)/gbar) + u;
end;
"""
STEADY_STATE = """
steady_state_model;
a = exp(e/(1 - rho)); g = gbar*exp(2*u);
k = (alpha*a/(1/beta - 1 + delta))^(1/(1 - alpha)); y = a*k^alpha; c = y - g - delta*k;
end;
"""
# Dynare's own tolerances would otherwise be what the comparison measures.
GUESSES = "initval; c = 1; k = 4; y = 1.6; a = 1; g = 0.1; end;\nsteady(tolf = 1e-12);"
OBSERVED = """
varobs y g;
estimated_params; rho, 0.6, beta_pdf, 0.5, 0.2; stderr e, 0.02, inv_gamma_pdf, 0.02, 1; end;
options_.kalman_tol = 1e-14; options_.riccati_tol = 1e-14;
"""


class Writer:
    """Writes one program. Dynare does not allow stochastic commands and perfect foresight in the same file."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def program(self):
        start = self.random.choice([STEADY_STATE + "steady;", GUESSES])
        lines = self.deterministic() if self.random.random() < 0.3 else self.stochastic()
        return "\n".join([MODEL, start, *lines, ""])

    def stochastic(self):
        lines = ["shocks; var e; stderr 0.02; var u; stderr 0.05; end;"]
        steps = [self.change, self.change, self.shocks, self.stoch_simul, self.stoch_simul, self.look, self.loop]
        steps += [self.forecast, self.option]
        if self.random.random() < 0.35:
            lines.append(OBSERVED)
            steps += [self.smoother, self.estimation, self.estimation]
        lines += [self.random.choice(steps)() for _ in range(self.random.randint(2, 7))]
        return [*lines, self.stoch_simul()]

    def deterministic(self):
        lines = []
        for _ in range(self.random.randint(1, 2)):
            steps = [self.change, self.path, self.path, self.endval, self.look]
            lines += [self.random.choice(steps)() for _ in range(self.random.randint(1, 4))]
            lines.append(f"perfect_foresight_setup(periods = {self.random.randint(12, 30)});")
            between = [self.assignment(), "oo_.exo_simul(3, 2) = 0.1;", "oo_.endo_simul(2, 1) = 3.5;"]
            lines += self.some(between, 0.25)
            lines.append("perfect_foresight_solver(tolf = 1e-11, tolx = 1e-11);")
        return lines

    def some(self, items, chance):
        return [each for each in items if self.random.random() < chance]

    def number(self, low, high):
        return f"{self.random.uniform(low, high):.4f}"

    def assignment(self):
        name = self.random.choice(list(RANGES))
        return f"{name} = {self.number(*RANGES[name])};"

    def change(self):
        name = self.random.choice(list(RANGES))
        value = self.number(*RANGES[name])
        forms = [
            f"{name} = {value};",
            f"set_param_value('{name}', {value});",
            f"M_.params({list(RANGES).index(name) + 1}) = {value};",
            f"chosen = [0 {value}];\n{name} = chosen(2);",
            "rho = 2*alpha;",
            "share = oo_.steady_state(1)/oo_.steady_state(3);\nrho = share;",
        ]
        return self.random.choice(forms) + "\nsteady(tolf = 1e-12);"

    def shocks(self):
        lines = [
            self.random.choice(
                [f"var e; stderr {self.number(0.01, 0.03)};", "var e = 0.0003;", "var e; stderr delta/5;"]
            ),
            f"var u; stderr {self.number(0.03, 0.08)};",
            self.random.choice([f"corr e, u = {self.number(-0.3, 0.3)};", "var e, u = 0.00005;"]),
        ]
        if self.random.random() < 0.25:
            return f"shocks(overwrite); {' '.join(lines[:2])} end;"
        return f"shocks; {' '.join(self.some(lines, 0.6) or lines[:1])} end;"

    def stoch_simul(self, order=None):
        """Responses above first order are simulated in Dynare, so none are asked for there."""
        order = order or self.random.choice([1, 1, 1, 2, None])
        given = [f"order = {order}"] if order else []
        given.append(f"irf = {self.random.randint(2, 6)}" if order == 1 else "irf = 0")
        given += self.some([f"ar = {self.random.randint(1, 4)}", "noprint", "nocorr", "nofunctions"], 0.2)
        if order == 1:
            extras = [
                "hp_filter = 1600",
                "hp_filter = 0",
                "conditional_variance_decomposition = [1 4]",
                "irf_shocks = (e)",
            ]
            given += self.random.sample([*extras, "relative_irf"], self.random.randint(0, 1))
        names = self.random.sample(VARIABLES, self.random.choice([0, 0, 2, 3]))
        return f"stoch_simul({', '.join(given)}) {' '.join(names)};"

    def look(self):
        return self.random.choice(["steady(tolf = 1e-12);", "check;", "resid;"])

    def option(self):
        return self.random.choice(["options_.ar = 2;", "options_.hp_filter = 100;", "M_.Sigma_e(1, 1) = 0.0005;"])

    def loop(self):
        body = f"set_param_value('rho', each);\n{self.stoch_simul(order=1)}\ntotal = total + oo_.dr.ghx(1, 1);"
        return f"total = 0;\nfor each = [0.4 0.6]\n{body}\nend\ngbar = 0.1 + total/100;\nsteady(tolf = 1e-12);"

    def forecast(self):
        history = self.random.choice(["", "histval; k(0) = 3.5; a(0) = 1.02; g(0) = 0.1; end;\n"])
        command = f"forecast(periods = {self.random.randint(2, 5)});"
        return f"{self.stoch_simul(order=1)}\n{history}{command}\noptions_.periods = 0;"

    def smoother(self):
        first = self.some([f"first_obs = {self.random.randint(1, 4)}"], 0.3)
        command = f"calib_smoother({', '.join(['datafile = observed', *first, 'diffuse_kalman_tol = 1e-12'])});"
        return "\n".join([command, *self.some(["shock_decomposition(parameter_set = calibration, nograph);"], 0.4)])

    def estimation(self):
        given = ["datafile = observed", "mode_compute = 0", "mh_replic = 0", "plot_priors = 0", "nobs = 12"]
        given += self.some([f"first_obs = {self.random.randint(1, 4)}", "presample = 2", "lik_init = 2"], 0.3)
        return f"estimation({', '.join(given)});"

    def path(self):
        shock = self.random.choice("eu")
        periods = self.random.choice(["1", "2:4", "5"])
        header = self.random.choice(["shocks", "shocks", "shocks(overwrite)"])
        return f"{header}; var {shock}; periods {periods}; values {self.number(0.005, 0.04)}; end;"

    def endval(self):
        return f"endval; {self.random.choice('eu')} = {self.number(0.001, 0.01)}; end;\nsteady(tolf = 1e-12);"


def write_programs(folder, seeds):
    series = np.random.default_rng(0).normal(size=(2, 20))
    data = f"y = {(1.6 + 0.03 * series[0]).tolist()}';\ng = {(0.1 + 0.004 * series[1]).tolist()}';\n"
    for seed in seeds:
        (folder / str(seed)).mkdir()
        (folder / str(seed) / f"p{seed}.mod").write_text(Writer(seed).program())
        (folder / str(seed) / "observed.m").write_text(data)


def run_dynare(folder, seeds):
    """Dynare clears the workspace, so the script has no variables. A program that fails there saves nothing."""
    lines = ["warning('off', 'all'); addpath /usr/lib/dynare/matlab;"]
    for seed in seeds:
        lines += [
            f"cd('{folder / str(seed)}');",
            f"try\ndynare p{seed} nograph nolog nointeractive",
            "if isfield(oo_, 'deterministic_simulation') && ~oo_.deterministic_simulation.status",
            "error('The path did not converge.'); end",
            "M_ = struct('params', M_.params, 'Sigma_e', M_.Sigma_e); save('-v7', 'dynare.mat', 'oo_', 'M_');",
            "catch\nfile = fopen('failure.txt', 'w'); fputs(file, lasterr()); fclose(file);\nend",
        ]
    (folder / "all.m").write_text("\n".join(lines))
    command = ["octave", "--no-gui", "-q", str(folder / "all.m")]
    subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True)


def faults(folder, seed):
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        try:
            result = dsgelang.run(folder / f"p{seed}.mod")
        except dsgelang.DsgeError as error:
            return [f"dsgelang stops: {error.message} ({error.place})"]
    dynare = loadmat(folder / "dynare.mat", simplify_cells=True)
    return all_differences(dynare, {"M_": result.M_, "oo_": result.oo_})


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--keep", type=Path, help="keep the programs and Dynare's results here, and use them again")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(exist_ok=True)
        new = [seed for seed in seeds if not (folder / str(seed)).exists()]
        write_programs(folder, new)
        run_dynare(folder, new)
        compared = failed = 0
        for seed in seeds:
            if not (folder / str(seed) / "dynare.mat").exists():
                print(
                    f"{seed}: Dynare stops: {' '.join((folder / str(seed) / 'failure.txt').read_text().split())[:110]}"
                )
                continue
            compared += 1
            if found := faults(folder / str(seed), seed):
                failed += 1
                print(f"{seed}: {'; '.join(found[:3])}", flush=True)
    print(
        f"Dynare ran {compared} of {len(seeds)} programs. {compared - failed} agree to {TOLERANCE:g}, {failed} differ."
    )
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
