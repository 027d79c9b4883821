"""The `model_comparison` command: posterior odds, from the marginal likelihoods in results files."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand
from dsgelang.dynare.commands.estimation.earlier_runs import EarlierEstimations
from dsgelang.dynare.commands.estimation.fields import field_at, set_field
from dsgelang.dynare.estimates_in_use import latest_verdict
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views.results_file import stored_verdict
from dsgelang.errors import InputError, warn
from dsgelang.files import checksums
from dsgelang.inference.runs.saved_data import DataChecksums
from dsgelang.inference.runs.saved_run import RECORD, SavedRun
from dsgelang.language.syntax import options
from dsgelang.language.syntax.source import read_text
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.matfile import read_values
from dsgelang.matlab.values import Struct
from dsgelang.report.document import Part, RunVerdict, joint_verdict, matrix, under_verdict

_METHODS = {"laplace": "LaplaceApproximation", "modifiedharmonicmean": "ModifiedHarmonicMean"}
_UNITS = "Probabilities from 0 to 1, and natural logs of densities."
_COLUMNS = {
    "Prior": "prior",
    "Log_Marginal_Density": "log marginal likelihood",
    "Bayes_Ratio": "odds against the first",
    "Posterior_Model_Probability": "posterior probability",
}


class _ModelResults(NamedTuple):
    """Where a model's `oo_` comes from and its fields, with its data and its verdict if those are known."""

    origin: str
    fields: Struct
    data: DataChecksums | None
    verdict: RunVerdict | None


def _model_comparison(state: State, command: Command) -> CommandResult:
    method = _METHODS[options.choice(command, "marginal_density", _METHODS, "laplace")]
    models = _models(command)
    names = [path.name for path in models]
    origins = []
    densities = []
    samples = {}
    verdicts = {}
    for path in models:
        origin, results, sample, verdict = _results(state, command, path)
        if verdict:
            verdicts[path.name] = verdict
        if sample:
            samples[path.name] = sample
        density = field_at(results, f"MarginalDensity.{method}")
        if not isinstance(density, float) or math.isnan(density):
            message = f"The results of {path.name} ({origin}) hold no MarginalDensity.{method}."
            remedy = "Estimate it with priors; the harmonic mean needs draws too, and Laplace's a proper mode."
            raise InputError("estimation", message, command.place, remedy)
        origins.append(f"{path.name}: {origin}.")
        densities.append(density)
    _warn_of_other_data(samples, command)

    priors = np.array(list(models.values())) / sum(models.values())
    heights = np.log(priors) + densities
    with np.errstate(over="ignore"):
        table = np.column_stack([priors, densities, np.exp(heights - heights[0]), softmax(heights)])
    by_model = {name: dict(zip(_COLUMNS, row, strict=True)) for name, row in zip(names, table.tolist(), strict=True)}
    for name, row in by_model.items():
        set_field(state.results, f"Model_Comparison.{name}", row)
    title = f"Model comparison by {method}"
    columns = list(_COLUMNS.values())
    parts: list[Part] = [matrix("comparison", title, "model", names, columns, table, " ".join(origins), units=_UNITS)]
    values: dict[str, object] = {"method": method, "models": by_model}
    if verdicts:
        joint = joint_verdict(verdicts)
        parts = under_verdict(joint, parts)
        values = {"converged": joint.converged, "verdict": joint.text, **values}
    return CommandResult(lambda: values, lambda: parts)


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


def _results(state: State, command: Command, model: Path) -> _ModelResults:
    """Of several files, the newest counts."""
    if model.name == state.spec.name:
        earlier = state.recall(EarlierEstimations)
        return _ModelResults("this run", state.results, earlier.data if earlier else None, latest_verdict(state))
    beside = state.spec.path.parent / model
    folders = [beside / "Output", beside, beside.parent]
    if state.choices.out:
        folders += [state.choices.out.path, state.choices.out.path.parent / model.name]
    found = [path for folder in folders if (path := folder / f"{model.name}_results.mat").is_file()]
    if not found:
        message = f"There is no {model.name}_results.mat in {beside / 'Output'}, or in the two folders above it."
        raise InputError("estimation", message, command.place, f"Run that model first, with --out {beside}.")
    newest = max(found, key=lambda path: path.stat().st_mtime)
    variables = read_values(newest.read_bytes(), str(newest))
    results = variables.get("oo_")
    saved = _last_run(newest.parent, model.name)
    if saved:
        _warn_of_other_model(saved, beside, command)
    fields = results if isinstance(results, dict) else {}
    return _ModelResults(str(newest), fields, saved.data_checksums if saved else None, stored_verdict(variables))


def _last_run(folder: Path, name: str) -> SavedRun | None:
    """The model's last estimation that `run` saved beside its results file, if that has checksums."""
    steps = {int(each.parent.name.partition("_")[0]): each.parent for each in _records(folder)}
    if not steps:
        return None
    try:
        saved = SavedRun.read(steps[max(steps)])
    except InputError as error:
        warn("run", f"{error.message} So it is not known which data the results of {name} are of.")
        return None
    return saved if saved.format != 1 and Path(saved.model[0]).stem == name else None


def _records(folder: Path) -> list[Path]:
    return [each for each in folder.glob(f"*/{RECORD}") if re.fullmatch(r"\d+_estimation", each.parent.name)]


def _warn_of_other_model(saved: SavedRun, beside: Path, command: Command) -> None:
    file = beside.parent / Path(saved.model[0]).name
    if file.is_file() and checksums.of_file(read_text(file).encode()) != saved.file_checksums[saved.model[0]]:
        message = f"{file} has changed since its results in {saved.path.parent} were made."
        warn("run", message, command.place, "Run it again, unless the earlier version is the one to compare.")


def _warn_of_other_data(samples: Mapping[str, DataChecksums], command: Command) -> None:
    """Two models may have other names for the same series, and list them in another order."""
    for (first, one), (second, other) in itertools.pairwise(samples.items()):
        if sorted(one.series.values()) != sorted(other.series.values()):
            change = one.change_to(other)
            message = f"The data of {second} differ from those of {first} ({change}), so their odds mean nothing."
            warn("estimation", message, command.place, "Estimate all the models on the same series and sample.")


_RULES = OptionRules(
    frozenset({"marginal_density", "priors"}), {"marginal_density": "mc_marginal_density"}, local=frozenset({"priors"})
)
COMMANDS = [DynareCommand("model_comparison", _RULES, _model_comparison, lambda _, command: _models(command))]
