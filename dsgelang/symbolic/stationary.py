"""Brings a model to stationary variables in end-of-period timing."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from dsgelang.language.spec import Declaration, ModelSpec, Values
from dsgelang.language.syntax import Assignment, Equation, Expr, Name, call, rewrite, substitute
from dsgelang.symbolic.deflate import check_balanced_growth, deflated, without_trends
from dsgelang.symbolic.inline import inliner


def stationary(spec: ModelSpec) -> ModelSpec:
    """The same model without `predetermined_variables`, trends, deflators or `var(log)`."""
    if spec.predetermined:
        early = spec.predetermined
        spec = _mapped(spec, lambda e: substitute(e, lambda n: replace(n, shift=n.shift - (n.name in early))))
        spec = replace(spec, predetermined=frozenset())
    if any(each.trend for each in spec.declarations.values()):
        trending = _mapped(spec, inliner(spec, keep_current=True))
        in_levels = _mapped(trending, lambda expr: deflated(expr, trending))
        check_balanced_growth(in_levels)
        plain = {name: replace(each, trend=None) for name, each in spec.declarations.items() if each.kind != "trend"}
        spec = replace(_mapped(in_levels, lambda expr: without_trends(expr, trending)), declarations=plain)
    for each in [each for each in spec.declarations.values() if each.log]:
        spec = _in_logs(spec, each)
    return spec


def _mapped(spec: ModelSpec, change: Callable[[Expr], Expr]) -> ModelSpec:
    return replace(
        spec,
        equations=tuple(each.map(change) for each in spec.equations),
        locals=tuple(replace(each, value=change(each.value)) for each in spec.locals),
        targets=tuple(replace(each, equation=each.equation.map(change)) for each in spec.targets),
    )


def _in_logs(spec: ModelSpec, level: Declaration) -> ModelSpec:
    """As in Dynare, `var(log) y` adds a variable LOG_y, and the model is approximated in that."""
    name, log_name = level.name, f"LOG_{level.name}"

    def exponential(node: Expr) -> Expr:
        return call("exp", replace(node, name=log_name)) if isinstance(node, Name) and node.name == name else node

    def with_log(values: Values) -> Values:
        guess = values.numbers.get(name, 0.0)
        return replace(values, numbers={**values.numbers, log_name: math.log(guess)}) if guess > 0 else values

    spec = _mapped(spec, lambda expr: rewrite(expr, exponential))
    by_hand = [Assignment(log_name, call("log", Name(name)), level.place)]
    added = Declaration(log_name, "variable", level.tex and rf"\log {level.tex}", place=level.place)
    history = {(log_name, t): math.log(x) for (n, t), x in (spec.histval or {}).items() if n == name and x > 0}
    return replace(
        spec,
        declarations={**spec.declarations, name: replace(level, log=False), log_name: added},
        equations=(*spec.equations, Equation(Name(name), exponential(Name(name)), {}, level.place)),
        steady_state_model=(*spec.steady_state_model, *by_hand * any(a.name == name for a in spec.steady_state_model)),
        initval=with_log(spec.initval),
        endval=spec.endval and with_log(spec.endval),
        histval=spec.histval and {**spec.histval, **history},
    )
