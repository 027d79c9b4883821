"""What can be settled only once the whole file is read."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from dsgelang.errors import InputError, listing, raise_all, warn
from dsgelang.language import limits
from dsgelang.language.calibration import Calibration, StartingValues
from dsgelang.language.matlab.steady_state_file import read_steady_state_file
from dsgelang.language.model_file import CalibratedModel, ModelFile, Step
from dsgelang.language.old.draft import Draft
from dsgelang.language.settings import settings_in_force
from dsgelang.language.spec import Declaration, ModelSpec
from dsgelang.language.syntax.name_errors import not_yet_defined
from dsgelang.language.syntax.tree import Call, Command, Equation, Expr, Labelled, Name, names


def finish(draft: Draft, steps: list[tuple[Command, Calibration]], sources: Mapping[str, str | bytes]) -> ModelFile:
    """As in Dynare, the equations hold for every command, wherever they stand; values hold from their line on."""
    settings = settings_in_force(draft)
    whole = replace(draft.spec, declarations=_without_unused(draft))
    limits.enforce(len(whole.variables), limits.VARIABLES, "variables", whole.place)
    limits.enforce(len(whole.shocks), limits.VARIABLES, "shocks", whole.place)
    _check_locals(whole)

    steady_state_file = read_steady_state_file(whole)
    if steady_state_file:
        path = whole.path.with_name(steady_state_file.name)
        sources = {**sources, str(path): steady_state_file.text}
    targets = [each for each in whole.targets if each.label not in settings]

    def completed(calibration: Calibration) -> CalibratedModel:
        model = CalibratedModel(whole, replace(calibration, values={**calibration.values, **settings}))
        model = _with_targets(model, targets)
        if steady_state_file:
            model = steady_state_file.applied_to(model, settings)
        return CalibratedModel(model.spec, _with_logs(model.calibration, model.spec))

    commands = tuple(Step(command, completed(calibration)) for command, calibration in steps)
    return ModelFile(commands, completed(draft.snapshot()), sources)


def _without_unused(draft: Draft) -> dict[str, Declaration]:
    """Drop variables that no equation mentions, if the equations are just enough for the rest."""
    spec = draft.spec
    expressions = [each.residual for each in spec.equations]
    expressions += [each.value for each in spec.locals]
    expressions += [each.trend for each in draft.declarations.values() if each.trend]
    used = set(spec.observables)
    for expr in expressions:
        used.update(node.name for node in names(expr))
    variables = draft.of_kind("variable")
    unused = [name for name in variables if name not in used]

    equation_count = sum("static" not in each.tags for each in spec.equations)
    has_every_equation = equation_count > 0 and not spec.blocks and not spec.agents
    is_square_without = len(variables) - len(unused) == equation_count
    if not (unused and has_every_equation and is_square_without):
        return dict(draft.declarations)
    message = f"No equation has {listing(unused)}, so the model is solved without."
    warn("unused", message, draft.declarations[unused[0]].place, "Remove them from var.")
    return {name: each for name, each in draft.declarations.items() if name not in unused}


def _check_locals(spec: ModelSpec) -> None:
    """Every local is defined before another local uses it, which also rules out a circle."""
    undefined = set(spec.of_kind("local"))
    depths: dict[str, int] = {}
    errors: list[InputError] = []

    def checked_depth(expr: Expr) -> int:
        errors.extend(not_yet_defined(node) for node in names(expr) if node.name in undefined)
        depth = _depth(expr, depths)
        limits.enforce(depth, 10 * limits.NESTING, "levels of locals inside one another", expr.place)
        return depth

    for local in spec.locals:
        depths[local.name] = checked_depth(local.value)
        undefined.discard(local.name)
    for equation in spec.equations:
        checked_depth(equation.residual)
    raise_all(errors)


def _depth(expr: Expr, depths: Mapping[str, int]) -> int:
    """Of the tree in which each local is written out. `depths` holds those of the locals."""
    if isinstance(expr, Call):
        return 1 + max(_depth(each, depths) for each in expr.arguments)
    if isinstance(expr, Name):
        return 1 + depths.get(expr.name, 0)
    return 1


def _with_targets(model: CalibratedModel, targets: list[Labelled]) -> CalibratedModel:
    """A parameter that is computed from a calibrated one is solved for with it."""
    for follower in model.calibration.followers(each.label for each in targets):
        if isinstance(follower.quantity, str):
            equation = Equation(Name(follower.quantity, 0, follower.place), follower.formula, {}, follower.place)
            targets = [*targets, Labelled(follower.quantity, equation, follower.place)]
    calibrated = {each.label for each in targets}
    definitions = tuple(each for each in model.calibration.definitions if each.quantity not in calibrated)
    spec = replace(model.spec, targets=tuple(targets))
    return CalibratedModel(spec, replace(model.calibration, definitions=definitions))


def _with_logs(calibration: Calibration, spec: ModelSpec) -> Calibration:
    """A variable declared with `var(log)` is solved for in its logarithm, which gets the logs of its values."""
    log_names = {name: each.log_name for name, each in spec.declarations.items() if each.log}
    if not log_names:
        return calibration

    def with_logs(values: StartingValues) -> StartingValues:
        numbers = dict(values.numbers)
        for name, level in values.numbers.items():
            if name in log_names and level > 0:
                numbers[log_names[name]] = math.log(level)
        assigned = values.assigned | {log_names[name] for name in values.assigned if name in log_names}
        return replace(values, numbers=numbers, assigned=assigned)

    calibration = replace(calibration, initval=with_logs(calibration.initval))
    if calibration.endval:
        calibration = replace(calibration, endval=with_logs(calibration.endval))
    if calibration.histval:
        history = dict(calibration.histval)
        for (name, date), level in calibration.histval.items():
            if name in log_names and level > 0:
                history[log_names[name], date] = math.log(level)
        calibration = replace(calibration, histval=history)
    return calibration
