"""Brings a model to stationary variables in end-of-period timing.

The steps, in order:

1. Each agent's problem becomes its constraints and first-order conditions.
2. A predetermined k(t+1) becomes k(t).
3. A variable with the trend X becomes y(t) X(t), or y(t) + X(t) in logs, and today's trends are set to 1.
4. The user's functions are written out.
5. A variable declared with `var(log)` becomes exp(LOG_y).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import Declaration, ModelSpec
from dsgelang.language.syntax.tree import ONE, Assignment, Equation, Expr, Name, call, rewrite, shifted, substitute
from dsgelang.symbolic.agents.conditions import with_conditions
from dsgelang.symbolic.algebra.function_calls import expander
from dsgelang.symbolic.algebra.inline import inliner
from dsgelang.symbolic.trends.balanced_growth import find_trends, is_automatic, refuse_trend_calls
from dsgelang.symbolic.trends.deflate import check_balanced_growth, deflated, without_trends
from dsgelang.symbolic.trends.detrend import Detrender, with_deflators
from dsgelang.symbolic.trends.homogeneity import trend_argument


def stationary(spec: ModelSpec, calibration: Calibration) -> ModelSpec:
    """The same model without agents, functions, `predetermined_variables`, trends, deflators or `var(log)`.

    The result holds no numbers. The `calibration` only shows whether growth is balanced, where that depends on values.
    """
    spec = _without_functions(derived(spec, calibration))
    if any(each.trend for each in spec.declarations.values()):
        refuse_trend_calls(spec)
        in_levels = _in_levels(spec, calibration)
        normalized = _mapped(in_levels, lambda expr: without_trends(expr, in_levels))
        spec = _undeclared_trends(normalized, spec.declarations)
    declared_in_logs = [each for each in spec.declarations.values() if each.log]
    for level in declared_in_logs:
        spec = _in_logs(spec, level)
    return spec


def derived(spec: ModelSpec, calibration: Calibration) -> ModelSpec:
    """With the agents' conditions, in end-of-period timing, and without the trends that were left to be worked out.

    Definitions and functions stay as they are written, so this is the form to show.
    """
    spec = end_of_period(with_conditions(spec))
    if not is_automatic(spec):
        return spec
    trends = find_trends(spec, calibration)
    declarations = with_deflators(spec, trends)
    _verify(replace(spec, declarations=declarations), calibration)
    detrender = Detrender(spec, trends)
    equations = tuple(map(detrender.equation, spec.equations))
    detrended = replace(_mapped(spec, detrender.expression), equations=equations)
    return _undeclared_trends(detrended, declarations)


def end_of_period(spec: ModelSpec) -> ModelSpec:
    """With each predetermined variable dated by the period in which it is chosen."""
    if not spec.predetermined:
        return spec

    def redated(node: Name) -> Name:
        return replace(node, shift=node.shift - 1) if node.name in spec.predetermined else node

    return replace(_mapped(spec, lambda expr: substitute(expr, redated)), predetermined=frozenset())


def _verify(spec: ModelSpec, calibration: Calibration) -> None:
    """Put derived deflators to the numerical test that typed ones get."""

    def deflator(node: Expr) -> Expr:
        variable = trend_argument(node)
        if variable is None:
            return node
        declared = spec.declarations[variable.name]
        if declared.trend is None or declared.additive:
            return ONE
        return shifted(declared.trend, variable.shift, spec.is_dated)

    _in_levels(_mapped(_without_functions(spec), lambda expr: rewrite(expr, deflator)), calibration)


def _in_levels(spec: ModelSpec, calibration: Calibration) -> ModelSpec:
    """In stationary variables and this period's trends, once it is shown that growth leaves each equation's form."""
    trending = _mapped(spec, inliner(spec, keep_current=True))
    in_levels = _mapped(trending, lambda expr: deflated(expr, trending))
    check_balanced_growth(in_levels, calibration.parameters)
    return in_levels


def _without_functions(spec: ModelSpec) -> ModelSpec:
    if not spec.functions:
        return spec
    return replace(_mapped(spec, expander(spec.functions)), functions={})


def _undeclared_trends(spec: ModelSpec, declarations: Mapping[str, Declaration]) -> ModelSpec:
    """With the trends and deflators of `declarations` moved to `detrended`, where they are only a record."""
    plain = {name: replace(each, trend=None) for name, each in declarations.items() if each.kind != "trend"}
    detrended = {name: each for name, each in declarations.items() if each.trend}
    return replace(spec, declarations=plain, detrended=detrended)


def _mapped(spec: ModelSpec, change: Callable[[Expr], Expr]) -> ModelSpec:
    """With `change` applied to the equations, the locals and the targets."""
    return replace(
        spec.with_model_block(change),
        targets=tuple(replace(each, equation=each.equation.map(change)) for each in spec.targets),
    )


def _in_logs(spec: ModelSpec, level: Declaration) -> ModelSpec:
    """As in Dynare, `var(log) y` adds a variable LOG_y, and the model is approximated in that."""
    name = level.name
    log_name = level.log_name

    def exponential(node: Expr) -> Expr:
        return call("exp", replace(node, name=log_name)) if isinstance(node, Name) and node.name == name else node

    spec = _mapped(spec, lambda expr: rewrite(expr, exponential))
    by_hand = spec.steady_state_model
    if any(each.name == name for each in by_hand):
        by_hand = (*by_hand, Assignment(log_name, call("log", Name(name)), level.place))
    tex = rf"\log {level.tex}" if level.tex else ""
    added = Declaration(log_name, "variable", tex, place=level.place)
    return replace(
        spec,
        declarations={**spec.declarations, name: replace(level, log=False), log_name: added},
        equations=(*spec.equations, Equation(Name(name), exponential(Name(name)), {}, level.place)),
        steady_state_model=by_hand,
    )
