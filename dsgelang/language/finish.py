"""What can be settled only once the whole file is read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from dsgelang.errors import InputError, listing, raise_all, warn
from dsgelang.language import limits
from dsgelang.language.draft import Draft
from dsgelang.language.spec import Declaration, ModelSpec
from dsgelang.language.syntax.name_errors import not_yet_defined
from dsgelang.language.syntax.tree import Call, Expr, Name, names


def finished_spec(draft: Draft) -> ModelSpec:
    """As in Dynare, the equations hold for every command, wherever they stand."""
    spec = replace(draft.spec, declarations=_without_unused(draft))
    limits.enforce(len(spec.variables), limits.VARIABLES, "variables", spec.place)
    limits.enforce(len(spec.shocks), limits.VARIABLES, "shocks", spec.place)
    _check_locals(spec)
    return spec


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
