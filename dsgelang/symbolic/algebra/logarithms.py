"""Tells which variables of a model are logarithms."""

from __future__ import annotations

from collections import Counter

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Name, walk


def logarithms(spec: ModelSpec) -> set[str]:
    """The variables that appear only as `exp(x)`, and so are logarithms already."""
    expressions = [*(each.residual for each in spec.equations), *(each.value for each in spec.locals)]
    uses: Counter[str] = Counter()
    uses_in_exp: Counter[str] = Counter()
    for expr in expressions:
        for node in walk(expr):
            match node:
                case Name(name):
                    uses[name] += 1
                case Call("exp", (Name(name),)):
                    uses_in_exp[name] += 1
    return {name for name in spec.variables if uses[name] == uses_in_exp[name]}
