"""Rewrites a model so that variables are dated t-1, t or t+1, and shocks t.

Longer leads and lags become auxiliary variables. Lagged shocks become shift registers: slot j takes the value of slot
j+1 a period earlier, plus the shocks that arrive j+1 periods ahead of their effect. The lagged shocks of one sum share
a register, so news at 4, 8 and 12 quarters costs 12 states, not 24.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from dsgelang.language import limits
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, Number, add, rewrite, shifted, substitute
from dsgelang.symbolic.algebra.inline import dynamic_equations


@dataclass(frozen=True)
class Canonical:
    """One equation for each variable: the declared ones, then auxiliary ones, then `slots` register slots.

    `meanings` gives each added variable, in order, as an expression in the declared variables, shocks and earlier added
    variables. Other equations read a slot only at t-1. `news` maps a shock that acts only with a lag to that lag.
    """

    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    equations: tuple[Equation, ...]
    meanings: Mapping[str, Expr]
    slots: int
    news: Mapping[str, int]

    def label(self, variable: str, shift: int = 0) -> str:
        """How to show a variable at a date: `k(-1)`, or for an added one what it stands for."""
        meaning = self.meanings.get(variable)
        if isinstance(meaning, Name):
            return self.label(meaning.name, shift + meaning.shift)
        if meaning is not None and self.variables.index(variable) >= len(self.variables) - self.slots:
            return " + ".join(
                self.label(node.name, node.shift + shift) for node in dated_names(meaning) if node.name in self.shocks
            )
        name = f"auxiliary {variable[1:]}" if meaning else variable
        return f"{name}({shift:+d})" if shift else name


def canonical(spec: ModelSpec, share_registers: bool = True) -> Canonical:
    """Without `share_registers` each lagged shock has a register of its own, and the states are Dynare's."""
    builder = _CanonicalBuilder(spec)
    builder.equations = dynamic_equations(spec)
    builder.apply(lambda expr: rewrite(expr, builder.expectation))
    builder.apply(builder.long_leads)
    delays = builder.shock_delays()
    if share_registers:
        builder.apply(builder.shared_news)
    builder.apply(lambda expr: substitute(expr, builder.one_period))
    slots = builder.finish_registers()
    news = {shock: min(lags) for shock, lags in delays.items() if min(lags) > 0}
    variables = (*spec.variables, *builder.meanings)
    limits.enforce(len(variables), limits.VARIABLES, "variables, with those that carry leads and lags", spec.place)
    return Canonical(variables, spec.shocks, tuple(builder.equations), builder.meanings, slots, news)


def dated_names(expr: Expr) -> list[Name]:
    """The names outside `steady_state(...)`."""
    if isinstance(expr, Call):
        return [] if expr.function == "steady_state" else [n for each in expr.arguments for n in dated_names(each)]
    return [expr] if isinstance(expr, Name) else []


