"""Solves seeded nonlinear models that are built around a chosen steady state, and holds them against it and Dynare.

    python benchmarks/generated_nonlinear.py --count 400 [--no-dynare]

Each equation is  f(variables) = constant,  with the constant that makes it hold at the chosen point. Levels are
positive, negative or zero, from 1e-4 to 1e4 in size. A third of the models get good guesses, a third poor ones, and a
third none. Dynare is given the chosen point, and runs all the models in one Octave process.

Another steady state counts as right only if plain Python confirms it, and the guesses were not good.
"""

import argparse
import math
import os
import random
import re
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.io import loadmat

import dsgelang

TOLERANCE = 1e-6
PERIODS = 8
LONGEST_LEAD = 3
# Dynare's verdict is not compared if a root is this close to the unit circle.
BORDERLINE = 1e-4
VERDICTS = {0: "unique", 3: "explosive", 4: "indeterminate", 5: "rank"}
FAULTS = ("wrong number", "false refusal", "false warning")


@dataclass
class Generated:
    """The `equations` are pairs of sides, which hold at the `levels`. A variable's `scales` entry is its usual size."""

    levels: dict
    scales: dict
    parameters: dict
    equations: list
    shocks: list
    help: str
    guesses: dict
    order: int

    def text(self, for_dynare=False):
        lines = [f"var {' '.join(self.levels)};", f"varexo {' '.join(self.shocks)};"]
        lines.append(f"parameters {' '.join(self.parameters)};")
        lines += [f"{name} = {value!r};" for name, value in self.parameters.items()]
        lines += ["model;", *(f"  {left} = {right};" for left, right in self.equations), "end;"]
        block, values = ("steady_state_model", self.levels) if for_dynare else ("initval", self.guesses)
        if values:
            lines += [f"{block};", *(f"  {name} = {value!r};" for name, value in values.items()), "end;"]
        lines += ["shocks;", *(f"  var {shock}; stderr 0.01;" for shock in self.shocks), "end;"]
        return "\n".join([*lines, ""])

    def value(self, expression, levels):
        """By plain Python, with every variable constant."""
        code = re.sub(r"\([+-]\d\)", "", expression).replace("^", "**")
        code = re.sub(r"log\((x\d)\) - log\(\1\)", "0", code)
        functions = {"exp": math.exp, "log": math.log, "sqrt": math.sqrt}
        return eval(code, {**functions, **self.parameters, **levels, **dict.fromkeys(self.shocks, 0.0)})

    def residuals(self, levels):
        return np.array([self.value(f"{left} - ({right})", levels) for left, right in self.equations], dtype=float)

    def linear_miss(self, responses):
        """The most by which responses, by period, variable and shock, miss the linearized equations."""
        worst = 0.0
        for shock, period in np.ndindex(len(self.shocks), len(responses) - LONGEST_LEAD):
            for left, right in self.equations:
                sides = [self._on_path(f"{left} - ({right})", responses, shock, period, size) for size in (1e-3, -1e-3)]
                worst = max(worst, abs(sides[0] - sides[1]) / 2e-3 / (abs(self.value(left, self.levels)) or 1))
        return worst

    def _on_path(self, expression, responses, shock, period, size):
        def dated(match):
            date = period + int(match[2] or 0)
            return f"({self.levels[match[1]] + (size * responses[date, int(match[1][1:]), shock] if date >= 0 else 0)})"

        code = re.sub(r"log\((x\d)\) - log\((x\d\([+-]\d\))\)", r"log(\1/\2)", expression)
        code = re.sub(r"(x\d)(?:\(([+-]\d)\))?", dated, code)
        return self.value(code.replace(self.shocks[shock], f"{0.01 * size if period == 0 else 0}"), {})

    def is_root(self, levels):
        """Whether a Newton step, by finite differences, leaves the point where it is."""
        try:
            here = self.residuals(levels)
            sizes = {name: max(abs(level), 1e-3 * self.scales[name]) for name, level in levels.items()}
            moved = [{**levels, name: level + 1e-7 * sizes[name]} for name, level in levels.items()]
            slopes = np.array([self.residuals(point) - here for point in moved]).T / 1e-7
            return abs(np.linalg.solve(slopes, here)).max() < TOLERANCE
        except (ArithmeticError, ValueError, TypeError):
            return False


