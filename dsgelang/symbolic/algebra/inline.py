"""Writes out `#` locals and `diff`."""

from __future__ import annotations

from collections.abc import Callable

from dsgelang.errors import Place
from dsgelang.language import limits
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Assignment, Call, Equation, Expr, Name, Number, names, shifted, subtract


def constant_locals(spec: ModelSpec) -> tuple[Assignment, ...]:
    """The locals that depend on parameters alone, and on none that is calibrated."""
    found: dict[str, Assignment] = {}
    parameters = set(spec.parameters) - {target.label for target in spec.targets}
    for each in spec.locals:
        if all(node.name in parameters or node.name in found for node in names(each.value)):
            found[each.name] = each
    return tuple(found.values())


def inliner(spec: ModelSpec, keep_current: bool = False) -> Callable[[Expr], Expr]:
    """A function that writes out `diff` and every local that is not constant, or only those with a lead or lag."""
    constants = {each.name for each in constant_locals(spec)}
    written: dict[str, Expr] = {}
    sizes: dict[int, tuple[Expr, int, int]] = {}

    def measured(expr: Expr, place: Place | None) -> tuple[int, int]:
        if not isinstance(expr, Call):
            return 1, 1
        if id(expr) not in sizes:
            parts = [measured(each, place) for each in expr.arguments]
            sizes[id(expr)] = (expr, 1 + sum(size for size, _ in parts), 1 + max(depth for _, depth in parts))
            limits.enforce(sizes[id(expr)][1], limits.EQUATION_NODES, "terms once locals are written out", place)
            limits.enforce(sizes[id(expr)][2], 2 * limits.NESTING, "levels once locals are written out", place)
        return sizes[id(expr)][1:]

    def write(expr: Expr, keep: bool) -> Expr:
        if isinstance(expr, Number):
            return expr
        if isinstance(expr, Name):
            if expr.name not in written or (keep and not expr.shift):
                return Name(expr.name, 0, expr.place) if expr.name in constants else expr
            return shifted(written[expr.name], expr.shift, spec.is_dated)
        if expr.function == "diff":
            inner = write(expr.arguments[0], False)
            result = subtract(inner, shifted(inner, -1, spec.is_dated))
        else:
            result = Call(expr.function, tuple(write(each, keep) for each in expr.arguments), expr.place)
        measured(result, expr.place)
        return result

    for each in spec.locals:
        if each.name not in constants:
            written[each.name] = write(each.value, False)
    return lambda expr: write(expr, keep_current)


def dynamic_equations(spec: ModelSpec) -> list[Equation]:
    """The equations that hold off the steady state, with their locals written out."""
    inline = inliner(spec)
    return [each.map(inline) for each in spec.equations if "static" not in each.tags]