class _CanonicalBuilder:
    def __init__(self, spec: ModelSpec) -> None:
        self.equations: list[Equation] = []
        self.meanings: dict[str, Expr] = {}
        self._spec = spec
        self._shocks = set(spec.shocks)
        self._auxiliaries: dict[Expr, str] = {}
        # For each register, the terms that enter each slot.
        self._registers: dict[str, dict[int, list[Expr]]] = {}
        self._current: Equation | None = None

    def apply(self, change: Callable[[Expr], Expr]) -> None:
        """Change every equation, including those that the change adds."""
        for index, self._current in enumerate(self.equations):  # noqa: B020
            self.equations[index] = self._current.map(change)

    def _is_dated(self, name: str) -> bool:
        return name in self.meanings or self._spec.is_dated(name)

    def _auxiliary(self, value: Expr, shift: int) -> Name:
        """A variable equal to `value`, at a date."""
        if value not in self._auxiliaries:
            name = f"#{len(self.meanings) + 1}"
            place = self._current.place if self._current else None
            limits.enforce(len(self.meanings), limits.VARIABLES, "variables that carry leads and lags", place)
            self._auxiliaries[value], self.meanings[name] = name, value
            self.equations.append(Equation(Name(name), value, {}, place))
        return Name(self._auxiliaries[value], shift, value.place)

    def expectation(self, node: Expr) -> Expr:
        if isinstance(node, Call) and node.function == "expectation" and isinstance(node.arguments[0], Number):
            date = int(node.arguments[0].value)
            return self._auxiliary(shifted(node.arguments[1], -date, self._is_dated), date)
        return node

    def long_leads(self, expr: Expr) -> Expr:
        """Replace each largest term that is not linear in what lies beyond t+1, which keeps higher orders right."""
        if self._lead(expr) < 2:
            return expr
        if isinstance(expr, Call):
            far = [self._lead(each) >= 2 for each in expr.arguments]
            is_product = expr.function == "*" or (expr.function == "/" and far[0])
            if expr.function in ("+", "neg") or (is_product and sum(self._lead(e) > 0 for e in expr.arguments) == 1):
                return Call(expr.function, tuple(map(self.long_leads, expr.arguments)), expr.place)
        return self._auxiliary(shifted(expr, -1, self._is_dated), 1)

    def _lead(self, expr: Expr) -> int:
        return max((node.shift for node in dated_names(expr)), default=0)

    def one_period(self, node: Name) -> Expr:
        if node.name not in self._shocks:
            if node.shift >= -1:
                return node
            carrier = Name(node.name, -1)
            for _ in range(-node.shift - 1):
                carrier = self._auxiliary(carrier, -1)
            return carrier
        if node.shift > 0:
            return self._auxiliary(Name(node.name), 1)
        if node.shift < 0:
            self._registers.setdefault(node.name, {})[-node.shift] = []
            return Name(f"{node.name}#{-node.shift - 1}", -1, node.place)
        return node

    def shock_delays(self) -> dict[str, set[int]]:
        delays: dict[str, set[int]] = {}
        for node in (node for each in self.equations for node in dated_names(each.residual)):
            if node.name in self._shocks:
                delays.setdefault(node.name, set()).add(-node.shift)
        return delays

    def shared_news(self, expr: Expr) -> Expr:
        if not isinstance(expr, Call) or expr.function == "steady_state":
            return expr
        lags = [self._news_lag(each) if expr.function == "+" else 0 for each in expr.arguments]
        if sum(map(bool, lags)) < 2:
            return Call(expr.function, tuple(map(self.shared_news, expr.arguments)), expr.place)
        register = f"#news{len(self._registers) + 1}"
        slots = self._registers[register] = {}
        for term, lag in zip(expr.arguments, lags, strict=True):
            if lag:
                slots.setdefault(lag, []).append(shifted(term, lag, self._is_dated))
        rest = [self.shared_news(term) for term, lag in zip(expr.arguments, lags, strict=True) if not lag]
        return add(*rest, Name(f"{register}.1", -1))

    def _news_lag(self, term: Expr) -> int:
        """The lag, if the term is a constant times one lagged shock; otherwise 0."""
        if isinstance(term, Name):
            return -term.shift if term.name in self._shocks and term.shift < 0 else 0
        if isinstance(term, Call) and term.function in ("neg", "*", "/"):
            dated = [each for each in term.arguments if any(self._is_dated(n.name) for n in dated_names(each))]
            if len(dated) == 1 and (term.function != "/" or dated[0] is term.arguments[0]):
                return self._news_lag(dated[0])
        return 0

    def finish_registers(self) -> int:
        """Add each register's slots, in the order in which they feed one another, and count them."""
        before = len(self.meanings)
        for register, entries in self._registers.items():
            length = max(entries)
            if register in self._shocks:
                slots = [f"{register}#{age}" for age in reversed(range(length))]
                entries = {length: [Name(register)]}
            else:
                slots = [f"{register}.{ahead}" for ahead in range(1, length + 1)]
            for index, slot in enumerate(slots):
                carried = [Name(following, -1) for following in slots[index + 1 : index + 2]]
                self.equations.append(Equation(Name(slot), add(*carried, *entries.get(index + 1, []))))
                due = ((ahead, term) for ahead, terms in entries.items() if ahead > index for term in terms)
                self.meanings[slot] = add(*(shifted(term, index + 1 - ahead, self._is_dated) for ahead, term in due))
        return len(self.meanings) - before
