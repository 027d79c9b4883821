"""What can be settled only once the whole file is read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from dsgelang.errors import InputError, listing, raise_all, warn
from dsgelang.language import limits
from dsgelang.language.draft import Draft
from dsgelang.language.matlab.steady_state_file import read_steady_state_file
from dsgelang.language.settings import settings_in_force
from dsgelang.language.spec import Declaration, ModelFile, ModelSpec, Step
from dsgelang.language.syntax.tree import Call, Equation, Expr, Labelled, Name, names

_THROUGHOUT = (
    *("declarations", "equations", "locals", "linear", "predetermined", "steady_state_model", "place"),
    *("observables", "observation_trends", "shock_groups", "data", "blocks", "agents", "functions"),
)


def finish(draft: Draft, steps: list[Step], sources: Mapping[str, str | bytes]) -> ModelFile:
    """As in Dynare, the equations hold for every command, wherever they stand; values hold from their line on."""
    settings = settings_in_force(draft)
    whole = replace(draft.snapshot(), declarations=_without_unused(draft))
    limits.enforce(len(whole.variables), limits.VARIABLES, "variables", whole.place)
    limits.enforce(len(whole.shocks), limits.VARIABLES, "shocks", whole.place)
    _check_locals(whole)

    if matlab := read_steady_state_file(whole):
        sources = {**sources, str(whole.path.with_name(matlab.name)): matlab.text}

    def completed(spec: ModelSpec) -> ModelSpec:
        spec = replace(spec, values={**spec.values, **settings}, **{key: getattr(whole, key) for key in _THROUGHOUT})
        spec = _with_targets(spec, [each for each in whole.targets if each.label not in settings])
        return matlab.applied_to(spec, settings) if matlab else spec

    return ModelFile(tuple(Step(step.command, completed(step.spec)) for step in steps), completed(whole), sources)


def _without_unused(draft: Draft) -> dict[str, Declaration]:
    """Drop variables that no equation mentions, if the equations are just enough for the rest."""
    spec = draft.spec
    expressions = [each.residual for each in spec.equations] + [each.value for each in spec.locals]
    expressions += [each.trend for each in draft.declarations.values() if each.trend]
    used = {node.name for expr in expressions for node in names(expr)} | set(spec.observables)
    variables = [each for each in draft.declarations.values() if each.kind == "variable"]
    unused = {each.name: each for each in variables if each.name not in used}
    count = sum("static" not in each.tags for each in spec.equations)
    if not unused or not count or spec.blocks or spec.agents or len(variables) - len(unused) != count:
        return dict(draft.declarations)
    place = next(iter(unused.values())).place
    warn(
        "unused", f"No equation has {listing(unused)}, so the model is solved without.", place, "Remove them from var."
    )
    return {name: each for name, each in draft.declarations.items() if name not in unused}


def _check_locals(spec: ModelSpec) -> None:
    """Every local is defined before another local uses it, which also rules out a circle."""
    defined: set[str] = set()
    depths: dict[str, int] = {}
    errors = []
    for name, expr in [*((each.name, each.value) for each in spec.locals), *(("", e.residual) for e in spec.equations)]:
        for node in names(expr):
            if (
                node.name in spec.declarations
                and spec.declarations[node.name].kind == "local"
                and node.name not in defined
            ):
                remedy = f"Put a line '# {node.name} = ...;' above this one."
                errors.append(InputError("unknown-name", f"'{node.name}' is not yet defined.", node.place, remedy))
        defined.add(name)
        depths[name] = _depth(expr, depths)
        limits.enforce(depths[name], 10 * limits.NESTING, "levels of locals inside one another", expr.place)
    raise_all(errors)


def _depth(expr: Expr, depths: Mapping[str, int]) -> int:
    if isinstance(expr, Call):
        return 1 + max(_depth(each, depths) for each in expr.arguments)
    return 1 + depths.get(expr.name, 0) if isinstance(expr, Name) else 1


def _with_targets(spec: ModelSpec, targets: list[Labelled]) -> ModelSpec:
    """A parameter that is computed from a calibrated one is solved for with it."""
    calibrated = {each.label for each in targets}
    definitions = []
    for each in spec.definitions:
        if each.name in calibrated:
            continue
        if each.name in spec.declarations and any(node.name in calibrated for node in names(each.value)):
            calibrated.add(each.name)
            equation = Equation(Name(each.name, 0, each.place), each.value, {}, each.place)
            targets = [*targets, Labelled(each.name, equation, each.place)]
        else:
            definitions.append(each)
    return replace(spec, targets=tuple(targets), definitions=tuple(definitions))
