"""The variables that Dynare adds so that no date is beyond t-1 or t+1, in the order in which it numbers them.

It makes one pass over the equations for each kind: expectations, leads of variables beyond one period, leads of shocks,
lags of variables beyond one period, and lags of shocks. Each added variable gets an equation at the end of the list.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import partial

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, multiply, rewrite, shifted, substitute
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names


class AuxiliaryType(IntEnum):
    """The numbers of `M_.aux_vars.type`."""

    VARIABLE_LEAD = 0
    VARIABLE_LAG = 1
    SHOCK_LEAD = 2
    SHOCK_LAG = 3
    EXPECTATION = 4


@dataclass(frozen=True)
class Auxiliary:
    """`meaning` is its value at t, in declared names: `y(-2)`, or for a lead the term whose expectation it is."""

    name: str
    type: AuxiliaryType
    meaning: Expr


def with_auxiliaries(spec: ModelSpec, is_stochastic: bool) -> tuple[list[Auxiliary], list[Expr]]:
    """The added variables, and the residuals of all equations in terms of them.

    In a stochastic model a whole term that is not linear in a lead gets the variable, and otherwise the name alone.
    """
    rewriter = _Rewriter(spec, is_stochastic)
    passes = (
        partial(rewrite, change=rewriter.expectation),
        partial(rewriter.leads, kind=AuxiliaryType.VARIABLE_LEAD),
        partial(rewriter.leads, kind=AuxiliaryType.SHOCK_LEAD),
        partial(substitute, change=partial(rewriter.lags, kind=AuxiliaryType.VARIABLE_LAG)),
        partial(substitute, change=partial(rewriter.lags, kind=AuxiliaryType.SHOCK_LAG)),
    )
    for change in passes:
        for index in range(len(rewriter.residuals)):
            rewriter.residuals[index] = change(rewriter.residuals[index])
    return list(rewriter.added.values()), rewriter.residuals


class _Rewriter:
    def __init__(self, spec: ModelSpec, is_stochastic: bool) -> None:
        self.residuals = [each.residual for each in dynamic_equations(spec)]
        self.added: dict[str, Auxiliary] = {}
        self._spec = spec
        self._is_stochastic = is_stochastic
        self._shocks = set(spec.of_kind("shock"))
        self._names: dict[tuple[AuxiliaryType, Expr], str] = {}

    def expectation(self, node: Expr) -> Expr:
        match node:
            case Call("expectation", (Number(date), expected)):
                direction = "LAG" if date < 0 else "LEAD"
                name = f"AUX_EXPECT_{direction}_{abs(int(date))}_{len(self.added) + 1}"
                value = shifted(expected, -int(date), self._is_dated)
                return Name(self._add(AuxiliaryType.EXPECTATION, value, name), int(date))
        return node

    def leads(self, expr: Expr, kind: AuxiliaryType) -> Expr:
        if self._excess(expr, kind) < 1:
            return expr
        if not isinstance(expr, Call):
            return self._lead_chain(expr, kind)
        if not self._is_stochastic or expr.function in ("+", "neg"):
            return Call(expr.function, tuple(self.leads(each, kind) for each in expr.arguments))
        if expr.function in ("*", "/"):
            left = multiply(*expr.arguments[:-1])
            right = expr.arguments[-1]
            if not _looks_ahead(right):
                return Call(expr.function, (self.leads(left, kind), right))
            if expr.function == "*" and not _looks_ahead(left):
                return Call("*", (left, self.leads(right, kind)))
        return self._lead_chain(expr, kind)

    def lags(self, node: Name, kind: AuxiliaryType) -> Expr:
        is_shock = node.name in self._shocks
        if is_shock != (kind is AuxiliaryType.SHOCK_LAG) or node.name in self._spec.of_kind("deterministic"):
            return node
        first_lag = 0 if is_shock else 1
        if -node.shift <= first_lag:
            return node
        prefix = "AUX_EXO_LAG" if is_shock else "AUX_ENDO_LAG"
        symbol = [*self._spec.declarations, *self.added].index(node.name)
        carrier = Name(node.name, -first_lag)
        for lag in range(first_lag, -node.shift):
            carrier = Name(self._add(kind, carrier, f"{prefix}_{symbol}_{lag}"), -1)
        return carrier

    def _excess(self, expr: Expr, kind: AuxiliaryType) -> int:
        """By how many periods the furthest lead of this kind is too far."""
        if kind is AuxiliaryType.SHOCK_LEAD:
            return max((node.shift for node in dated_names(expr) if node.name in self._shocks), default=0)
        return max((node.shift for node in dated_names(expr) if node.name not in self._spec.shocks), default=0) - 1

    def _lead_chain(self, expr: Expr, kind: AuxiliaryType) -> Expr:
        prefix = "AUX_EXO_LEAD" if kind is AuxiliaryType.SHOCK_LEAD else "AUX_ENDO_LEAD"
        excess = self._excess(expr, kind)
        carrier = shifted(expr, -excess, self._is_dated)
        for _ in range(excess):
            carrier = Name(self._add(kind, carrier, f"{prefix}_{len(self.added) + 1}"), 1)
        return carrier

    def _add(self, kind: AuxiliaryType, value: Expr, name: str) -> str:
        """The variable that equals `value`, which gets this name if it is new."""
        if (kind, value) not in self._names:
            self._names[kind, value] = name
            self.added[name] = Auxiliary(name, kind, substitute(value, self._written_out))
            self.residuals.append(Call("+", (Name(name), Call("neg", (value,)))))
        return self._names[kind, value]

    def _written_out(self, node: Name) -> Expr:
        if node.name not in self.added:
            return node
        return shifted(self.added[node.name].meaning, node.shift, self._is_dated)

    def _is_dated(self, name: str) -> bool:
        return name in self.added or self._spec.is_dated(name)


def _looks_ahead(expr: Expr) -> bool:
    return any(node.shift > 0 for node in dated_names(expr))