class Builder:
    """Builds one model. Each variable has an equation of its own, into which a few others enter."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        names = [f"x{index}" for index in range(self.random.randint(2, 8))]
        widest = self.random.choice([0.5, 2, 4])
        scales = {name: float(f"{10 ** self.random.uniform(-widest, widest):.4g}") for name in names}
        levels = {name: scale * self.random.choice([1, 1, 1, 1, -1, 0]) for name, scale in scales.items()}
        help = ("good guesses", "poor guesses", "no guesses")[seed % 3]
        self.model = Generated(levels, scales, {}, [], [], help, {}, 2 if seed % 4 == 0 else 1)

    def build(self):
        model = self.model
        for name in model.levels:
            form = self.random.choice([self.additive, self.additive, self.multiplicative, self.ces, self.ratio])
            if model.levels[name] == 0:
                form = self.additive
            model.equations.append(form(name))
        self.random.shuffle(model.equations)
        if "(+" not in model.text():  # Dynare has no second order without leads.
            model.order = 1
        for name, level in model.levels.items():
            if model.help == "good guesses":
                model.guesses[name] = level * self.random.uniform(0.97, 1.03)
            elif model.help == "poor guesses" and self.random.random() < 0.8:
                model.guesses[name] = self.random.choice([1.0, 0.0, level * 10 ** self.random.uniform(-1.5, 1.5)])
        return model

    def parameter(self, value):
        name = f"p{len(self.model.parameters)}"
        self.model.parameters[name] = value
        return name

    def drawn(self, low, high):
        return self.parameter(round(self.random.uniform(low, high), 3))

    def shock(self):
        if self.model.shocks and self.random.random() < 0.6:
            return self.random.choice(["0", self.model.shocks[0]])
        self.model.shocks.append(f"e{len(self.model.shocks)}")
        return self.model.shocks[-1]

    def dated(self, name, shifts=(0, 0, 0, -1, -1, 1, 1, -2, 2, -4, 3)):
        shift = self.random.choice(shifts)
        return f"{name}({shift:+d})" if shift else name

    def others(self, name):
        others = [other for other in self.model.levels if other != name]
        return self.random.sample(others, self.random.randint(1, min(3, len(others))))

    def persistence(self):
        """Now and then above 1, so that some models have no unique stable solution."""
        return self.drawn(1.1, 1.6) if self.random.random() < 0.04 else self.drawn(0.1, 0.8)

    def positive(self, name, dated):
        """An expression of the variable that is about 1 at the chosen point."""
        level = self.model.levels[name]
        scale = self.model.scales[name] * self.random.uniform(0.7, 1.4)
        if level == 0:
            return self.random.choice([f"exp({dated}/{scale:.3g})", f"(1 + {dated}/{scale:.3g})"])
        if level > 0:
            return f"({dated}/{scale:.3g})"
        return self.random.choice([f"(-{dated}/{scale:.3g})", f"({dated}/{self.parameter(-scale)})"])

    def shape(self, name):
        """A rising function of the variable at any date, with a slope of about 1 in the variable's own units."""
        base = self.positive(name, "{0}")
        power = self.drawn(0.3, 1.8)
        shapes = [base, f"log({base})", f"{base}^{power}", f"sqrt({base})", f"(-1/{base})", f"2*{base}/(1 + {base})"]
        return self.random.choice([*shapes, f"exp({base} - 1)", f"{base}^2/2"]).format

    def own_dates(self, name):
        return self.dated(name, (-1, -1, -1, 1, 1, -3, 2))

    def closed(self, left, right, is_factor=False):
        """The equation, with the constant that makes it hold."""
        ours, theirs = (self.model.value(side, self.model.levels) for side in (left, right))
        if is_factor:
            return left, f"{self.parameter(ours / theirs)}*{right}"
        return left, f"{self.parameter(ours - theirs)} + {right}"

    def additive(self, name):
        shape = self.shape(name)
        terms = [f"{self.persistence()}*{shape(self.own_dates(name))}"]
        terms += [f"{self.drawn(-0.15, 0.15)}*{self.shape(other)(self.dated(other))}" for other in self.others(name)]
        return self.closed(shape(name), " + ".join([*terms, self.shock()]))

    def multiplicative(self, name):
        """In the variables' own units, so that the terms are as large or small as they are."""
        sign = "-" if self.model.levels[name] < 0 else ""
        factors = [f"({sign}{self.own_dates(name)})^{self.persistence()}"]
        for other in self.others(name):
            base = self.dated(other) if self.model.levels[other] > 0 else self.positive(other, self.dated(other))
            factors.append(f"{base}^{self.drawn(-0.2, 0.2)}")
        return self.closed(name, "*".join([*factors, f"exp({self.shock()})"]), is_factor=True)

    def ces(self, name):
        curvature = self.parameter(self.random.choice([-4.0, -1.0, -0.5, 0.3, 0.8]))
        share = self.drawn(0.3, 0.7)
        other = self.others(name)[0]
        own = f"{share}*{self.positive(name, self.own_dates(name))}^{curvature}"
        rest = f"(1 - {share})*{self.positive(other, self.dated(other))}^({curvature}/2)"
        return self.closed(name, f"({own} + {rest})^(1/{curvature})*exp({self.shock()})", is_factor=True)

    def ratio(self, name):
        """Like an Euler equation: the growth of the variable, against its level and another."""
        other = self.others(name)[0]
        date = self.own_dates(name)
        growth = self.random.choice([f"{name}/{date}", f"1 + log({name}) - log({date})", f"({name}/{date})^2"])
        pull = f"{self.drawn(0.1, 0.5)}/{self.positive(name, name)}"
        push = f"{self.drawn(-0.05, 0.05)}*{self.shape(other)(self.dated(other))}"
        return self.closed(growth, f"{pull} + {push} + {self.shock()}")


