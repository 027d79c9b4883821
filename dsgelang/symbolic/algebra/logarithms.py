"""Tells which variables of a model are logarithms."""

from __future__ import annotations

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Name, walk


def logarithms(spec: ModelSpec) -> set[str]:
    """The variables that appear only as `exp(x)`, and so are logarithms already."""
    expressions = [*(each.residual for each in spec.equations), *(each.value for each in spec.locals)]
    bare = dict.fromkeys(spec.variables, 0)
    for node in (node for expr in expressions for node in walk(expr)):
        match node:
            case Name(name) if name in bare:
                bare[name] += 1
            case Call("exp", (Name(name),)) if name in bare:
                bare[name] -= 1
    return {name for name, count in bare.items() if not count}
