"""What is asked of dsgelang, both when `record.py` stores the answers and when the tests compare with them."""

import contextlib
import inspect
import io
import json
import re
import shutil
from pathlib import Path

import dsgelang
from dsgelang.cli.main import main

HERE = Path(__file__).resolve().parent
COMMANDS = "solve estimate analyze check simulate run latex export data cycles recover replicate"

SEARCH = "estimate growth.dsge --data series.csv --mode-only --starts 2 --backend numpy"
RESULTS = [
    "solve growth.dsge --irf 3",
    "solve growth.dsge --order 2 --irf 2 --set rho=0.5",
    "simulate growth.dsge --periods 4 --seed 3 --variables c y",
    "simulate growth.dsge --order 3 --periods 4 --shock e=0.05@2 --variables c",
    "simulate growth.dsge --perfect-foresight --shock e=0.01@2 --periods 10 --variables y",
    "run commands.mod",
    "run pair.mod --set link=0.2",
    SEARCH,
    "estimate bvar.dsge --draws 20 --chains 2 --seed 4",
    "analyze runs/dsge --draws 4 --irf 2 --forecast 2 --variables y",
    "analyze runs/mod/2_estimation --draws 4 --irf 2 --forecast 2 --variables b",
    "check growth.dsge --data series.csv",
    "check bvar.dsge",
    "check missing.dsge",
    "cycles series.csv --series a b --lags 1",
    "recover pair.mod bvar.dsge --series first=a second=b --shock e u --periods 200 --samples 2",
]

SAMPLING = "estimate growth.dsge --data series.csv --draws 200 --chains 2 --starts 2 --backend numpy"
RUNS = {
    "dsge": SAMPLING,
    "mod": "run pair.mod --set link=0.2",
    "bvar": "estimate bvar.dsge --draws 20 --chains 2",
}
FITS = ["dsge", "mod/1_estimation", "mod/2_estimation", "bvar"]

# Each mistake is a command, or a command with a file, a piece of its text and what replaces that piece.
MISTAKES = {
    "no such model": ("solve growht.dsge",),
    "unknown parameter to set": ("solve growth.dsge --set rh=0.5",),
    "setting that is no number": ("solve growth.dsge --set rho=high",),
    "unknown variable to show": ("solve growth.dsge --variables yy",),
    "explosive setting": ("solve growth.dsge --set rho=1.1",),
    "unknown shock": ("simulate growth.dsge --shock ee=0.01",),
    "shock after the end": ("simulate growth.dsge --periods 4 --shock e=0.01@9",),
    "no data": ("estimate growth.dsge",),
    "no such data file": ("estimate growth.dsge --data serie.csv",),
    "nothing to estimate": ("estimate commands.mod",),
    "burn-in too long": (f"{SAMPLING} --burn 500",),
    "setting an estimated parameter": (f"{SEARCH} --set rho=0.5",),
    "parameter that does not follow": ("check pair.mod", "pair.mod", "phi = 0.3", "phi = rho"),
    "start that changes nothing": ("simulate growth.dsge --perfect-foresight --periods 10 --start c=1",),
    "too many unstable roots in check": ("run commands.mod", "commands.mod", "rho = 0.8", "rho = 1.2"),
    "MATLAB that is skipped": ("solve commands.mod", "commands.mod", "resid;", "plot(oo_.irfs.c_e);"),
    "folder holds a run": (f"{SAMPLING} --out runs/dsge",),
    "resuming with another seed": (f"{SAMPLING} --seed 9 --out runs/interrupted --resume",),
    "resuming nothing": (f"{SAMPLING} --out nowhere --resume",),
    "analysing an unfinished run": ("analyze runs/interrupted",),
    "analysing a VAR": ("analyze runs/bvar",),
    "unknown series for cycles": ("cycles series.csv --series aa",),
    "unknown shock to recover": ("recover pair.mod bvar.dsge --series first=a second=b --shock w",),
    "missing column": ("check growth.dsge --data series.csv", "series.csv", ",dy", ",dz"),
    "gap in the dates": ("check growth.dsge --data series.csv", "series.csv", "2005Q4", "2006Q4"),
    "misspelt choice": ("solve growth.dsge", "growth.dsge", "choose c k y", "choose c kk y"),
    "no discount factor": ("solve growth.dsge", "growth.dsge", "discount beta;", ""),
    "unknown parameter in a target": ("solve growth.dsge", "growth.dsge", "beta: k/y", "betta: k/y"),
    "missing include": ("solve pair.mod", "pair.mod", "pair_equations.mod", "equations.mod"),
    "mistake in an included file": ("solve pair.mod", "pair_equations.mod", "phi*b", "psi*b"),
    "macro never closed": ("solve pair.mod", "pair.mod", "varobs a b;", "@#if 1"),
    "correlation beyond one": ("solve pair.mod", "pair.mod", "corr e, u = 0.2", "corr e, u = 1.2"),
    "refused estimation option": ("run pair.mod", "pair.mod", "first_obs = 3", "dsge_var"),
    "misspelt option": ("run commands.mod", "commands.mod", "irf = 3", "irfs = 3"),
    "order too high": ("run commands.mod", "commands.mod", "order = 2", "order = 7"),
    "VAR without lags": ("check bvar.dsge", "bvar.dsge", "bvar(lags = 1)", "bvar"),
    "VAR with too many lags": ("check bvar.dsge", "bvar.dsge", "lags = 1", "lags = 12"),
    "misspelt VAR option": ("check bvar.dsge", "bvar.dsge", "horizon = 3", "horizn = 3"),
    "misspelt VAR prior": ("check bvar.dsge", "bvar.dsge", "cholesky;", "prior minesota;"),
    "two identifications": ("check bvar.dsge", "bvar.dsge", "cholesky;", "cholesky; long_run;"),
    "shock without a sign": ("check bvar.dsge", "bvar.dsge", "cholesky;", "s: first = 0;"),
    "signs that contradict": ("estimate bvar.dsge --draws 20", "bvar.dsge", "cholesky;", "s: first > 0; s: first < 0;"),
    "unknown series in a formula": ("check bvar.dsge", "bvar.dsge", "second = b", "second = bb"),
    "log of a negative series": ("check bvar.dsge", "bvar.dsge", "second = b", "second = log(b)"),
}