def run_dynare(folder, models):
    """Dynare clears the workspace, so the script has no variables. A model that fails there saves nothing."""
    lines = ["warning('off', 'all'); addpath /usr/lib/dynare/matlab;"]
    ending = "options_.noprint = 1; options_.nomoments = 1; options_.order = {0}; options_.qz_criterium = 1 + 1e-6;\n"
    ending += "oo_.dr = set_state_space(oo_.dr, M_, options_);\n[dr, info] = resol(0, M_, options_, oo_);\n"
    ending += "verbatim;\nsave('-v7', 'dynare.mat', 'dr', 'info');\nend;\n"
    for seed, model in models.items():
        (folder / str(seed)).mkdir()
        # The command is never reached. It has the preprocessor write the derivatives.
        last = f"if false\nstoch_simul(order = {model.order});\nend\n"
        (folder / str(seed) / f"m{seed}.mod").write_text(model.text(True) + ending.format(model.order) + last)
        lines.append(f"cd('{folder / str(seed)}'); try\ndynare m{seed} nograph nolog nointeractive\nend")
    (folder / "all.m").write_text("\n".join(lines))
    command = ["octave", "--no-gui", "-q", str(folder / "all.m")]
    subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True)


def read_dynare(path, model):
    """Its verdict and, if that is 'unique', the responses by period, variable and shock, and half of ghs2."""
    if not path.exists():
        return None
    saved = loadmat(path, simplify_cells=True)
    rules = saved["dr"]
    verdict = VERDICTS.get(int(np.ravel(saved["info"])[0]))
    if not verdict or (abs(abs(np.ravel(rules.get("eigval", []))) - 1) < BORDERLINE).any():
        return None
    if verdict != "unique":
        return {"verdict": verdict}
    rows = np.ravel(rules["inv_order_var"]).astype(int) - 1
    states = rows[np.ravel(rules["state_var"]).astype(int) - 1]
    declared = rows[: len(model.levels)]
    path = [0.01 * np.reshape(rules["ghu"], (len(rows), -1))]
    for _ in range(PERIODS - 1):
        path.append(np.reshape(rules["ghx"], (len(rows), len(states))) @ path[-1][states])
    risk = np.ravel(rules["ghs2"])[declared] / 2 if model.order == 2 else None
    return {"verdict": verdict, "responses": np.array(path)[:, declared], "risk": risk}


