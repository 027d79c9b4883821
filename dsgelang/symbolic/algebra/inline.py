"""Writes out `#` locals and `diff`.

With `# s = x/y(-1)`, the name `s(+1)` becomes `x(+1)/y`, and `diff(s)` becomes `x/y(-1) - x(-1)/y(-2)`. A local that
depends on parameters alone keeps its name.
"""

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
    # By a node's id: the node, which keeps the id in use, and its number of nodes and of levels.
    sizes: dict[int, tuple[Expr, int, int]] = {}

    def measured(expr: Expr, place: Place | None) -> tuple[int, int]:
        if not isinstance(expr, Call):
            return 1, 1
        if id(expr) not in sizes:
            parts = [measured(each, place) for each in expr.arguments]
            size = 1 + sum(part_size for part_size, _ in parts)
            depth = 1 + max(part_depth for _, part_depth in parts)
            limits.enforce(size, limits.EQUATION_NODES, "terms once locals are written out", place)
            limits.enforce(depth, 2 * limits.NESTING, "levels once locals are written out", place)
            sizes[id(expr)] = (expr, size, depth)
        _, size, depth = sizes[id(expr)]
        return size, depth

    def write(expr: Expr, keep: bool) -> Expr:
        if isinstance(expr, Number):
            return expr
        if isinstance(expr, Name):
            if expr.name in constants:
                return Name(expr.name, 0, expr.place)
            if expr.name not in written or (keep and not expr.shift):
                return expr
            return shifted(written[expr.name], expr.shift, spec.is_dated)
        if expr.function == "diff":
            inner = write(expr.arguments[0], keep=False)
            result = subtract(inner, shifted(inner, -1, spec.is_dated))
        else:
            result = Call(expr.function, tuple(write(each, keep) for each in expr.arguments), expr.place)
        measured(result, expr.place)
        return result

    for each in spec.locals:
        if each.name not in constants:
            written[each.name] = write(each.value, keep=False)
    return lambda expr: write(expr, keep_current)


def dynamic_equations(spec: ModelSpec) -> list[Equation]:
    """The equations that hold off the steady state, with their locals written out."""
    inline = inliner(spec)
    return [each.map(inline) for each in spec.equations if "static" not in each.tags]
