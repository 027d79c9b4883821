"""Runs whole .mod files in Dynare and in dsgelang, and lists those whose results differ.

    python benchmarks/dynare_files.py FOLDER_OR_FILE...

Each file runs in a copy of its folder, and plots are skipped in both programs. Results that rest on random draws are
not compared. Dynare runs the MATLAB code in the files, so use only files that you trust. Needs Debian's `dynare`.
"""

import argparse
import hashlib
import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from dynare_results import FIELDS, TOLERANCE, all_differences
from scipy.io import loadmat

from dsgelang.matlab.running.plots import PLOTS

DYNARE = """
warning('off', 'all'); addpath /usr/lib/dynare/matlab; dynare_config; addpath {no_plots};
dynare {name} nograph nolog nointeractive;
global M_ oo_ options_;
periods = options_.periods; order = options_.order;
M_ = struct('params', M_.params, 'Sigma_e', M_.Sigma_e, 'all', M_.endo_nbr, 'declared', M_.orig_endo_nbr);
save('-v7', '{answer}', 'oo_', 'M_', 'periods', 'order');
"""
OURS = """
import pathlib, pickle, sys, dsgelang
result = dsgelang.run(sys.argv[1])
pathlib.Path(sys.argv[2]).write_bytes(pickle.dumps({"M_": result.M_, "oo_": result.oo_}))
"""
MOMENTS = ("oo_.mean", "oo_.var", "oo_.autocorr", "oo_.variance_decomposition")
BY_VARIABLE = ("steady_state", "endo_simul", "shock_decomposition")


def run_in_copy(model, command, seconds):
    """The last thing that the command said, if it failed. The limit is on processor time."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(model.parent, Path(scratch, "model"), copy_function=shutil.copyfile)
        limited = ["prlimit", f"--cpu={seconds}", *command]
        done = subprocess.run(limited, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    if done.returncode < 0:
        return f"it takes over {seconds} s"
    if done.returncode > 0:
        errors = re.findall(r"(?m)^(?:error|dsgelang\.\S+): (?!ignoring|called from)(.*)", done.stderr)
        return errors[0][:200] if errors else done.stderr[-200:]
    return ""


def dynares_answer(model, folder, seconds):
    """Its results, or why it has none."""
    stem = f"{model.stem}_{hashlib.sha256(model.read_bytes()).hexdigest()[:8]}"
    answer = folder / f"{stem}.mat"
    failure = folder / f"{stem}.txt"
    if not failure.exists():
        script = DYNARE.format(name=model.name, answer=answer, no_plots=folder / "no_plots")
        failure.write_text(run_in_copy(model, ["octave", "--no-gui", "-q", "--eval", script], seconds))
    return loadmat(answer, simplify_cells=True) if answer.exists() else failure.read_text()


def comparable_fields(dynare, text):
    left_out = []
    has_path = re.search(r"(?m)^\s*(simul|perfect_foresight_solver)\b", text)
    if not has_path:
        left_out.append("oo_.endo_simul")
    if dynare["periods"]:
        left_out += MOMENTS
    if dynare["order"] > 1:
        left_out.append("oo_.irfs")
    if dynare["M_"]["all"] > dynare["M_"]["declared"]:
        left_out += [path for path in FIELDS.split() if path.startswith("oo_.dr.")]
    return " ".join(path for path in FIELDS.split() if path not in left_out)


def without_auxiliaries(results, declared):
    for name in BY_VARIABLE:
        values = results["oo_"].get(name)
        if getattr(values, "ndim", 0):
            results["oo_"][name] = values[:declared]


def compare(model, folder, seconds):
    """The outcome, and its details."""
    dynare = dynares_answer(model, folder, seconds)
    if isinstance(dynare, str):
        return "Dynare stops", dynare
    answer = folder / "ours.pickle"
    if failure := run_in_copy(model, [sys.executable, "-c", OURS, model.name, str(answer)], seconds):
        return "dsgelang stops", failure
    ours = pickle.loads(answer.read_bytes())
    declared = int(dynare["M_"]["declared"])
    if dynare["M_"]["all"] > declared:
        without_auxiliaries(dynare, declared)
        without_auxiliaries(ours, declared)
    found = all_differences(dynare, ours, comparable_fields(dynare, model.read_text("latin-1")))
    if found:
        return "differs", "; ".join(found[:4])
    return f"agrees to {TOLERANCE:g}", ""


def write_functions_that_plot_nothing(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name in PLOTS | {"rplot"}:
        code = f"function varargout = {name}(varargin)\nvarargout = num2cell(zeros(1, nargout));\n"
        (folder / f"{name}.m").write_text(code)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", type=Path, nargs="+")
    parser.add_argument("--seconds", type=int, default=300, help="the processor time that each program has for a file")
    parser.add_argument("--keep", type=Path, help="keep Dynare's results here, and use them again")
    options = parser.parse_args()
    models = []
    for path in options.paths:
        models += sorted(path.rglob("*.mod")) if path.is_dir() else [path]
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        write_functions_that_plot_nothing(folder / "no_plots")
        for model in models:
            outcome, details = compare(model.resolve(), folder, options.seconds)
            outcomes[outcome] += 1
            print(f"{model}: {outcome}. {details}", flush=True)
    print(dict(outcomes))


if __name__ == "__main__":
    main()