def copy_files(folder):
    """Fill a scratch folder with the inputs and the saved runs, as commands may change both."""
    shutil.copytree(HERE / "inputs", folder, dirs_exist_ok=True)
    shutil.copytree(HERE / "runs", Path(folder, "runs"))


def run(line):
    """The exit status, standard output and standard error of a command, run in this process."""
    out = io.StringIO()
    err = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue(), err.getvalue()


def result(line):
    status, out, _ = run(f"{line} --json")
    printed = json.loads(out)
    if "passed" in printed:  # The compiler and the cache differ between machines.
        printed["passed"] = [each for each in printed["passed"] if "compiler" not in each]
    return {"status": status, "json": printed}


def message(line, file=None, old="", new=""):
    if file:
        text = Path(file).read_text("utf-8")
        assert old in text
        Path(file).write_text(text.replace(old, new), "utf-8")
    status, _, err = run(line)
    return {"status": status, "text": err.splitlines()}


def saved_fit(name):
    """What a saved run holds. The log posterior shows that its model, settings and data are read as they were."""
    fit = dsgelang.load_fit(Path("runs", name), backend="numpy")
    found = {"dates": [str(date) for date in fit.data.index], "data": fit.data.to_dict("list")}
    if isinstance(fit, dsgelang.VarFit):
        found["responses"] = fit.results["responses"].values.tolist()
    else:
        found["log_posterior"] = float(fit.posterior(fit.posterior.initial))
    found["report"] = {key: fit.to_dict()[key] for key in ("mode", "posterior", "converged", "verdict")}
    if found["report"]["posterior"]:
        found["draws"] = {name: draws.values.tolist() for name, draws in fit.to_arviz().posterior.items()}
    return found


def flags(command):
    _, text, _ = run(f"{command} --help")
    usage = text.split("\n\n")[0]
    return dict.fromkeys(re.findall(r"(?<![\w-])--?[A-Za-z][\w-]*", usage), True)


def public_name(name):
    """The arguments of a function, or the members of a class with theirs."""
    item = getattr(dsgelang, name)
    if not inspect.isclass(item):
        return arguments(item)
    inherited = dir(Warning)  # These differ between versions of Python.
    members = [each for each in dir(item) if not each.startswith("_") and each not in inherited]
    return {each: arguments(inspect.getattr_static(item, each)) for each in members}


def arguments(function):
    if not inspect.isfunction(function):
        return {}
    found = {}
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        found[name] = {}
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            found[name]["place"] = place
        if parameter.default is not parameter.empty:
            found[name]["default"] = json.loads(json.dumps(parameter.default))
    return found
