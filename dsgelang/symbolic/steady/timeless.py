"""A model's equations as they read in the steady state, where x(t+s) = x, E x = x and diff(x) = 0."""

from __future__ import annotations

from collections.abc import Mapping

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import ZERO, Call, Expr, Name, rewrite
from dsgelang.symbolic.algebra.tidy import tidy


def timeless(spec: ModelSpec, levels: Mapping[str, float]) -> ModelSpec:
    """For print, without what then cancels. A shock is zero unless `levels` gives it another value."""

    def without_time(node: Expr) -> Expr:
        match node:
            case Name(name) if name in spec.shocks and not levels.get(name):
                return ZERO
            case Name(name):
                return Name(name)
            case Call("steady_state" | "expectation", (*_, inner)):
                return inner
            case Call("diff", _):
                return ZERO
        return node

    return spec.with_model_block(lambda expr: tidy(rewrite(expr, without_time)))
