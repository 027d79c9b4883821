"""Higher-order solutions and pruned simulations beside Dynare's, and the growth of perfect foresight with its length.

    python benchmarks/nonlinear.py [--dynare /usr/lib/dynare/matlab]

The model has five economies with habits, investment costs and spillovers: 40 variables, 20 states and 5 shocks. Both
sides go from parameter values to the solution (steady state, derivatives, and every order), with the symbolic work done
beforehand. Times are the least CPU time of several runs, on one thread.
"""

from __future__ import annotations

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import re
import subprocess
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dsgelang

MODEL = """
@#define N = 5
parameters alpha beta delta habit phi rho spill psi;
alpha = 0.33; beta = 0.99; delta = 0.025; habit = 0.6; phi = 2; rho = 0.9; spill = 0.05; psi = 8;
@#for j in 1:N
var c@{j} k@{j} i@{j} y@{j} n@{j} q@{j} lam@{j} a@{j};
varexo e@{j};
@#endfor
model;
@#for j in 1:N
@#define m = mod(j, N) + 1
lam@{j} = 1/(c@{j} - habit*c@{j}(-1));
psi*n@{j} = lam@{j}*(1 - alpha)*y@{j}/n@{j};
y@{j} = exp(a@{j})*k@{j}(-1)^alpha*n@{j}^(1 - alpha)*(y@{m}/y@{j})^spill;
y@{j} = c@{j} + i@{j};
k@{j} = (1 - delta)*k@{j}(-1) + i@{j}*(1 - phi/2*(i@{j}/i@{j}(-1) - 1)^2);
q@{j} = beta*lam@{j}(+1)/lam@{j}*(alpha*y@{j}(+1)/k@{j} + (1 - delta)*q@{j}(+1));
1 = q@{j}*(1 - phi/2*(i@{j}/i@{j}(-1) - 1)^2 - phi*(i@{j}/i@{j}(-1) - 1)*i@{j}/i@{j}(-1))
    + beta*lam@{j}(+1)/lam@{j}*q@{j}(+1)*phi*(i@{j}(+1)/i@{j} - 1)*(i@{j}(+1)/i@{j})^2;
a@{j} = rho*a@{j}(-1) + spill*a@{m}(-1) + e@{j};
@#endfor
end;
steady_state_model;
ky = alpha/(1/beta - 1 + delta);
hours = sqrt((1 - alpha)/(psi*(1 - habit)*(1 - delta*ky)));
@#for j in 1:N
n@{j} = hours; y@{j} = hours*ky^(alpha/(1 - alpha)); k@{j} = ky*y@{j}; i@{j} = delta*k@{j};
c@{j} = y@{j} - i@{j}; lam@{j} = 1/((1 - habit)*c@{j}); q@{j} = 1; a@{j} = 0;
@#endfor
end;
shocks;
@#for j in 1:N
var e@{j}; stderr 0.01;
@#endfor
end;
stoch_simul(order = 3, pruning, irf = 0, nomoments, nocorr, noprint);
"""

OCTAVE = """
warning off; evalc('dynare economies noclearall nolog');
shocks = dlmread('shocks.csv');
for order = [2 3]
  options_.order = order; options_.k_order_solver = order == 3;
  solving = Inf; simulating = Inf;
  for repeat = 1:5
    start = cputime; [dr, info] = resol(0, M_, options_, oo_); solving = min(solving, cputime - start);
  end
  assert(info(1) == 0);
  for repeat = 1:2
    start = cputime; y = simult_(M_, options_, dr.ys, dr, shocks, order); simulating = min(simulating, cputime - start);
  end
  printf('RESULT %d %g %g\\n', order, solving, simulating/rows(shocks));
  dlmwrite(sprintf('last%d.csv', order), y(:, end), 'precision', 15);
end
"""
DYNARE_PERIODS = 2_000
OUR_PERIODS = 50_000


class Seconds(NamedTuple):
    """For one solution, and for one simulated period."""

    solving: float
    simulating: float


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--dynare", default="/usr/lib/dynare/matlab", help="the folder that holds dynare.m")
    options = parser.parse_args()
    shocks = 0.01 * np.random.default_rng(0).standard_normal((DYNARE_PERIODS, 5))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "economies.mod").write_text(MODEL)
        np.savetxt(folder / "shocks.csv", shocks, delimiter=",")
        theirs = _dynare(folder, options.dynare)
        model = dsgelang.load(folder / "economies.mod")
        for order in (2, 3):
            _compare(model, order, shocks, theirs[order], np.loadtxt(folder / f"last{order}.csv"))
        _foresight(model)


def _dynare(folder: Path, home: str) -> dict[int, Seconds]:
    """Dynare's times, by order."""
    (folder / "timing.m").write_text(OCTAVE)
    command = ["octave", "--no-gui", "-q", "--path", home, "timing.m"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    found = {}
    for order, solving, simulating in re.findall(r"RESULT (\d) (\S+) (\S+)", done.stdout):
        found[int(order)] = Seconds(float(solving), float(simulating))
    if len(found) < 2:
        raise SystemExit(f"Dynare failed:\n{done.stdout}\n{done.stderr}")
    return found


def _compare(model: dsgelang.Model, order: int, shocks: np.ndarray, theirs: Seconds, last: np.ndarray) -> None:
    solution = model.solve(order=order)
    path = solution.simulate(len(shocks), shocks=dict(zip(model.shocks, shocks.T, strict=True)))
    solving = _seconds(lambda: model.solve(order=order), 20)
    simulating = _seconds(lambda: solution.simulate(OUR_PERIODS, backend="cython"), 3) / OUR_PERIODS
    tracemalloc.start()
    model.solve(order=order).to_dict()
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"order {order}: differs from Dynare by {abs(path.iloc[-1] - last).max():.1e} after {len(shocks):,} periods")
    _print_times("solution", 1e3 * solving, 1e3 * theirs.solving, "ms")
    _print_times("a period", 1e6 * simulating, 1e6 * theirs.simulating, "us")
    print(f"  arrays at their peak, with moments and responses: {megabytes:.0f} MB")


def _print_times(what: str, ours: float, theirs: float, unit: str) -> None:
    print(f"  {what}  {ours:8.2f} {unit}, Dynare {theirs:8.2f} {unit}: {theirs / ours:5.1f} times")


def _foresight(model: dsgelang.Model) -> None:
    warnings.filterwarnings("ignore", ".*short-horizon")
    for periods in (200, 500, 1000, 2000):
        seconds = _seconds(partial(model.perfect_foresight, periods, shocks={"e1": [0.05]}), 3)
        print(f"perfect foresight, {periods:5,} periods: {seconds:.3f} s, {1e6 * seconds / periods:.0f} us a period")


def _seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    main()
