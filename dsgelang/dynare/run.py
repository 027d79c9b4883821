"""Carries out a file's commands in order, with Dynare's defaults."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dsgelang.dynare import run_plan
from dsgelang.dynare.stoch_simul import stoch_simul
from dsgelang.errors import warn, warn_all
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.jobs.first_order import first_order
from dsgelang.jobs.solution.foresight import ForesightPath
from dsgelang.jobs.solving import build_system
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import CalibratedModel, ModelFile, Step
from dsgelang.language.reader import read_model
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.report.document import Cell, Heading, Part, Plot, Table, Text, matrix
from dsgelang.report.pages.solution.tables import hide
from dsgelang.solve.linear.klein import BlanchardKahnError
from dsgelang.solve.paths.foresight import experiment_of, levels_in_force, solve_foresight
from dsgelang.solve.steady.blocks import PlanRunner
from dsgelang.symbolic.requirements import require_values
from dsgelang.symbolic.system import System

# Dynare's numbers for its two solvers of complementarity problems.
_COMPLEMENTARITY_ALGORITHMS = ("10", "11")


@dataclass(frozen=True)
class CommandResult:
    """What one command gave. `stem` starts the names of its files."""

    values: Mapping[str, Any] = field(default_factory=dict)
    parts: Sequence[Part] = ()
    series: pd.DataFrame | None = None
    stem: str = ""


class CommandRunner:
    """Creating one checks every command, before any is carried out."""

    def __init__(self, file: ModelFile, order: int | None, seed: int) -> None:
        self._file = file
        self._order = order
        self._seed = seed
        self._commands = run_plan.plan(file, order)
        self._setup: Step | None = None

    def results(self, folder: ResultsFolder | None, overwrite: bool) -> Iterator[CommandResult]:
        """Carry out the commands one by one. Each estimation is saved in a folder within `folder`."""

        def estimation(step: Step, stem: str) -> CommandResult:
            return self._estimation(step, folder.subfolder(stem) if folder else None, overwrite)

        actions: dict[str, Callable[[Step, str], CommandResult | None]] = {
            "steady": lambda step, _: _steady(step.model),
            "resid": lambda step, _: _resid(step.model),
            "check": lambda step, _: self._check(step.model),
            "stoch_simul": lambda step, _: self._stoch_simul(step),
            "estimation": estimation,
            "periods": lambda *_: None,
            "set_dynare_seed": lambda step, _: self._set_seed(step.command),
            **dict.fromkeys(("perfect_foresight_setup", "perfect_foresight_solver", "simul"), self._foresight),
        }
        for index, command in enumerate(self._commands):
            stem = f"{index + 1}_{command.name}"
            step = Step(command, self._file.steps[index].model)
            warn_all(step.model.calibration.doubts)
            if outcome := actions[command.name](step, stem):
                yield _labelled(outcome, command, stem)

    def _set_seed(self, command: Command) -> None:
        self._seed = run_plan.seed_of(command)

    def _next_seed(self) -> int:
        self._seed += 1
        return self._seed - 1

    def _check(self, model: CalibratedModel) -> CommandResult:
        """As in Dynare, a wrong count of roots does not end the run: a perfect-foresight path may still exist."""
        try:
            first = first_order(model, self._file.settings)
            roots, verdict, is_unique = first.roots, first.verdict, True
        except BlanchardKahnError as error:
            if error.kind not in ("indeterminate", "explosive"):
                raise
            warn(error.kind, error.message, error.place, error.remedy)
            roots, verdict, is_unique = error.roots, error.message, False
        columns = np.column_stack([abs(roots), roots.real, roots.imag])
        rows = range(1, len(roots) + 1)
        table = matrix("eigenvalues", "Eigenvalues", "root", rows, ["modulus", "real", "imaginary"], columns)
        values = {"unique_stable_solution": is_unique, "verdict": verdict, "eigenvalues": columns[:, 1:]}
        return CommandResult(values, [*[table] * bool(rows), Text(verdict)])

    def _stoch_simul(self, step: Step) -> CommandResult:
        request = run_plan.stochastic_request(step, self._order)
        first = first_order(step.model, self._file.settings)
        findings = stoch_simul(first, request, self._next_seed() if request.periods else 0)
        return CommandResult(findings.to_dict(), findings.parts(request.hidden), findings.series)

    def _foresight(self, step: Step, _: str) -> CommandResult | None:
        if step.command.name != "perfect_foresight_solver":
            self._setup = step
        if step.command.name == "perfect_foresight_setup" or self._setup is None:
            return None
        at_setup = self._setup.model
        spec = at_setup.spec
        command = step.command
        experiment = experiment_of(build_system(at_setup), at_setup.calibration, as_written=spec.is_dynare)
        parameters = step.model.calibration.parameters
        changed = {name: x for name, x in parameters.items() if x != at_setup.calibration.values.get(name)}
        experiment = replace(experiment, after={**experiment.after, **changed})
        bounded = options.flag(command, "lmmcp") or options.text(command, "solve_algo") in _COMPLEMENTARITY_ALGORITHMS
        bounded |= not spec.is_dynare
        if not bounded and any("mcp" in each.tags for each in spec.equations):
            message = "Without the option lmmcp, the bounds in the mcp tags are not imposed, as in Dynare."
            warn("unused-bound", message, command.place, f"Write {command.name}(lmmcp).")
        result = solve_foresight(experiment, options.integer(self._setup.command, "periods", 0), bounded)
        path = ForesightPath(result, experiment.system.spec.variables)
        values = {name: x for name, x in path.to_dict().items() if name != "model"}
        return CommandResult(values, path.report().parts, path.frame)

    def _estimation(self, step: Step, out: Path | None, overwrite: bool) -> CommandResult:
        """Later commands get the posterior mean or, without draws, the mode, as in Dynare."""
        from dsgelang.jobs.estimation import driver
        from dsgelang.jobs.estimation.choices import Choices
        from dsgelang.jobs.estimation.dsge import DsgeEstimator

        file = self._file
        result = driver.estimate(
            partial(DsgeEstimator, file, step.model, dynare_defaults=True),
            Choices(seed=self._next_seed()),
            None,
            driver.destination_of(out, overwrite=overwrite),
            driver.resources_of(),
        ).result
        fitted = [*file.fitted, result.point_estimate]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they were given when the file was first read
            self._file = read_model(file.final.spec.path, file.settings, file.defines, fitted)
        return CommandResult(result.to_dict(), [part for part in result.report().parts if not isinstance(part, Plot)])


def _steady(model: CalibratedModel) -> CommandResult:
    system = build_system(model)
    require_values(system.spec, model.calibration)
    levels = _current(system, model.calibration, settle=True)
    steady = {name: levels[name] for name in system.spec.variables}
    parameters = {name: levels[name] for name in model.spec.parameters if not np.isnan(levels[name])}
    table = Table("steady_state", "Steady state", ["variable", "value"], [[*each] for each in steady.items()], digits=6)
    return CommandResult({"steady_state": steady, "parameters": parameters}, [table])


def _resid(model: CalibratedModel) -> CommandResult:
    system = build_system(model)
    require_values(system.spec, model.calibration)
    point = np.array(list(_current(system, model.calibration, settle=False).values()))
    residuals = PlanRunner(system.static, system.static.plain_plan).judge(point).residuals.tolist()
    labels = [each.label.removeprefix("the ").removeprefix("equation ") for each in system.static.equations]
    rows: list[list[Cell]] = [
        [number, label, x] for number, (label, x) in enumerate(zip(labels, residuals, strict=True), 1)
    ]
    table = Table("residuals", "Residuals of the static equations", ["number", "equation", "residual"], rows)
    return CommandResult({"residuals": residuals}, [table])


def _current(system: System, calibration: Calibration, settle: bool) -> dict[str, float]:
    return levels_in_force(system, calibration, calibration.latest_values, settle)


def _labelled(outcome: CommandResult, command: Command, stem: str) -> CommandResult:
    line = command.place.line if command.place else None
    parts = [replace(p, name=f"{stem}_{p.name}") if isinstance(p, Table | Plot) else p for p in outcome.parts]
    is_quiet = command.name == "stoch_simul" and "noprint" in command.options
    parts = [Heading(f"{command.name}, line {line}"), *hide(parts, is_quiet)]
    return CommandResult({"command": command.name, "line": line, **outcome.values}, parts, outcome.series, stem)