def judge(model, folder, dynare=None):
    """What became of the model, which starts with one of the `FAULTS` if it is one, and any details."""
    (folder / "model.mod").write_text(model.text() + "steady;\n")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        loaded = dsgelang.load(folder / "model.mod")
        try:
            solution = loaded.solve(order=model.order, backend="numpy")
            verdict = "unique"
            found = solution.steady_state.to_dict()
        except dsgelang.DsgeError as error:
            if error.kind not in VERDICTS.values():
                return "false refusal", error.message
            verdict = error.kind
            found = dict(
                zip(
                    model.levels,
                    np.ravel(quietly(dsgelang.run, folder / "model.mod").oo_["steady_state"]),
                    strict=False,
                )
            )
    scales = np.array(list(model.scales.values()))
    is_chosen = all(abs(found[name] - level) < TOLERANCE * model.scales[name] for name, level in model.levels.items())
    if not is_chosen and (model.help == "good guesses" or not model.is_root(found)):
        return "wrong number", f"the steady state is {found}, not {model.levels}"
    said = [each.message for each in caught]
    for warning in said:
        if not is_true(warning, model, found):
            return "false warning", str(warning)
    if not is_chosen:
        return "another steady state, " + ("with a warning" if said else "which the equations favour"), ""
    if dynare is None:
        return "the chosen steady state", ""
    if verdict != dynare["verdict"]:
        return "wrong number" if verdict == "unique" else "false refusal", f"{verdict}, in Dynare {dynare['verdict']}"
    if verdict != "unique":
        return "Dynare's verdict of no unique stable solution", ""
    first = solution if model.order == 1 else quietly(loaded.solve, backend="numpy")
    responses = first.to_dict(PERIODS)["irf"]
    ours = np.array([[responses[shock][name] for name in model.levels] for shock in model.shocks]).T
    gap = abs((ours - dynare["responses"]) / scales[:, None]).max()
    if not gap <= TOLERANCE * abs(dynare["responses"] / scales[:, None]).max():
        if model.linear_miss(ours) < min(1e-10, model.linear_miss(dynare["responses"]) / 100):
            return "responses that meet the equations better than Dynare's", ""
        return "wrong number", f"the responses differ by {gap:.2g}"
    if model.order == 1:
        return "Dynare's responses", ""
    gap = abs((solution.risk_correction.to_numpy() - dynare["risk"]) / scales).max()
    if not gap <= TOLERANCE * max(abs(dynare["risk"] / scales).max(), 1e-4):
        return "wrong number", f"the risk correction differs by {gap:.2g}"
    return "Dynare's responses and second-order risk correction", ""


def quietly(function, *arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return function(*arguments, **options)


def is_true(warning, model, found):
    """Only a warning of several steady states can be. Newton's method in plain Python must find the other one."""
    if getattr(warning, "kind", "") != "not-unique" or "another" not in warning.message:
        return False
    named = re.findall(r"(x\d) = (\S+?)[,;.]?(?: |$)", warning.message.split("another")[1])
    other = {name: float(value) for name, value in named}
    return has_root_with(model, other, [found, model.levels])


def has_root_with(model, fixed, starts):
    """Whether a least-squares search for the other variables ends at a root that has about the `fixed` values."""
    from scipy.optimize import least_squares

    scales = np.array([abs(fixed.get(name, 0)) or scale for name, scale in model.scales.items()])
    weights = 1 / np.array([abs(model.value(left, model.levels)) or 1 for left, _ in model.equations])

    def named(x):
        return dict(zip(model.levels, (x * scales).tolist(), strict=True))

    def misses(x, pull):
        levels = named(x)
        try:
            residuals = model.residuals(levels) * weights
        except (ArithmeticError, ValueError, TypeError):
            residuals = np.full(len(x), 1e9)
        return [*residuals, *(pull * (levels[name] - value) / (abs(value) or 1) for name, value in fixed.items())]

    for start in starts:
        x = np.array([fixed.get(name, start[name]) for name in model.levels]) / scales
        for pull in (10, 0):
            x = least_squares(misses, x, args=(pull,), method="lm", xtol=1e-14, ftol=1e-14).x
        levels = named(x)
        if model.is_root(levels) and all(math.isclose(levels[name], fixed[name], rel_tol=2e-3) for name in fixed):
            return True
    return False


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=400)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--no-dynare", action="store_true", help="check only the steady state")
    parser.add_argument("--keep", type=Path, help="keep the models and Dynare's results here, and use them again")
    options = parser.parse_args()
    models = {seed: Builder(seed).build() for seed in range(options.first, options.first + options.count)}
    counts = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(exist_ok=True)
        new = {seed: model for seed, model in models.items() if not (folder / str(seed)).exists()}
        if new and not options.no_dynare:
            run_dynare(folder, new)
        for seed, model in models.items():
            outcome, details = judge(model, Path(scratch), read_dynare(folder / str(seed) / "dynare.mat", model))
            counts[outcome] += 1
            if outcome in FAULTS:
                print(f"{seed} ({model.help}): {outcome} {' '.join(details.split())[:300]}", flush=True)
    for outcome, count in counts.most_common():
        print(f"{count:5} {outcome}")
    return any(counts[fault] for fault in FAULTS)


if __name__ == "__main__":
    sys.exit(main())
