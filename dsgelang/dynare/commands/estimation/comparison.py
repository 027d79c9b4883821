"""The `model_comparison` command: posterior odds, from the marginal likelihoods in results files."""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np
from scipy.special import softmax

from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand
from dsgelang.dynare.commands.estimation.fields import field_at, set_field
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.errors import InputError
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.matfile import read_values
from dsgelang.matlab.values import Struct
from dsgelang.report.document import matrix

_METHODS = {"laplace": "LaplaceApproximation", "modifiedharmonicmean": "ModifiedHarmonicMean"}
_COLUMNS = {
    "Prior": "prior",
    "Log_Marginal_Density": "log marginal likelihood",
    "Bayes_Ratio": "odds against the first",
    "Posterior_Model_Probability": "posterior probability",
}


def _model_comparison(state: State, command: Command) -> CommandResult:
    method = _METHODS[options.choice(command, "marginal_density", _METHODS, "laplace")]
    models = _models(command)
    names = [path.name for path in models]
    origins = []
    densities = []
    for path in models:
        origin, results = _results(state, command, path)
        density = field_at(results, f"MarginalDensity.{method}")
        if not isinstance(density, float) or math.isnan(density):
            message = f"The results of {path.name} ({origin}) hold no MarginalDensity.{method}."
            remedy = "Estimate it with priors; the harmonic mean needs draws too, and Laplace's a proper mode."
            raise InputError("estimation", message, command.place, remedy)
        origins.append(f"{path.name}: {origin}.")
        densities.append(density)

    priors = np.array(list(models.values())) / sum(models.values())
    heights = np.log(priors) + densities
    with np.errstate(over="ignore"):
        table = np.column_stack([priors, densities, np.exp(heights - heights[0]), softmax(heights)])
    by_model = {name: dict(zip(_COLUMNS, row, strict=True)) for name, row in zip(names, table.tolist(), strict=True)}
    for name, row in by_model.items():
        set_field(state.results, f"Model_Comparison.{name}", row)
    title = f"Model comparison by {method}"
    return CommandResult(
        lambda: {"method": method, "models": by_model},
        lambda: [matrix("comparison", title, "model", names, list(_COLUMNS.values()), table, " ".join(origins))],
    )


def _models(command: Command) -> dict[Path, float]:
    """Each model's path without its extension, and its prior weight."""
    models = {}
    for model, weight in zip(command.names, options.words(command, "priors"), strict=False):
        try:
            number = float(weight)
        except ValueError:
            number = math.nan
        if not 0 < number < math.inf:
            message = f"The prior of '{model.name}' must be a positive number, not '{weight}'."
            raise InputError("option", message, command.place, "Write it like: model_comparison a(0.7) b(0.3);")
        models[Path(re.sub(r"\.(mod|dyn|dsge)$", "", model.name))] = number
    if not models:
        raise InputError("option", "model_comparison names no model.", command.place, "Write model_comparison a b;")
    return models


def _results(state: State, command: Command, model: Path) -> tuple[str, Struct]:
    """Where the model's `oo_` comes from, and its fields. Of several files, the newest counts."""
    if model.name == state.spec.name:
        return "this run", state.results
    beside = state.spec.path.parent / model
    folders = [beside / "Output", beside, beside.parent]
    if state.choices.out:
        folders += [state.choices.out.path, state.choices.out.path.parent / model.name]
    found = [path for folder in folders if (path := folder / f"{model.name}_results.mat").is_file()]
    if not found:
        message = f"There is no {model.name}_results.mat in {beside / 'Output'}, or in the two folders above it."
        raise InputError("estimation", message, command.place, f"Run that model first, with --out {beside}.")
    newest = max(found, key=lambda path: path.stat().st_mtime)
    results = read_values(newest.read_bytes(), str(newest)).get("oo_")
    return str(newest), results if isinstance(results, dict) else {}


_RULES = OptionRules(
    frozenset({"marginal_density", "priors"}), {"marginal_density": "mc_marginal_density"}, local=frozenset({"priors"})
)
COMMANDS = [DynareCommand("model_comparison", _RULES, _model_comparison, lambda _, command: _models(command))]
