"""Every check of a model, its priors and its data: what `dsgelang check` runs."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from dsgelang import cache
from dsgelang.checks import suspects
from dsgelang.checks.wording import quoted
from dsgelang.codegen.build import CompilerError, compiler
from dsgelang.errors import InputError, counted, warn
from dsgelang.jobs import solving
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.quantities import StandardDeviation
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Command


def check_model(model: CalibratedModel, settings: Collection[str]) -> list[str]:
    """Raise or warn, and return a sentence for each check that was passed."""
    spec = model.spec
    calibration = model.calibration
    system = solving.build_system(model)
    count = len(spec.variables)
    passed = [
        f"{counted(count, 'equation')} for {counted(count, 'variable')}, with {counted(len(spec.shocks), 'shock')}."
    ]
    unset = set(spec.parameters) - calibration.parameters.keys()
    if missing := [each for each in calibration.estimated if each.quantity in unset]:
        from dsgelang.inference.priors.joint import Priors

        priors = Priors(missing, calibration.values)
        model = CalibratedModel(spec, calibration.updated(priors.by_quantity(priors.initial)))
        system = solving.build_system(model)
        passed.append("Estimated parameters that have no value of their own take their initial values.")
    solution = solving.solve(model, system, settings)
    origin = "The hand-written steady state" if system.static.by_hand else "A steady state was found, and"
    passed += [f"{origin} meets every equation.", solution.verdict]
    if free := suspects.free_levels(solution):
        passed.append(f"The equations do not fix the steady state of {quoted(free)}.")
    return [*passed, *_shocks_without_size(spec, model.calibration)]


def _shocks_without_size(spec: ModelSpec, calibration: Calibration) -> list[str]:
    """Shocks are often switched off on purpose, so only a model in which all are gets a warning."""
    sized = {*calibration.values, *calibration.estimated_quantities}
    given = {*calibration.shock_paths, *calibration.guesses}
    idle = [name for name in spec.of_kind("shock") if StandardDeviation(name) not in sized and name not in given]
    if not idle:
        return []
    message = f"No standard deviation is given for {quoted(idle)}."
    if len(idle) < len(spec.shocks):
        return [message]
    remedy = f"Add: shocks; var {idle[0]}; stderr 0.01; end;"
    warn("no-variance", f"{message} Nothing moves the model.", spec.declarations[idle[0]].place, remedy)
    return []


def check_data(model: CalibratedModel, command: Command | None, data: Any) -> list[str]:
    """The checks of priors, observables and data, as far as the model has them."""
    spec = model.spec
    estimated = model.calibration.estimated
    if not spec.observables and not estimated and data is None:
        return []
    from dsgelang.inference.command import read_request
    from dsgelang.inference.observations import observations
    from dsgelang.inference.priors.joint import Priors
    from dsgelang.inference.problem import pose
    from dsgelang.jobs.estimation_checks import check_estimation

    if not spec.observables:
        remedy = "Name the variables that the data measure: varobs y c;"
        raise InputError("estimation", f"{spec.name} has no observables.", spec.place, remedy)
    request = read_request(command)
    priors = Priors(estimated, model.calibration.values, request.truncation) if estimated else None
    has_data = data is not None or "datafile" in request.command.options
    has_data = has_data or (spec.data is not None and "file" in spec.data.header.options)
    if not has_data and not priors:
        return []
    observed = observations(spec, request, data) if has_data else None
    notes = observed.notes if observed else ("The file names no data, so none were checked; pass them with --data.",)
    passed = check_estimation(model, request, priors, observed, "check")
    if priors and observed:
        likelihood = pose(model, request, priors, observed, "numpy").target.likelihood
        if failure := likelihood.failure(priors.initial):
            raise failure
        passed.append(f"The log likelihood at the initial values is {likelihood(priors.initial):.4f}.")
    return [*passed, *notes]


def check_machine() -> list[str]:
    """Whether an estimation could compile, and keep what it compiles."""
    folder = cache.folder()
    try:
        command = compiler()
    except CompilerError as error:
        message = f"{error.message} Solving needs none; estimation falls back on NumPy, which is many times slower."
        warn(error.kind, message, remedy=error.remedy)
        return []
    return [f"The C compiler is '{' '.join(command)}', and the cache is in {folder}."]
