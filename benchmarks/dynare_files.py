"""Solves every .mod file under a folder in Dynare and in dsgelang, and compares the answers and the waiting.

    python benchmarks/dynare_files.py FOLDER

Each file is cut at its first stoch_simul, and solved at first order. dsgelang starts with an empty cache. Dynare runs
the MATLAB code in the files, so use only files that you trust.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import likelihood_peers as peers
import numpy as np
from scipy.io import loadmat

SCRIPT = """
evalc('dynare {name} noclearall nolog nostrict');
names = M_.endo_names(1:M_.orig_endo_nbr); shocks = M_.exo_names; levels = oo_.dr.ys(1:M_.orig_endo_nbr);
step = oo_.dr.ghu(oo_.dr.inv_order_var, :)*chol(M_.Sigma_e + 1e-40*eye(M_.exo_nbr))';
for period = 1:5
  responses(:, :, period) = step(1:M_.orig_endo_nbr, :);
  step = oo_.dr.ghx(oo_.dr.inv_order_var, :)*step(oo_.dr.state_var, :);
end
save('-v7', 'answer.mat', 'names', 'shocks', 'levels', 'responses');
"""


def difference(ours: dict, theirs: dict) -> float:
    """The largest, relative to the size of the variable's steady state or responses, plus 0.01."""
    names, shocks = ([each[0][0] for each in theirs[key]] for key in ("names", "shocks"))
    levels = np.array([[ours["steady_state"][name]] for name in names])
    responses = np.array([[ours["irf"][shock][name] for shock in shocks] for name in names])
    pairs = (
        (levels, theirs["levels"]),
        (responses.reshape(len(names), -1), theirs["responses"].reshape(len(names), -1)),
    )
    return max(float((abs(a - b) / (0.01 + abs(b).max(axis=1, keepdims=True))).max()) for a, b in pairs)


def compare(path: Path, folder: Path) -> tuple[str, str, float | None]:
    """The outcome, a detail, and our time over Dynare's."""
    parts = re.split(r"(?mi)^[ \t]*stoch_simul\b", path.read_text("latin-1"))
    if len(parts) == 1 or re.search(r"(?m)^\s*estimation\b", parts[0]):
        return "not compared", "no stoch_simul, or an estimation before it", None
    for file in filter(Path.is_file, path.parent.iterdir()):
        shutil.copy(file, folder)
    (folder / path.name).write_text(parts[0] + "\nstoch_simul(order=1, irf=20, nograph, noprint);\n", "latin-1")
    try:
        theirs = peers.octave(SCRIPT.format(name=path.stem), folder)
    except SystemExit:
        return "not compared", "Dynare fails", None
    command = [sys.executable, "-m", "dsgelang", "solve", path, "--irf", "5", "--json"]
    start = time.perf_counter()
    done = subprocess.run(command, env=os.environ | {"DSGELANG_CACHE": str(folder / "cache")}, capture_output=True)
    ratio = (time.perf_counter() - start) / theirs
    if done.returncode:
        return "refused", json.loads(done.stdout)["errors"][0]["message"][:110], None
    gap = difference(json.loads(done.stdout), loadmat(folder / "answer.mat"))
    return "agrees to 1e-6" if gap < 1e-6 else "differs", f"{gap:.0e}", ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    results = []
    for path in sorted(parser.parse_args().folder.resolve().rglob("*.mod")):
        with tempfile.TemporaryDirectory() as scratch:
            results.append(compare(path, Path(scratch)))
        print(f"{path.name}: {results[-1][0]} ({results[-1][1]})", flush=True)
    print(dict(Counter(outcome for outcome, _, _ in results)))
    ratios = [ratio for *_, ratio in results if ratio]
    print(f"Median time with an empty cache, over Dynare's: {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    main()
