"""Every check of a model, its priors and its data, in order: what `dsgelang check` runs.

Each function raises or warns, and returns a sentence for each check that was passed.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from dsgelang.checks import machine
from dsgelang.checks.model import summary
from dsgelang.jobs import effects, solving
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.script import EstimatedBlock, Script
from dsgelang.language.syntax.tree import Command
from dsgelang.symbolic.idle.methods import is_for_foresight

if TYPE_CHECKING:
    from dsgelang.data import DataSource


def check_model(model: CalibratedModel, script: Script, settings: Collection[str]) -> list[str]:
    """The checks of the equations, the steady state, the solution and the shocks."""
    system = solving.build_system(model)
    passed = [summary.describe_size(model.spec)]
    if completed := _with_initial_values(model):
        model = completed
        system = solving.build_system(model)
        passed.append("Estimated parameters that have no value of their own take their initial values.")
    solution = solving.solve(model, system, settings)
    passed += summary.describe_solution(solution)
    # The checks of an estimation name the kinks themselves, and perfect foresight respects them.
    is_estimated = any(isinstance(each, EstimatedBlock) for each in script.statements)
    if not is_estimated and not is_for_foresight(script, model.calibration):
        effects.check_kinks(solution)
    passed += summary.check_shock_sizes(model)
    return passed


def as_estimated(model: CalibratedModel, command: Command | None) -> CalibratedModel:
    """The model to check, whose steady state need not hold if the file's `estimation` does not ask it to."""
    if command is None:
        return model
    from dsgelang.inference.command import read_request
    from dsgelang.inference.problem import as_filtered

    return as_filtered(model, read_request(command))


def _with_initial_values(model: CalibratedModel) -> CalibratedModel | None:
    """The model with a value for each estimated parameter, or None if it lacks none."""
    calibration = model.calibration
    unset = set(model.spec.parameters) - calibration.parameters.keys()
    missing = [each for each in calibration.estimated if each.quantity in unset]
    if not missing:
        return None
    from dsgelang.inference.priors.joint import Priors

    priors = Priors(missing, calibration.values)
    return CalibratedModel(model.spec, calibration.updated(priors.by_quantity(priors.initial)))


def check_data(model: CalibratedModel, command: Command | None, data: DataSource | None) -> list[str]:
    """The checks of priors, observables and data, as far as the model has them."""
    spec = model.spec
    calibration = model.calibration
    if not spec.observables and not calibration.estimated and data is None:
        return []
    from dsgelang.checks.data import initial_values, observables
    from dsgelang.inference.command import read_request
    from dsgelang.inference.observations import observations
    from dsgelang.inference.priors.joint import Priors
    from dsgelang.inference.problem import as_filtered, pose
    from dsgelang.jobs.estimation_checks import check_estimation, system_for

    observables.require_any(spec)
    request = read_request(command)
    model = as_filtered(model, request)
    priors = Priors(calibration.estimated, calibration.values, request.truncation) if calibration.estimated else None
    if data is None and not observables.names_data_file(spec, request):
        if priors is None:
            return []
        passed = check_estimation(model, request, priors, None, "check", system_for(model, priors))
        return [*passed, "The file names no data, so none were checked; pass them with --data."]
    observed = observations(spec, request, data)
    system = system_for(model, priors)
    passed = check_estimation(model, request, priors, observed, "check", system)
    if priors:
        passed.append(initial_values.check_likelihood(pose(model, request, priors, observed, system, "numpy")))
    return [*passed, *observed.notes]


def check_machine() -> list[str]:
    """Whether an estimation could compile, and keep what it compiles."""
    return machine.check_compiler_and_cache()
