"""Rewrites a model so that variables are dated t-1, t or t+1, and shocks t.

The result is  E(t) f(y(t-1), y(t), y(t+1), e(t)) = 0.  Longer leads and lags become auxiliary variables a:

    x(t-2)           is a(t-1), with a(t) = x(t-1)
    g(x(t+2))        is a(t+1), with a(t) = g(x(t+1))
    E(t-1) g(x(t))   is a(t-1), with a(t) = g(x(t+1))

Lagged shocks become shift registers: slot j takes the value of slot j+1 a period earlier, plus the shocks that arrive
j+1 periods ahead of their effect. The lagged shocks of one sum share a register, so news at 4, 8 and 12 quarters costs
12 states, not 24.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from dsgelang.errors import Place
from dsgelang.language import limits
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, Number, add, rewrite, shifted, substitute
from dsgelang.symbolic.algebra.inline import dynamic_equations

# The terms that enter a register today, by the number of periods until they take effect.
_Entries = dict[int, list[Expr]]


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
            shocks = [node for node in dated_names(meaning) if node.name in self.shocks]
            return " + ".join(self.label(node.name, node.shift + shift) for node in shocks)
        name = f"auxiliary {variable[1:]}" if meaning else variable
        return f"{name}({shift:+d})" if shift else name


def canonical(spec: ModelSpec, share_registers: bool = True) -> Canonical:
    """Without `share_registers` each lagged shock has a register of its own, and the states are Dynare's."""
    builder = _CanonicalBuilder(spec)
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
    if isinstance(expr, Name):
        return [expr]
    if isinstance(expr, Number) or expr.function == "steady_state":
        return []
    return [node for argument in expr.arguments for node in dated_names(argument)]


def _furthest_lead(expr: Expr) -> int:
    return max((node.shift for node in dated_names(expr)), default=0)


def _is_linear_in_leads(expr: Call) -> bool:
    """Whether the expectation passes through it: a sum, or one thing that looks ahead times what is known today."""
    if expr.function in ("+", "neg"):
        return True
    leads = [_furthest_lead(each) for each in expr.arguments]
    is_product = expr.function == "*" or (expr.function == "/" and leads[0] >= 2)
    return is_product and sum(lead > 0 for lead in leads) == 1


class _CanonicalBuilder:
    def __init__(self, spec: ModelSpec) -> None:
        self.equations = dynamic_equations(spec)
        self.meanings: dict[str, Expr] = {}
        self._spec = spec
        self._shocks = set(spec.shocks)
        self._auxiliaries: dict[Expr, str] = {}
        self._shared_registers: list[_Entries] = []
        # The longest lag of each shock that has a register of its own.
        self._own_registers: dict[str, int] = {}
        # Of the equation that is being changed.
        self._place: Place | None = None

    def apply(self, change: Callable[[Expr], Expr]) -> None:
        """Change every equation, including those that the change adds."""
        for index, equation in enumerate(self.equations):
            self._place = equation.place
            self.equations[index] = equation.map(change)

    def _is_dated(self, name: str) -> bool:
        return name in self.meanings or self._spec.is_dated(name)

    def _auxiliary(self, value: Expr, shift: int) -> Name:
        """A variable equal to `value`, at a date."""
        if value not in self._auxiliaries:
            name = f"#{len(self.meanings) + 1}"
            limits.enforce(len(self.meanings), limits.VARIABLES, "variables that carry leads and lags", self._place)
            self._auxiliaries[value] = name
            self.meanings[name] = value
            self.equations.append(Equation(Name(name), value, {}, self._place))
        return Name(self._auxiliaries[value], shift, value.place)

    def expectation(self, node: Expr) -> Expr:
        match node:
            case Call("expectation", (Number(date), expected)):
                return self._auxiliary(shifted(expected, -int(date), self._is_dated), int(date))
        return node

    def long_leads(self, expr: Expr) -> Expr:
        """Replace each largest term that is not linear in what lies beyond t+1, which keeps higher orders right."""
        if _furthest_lead(expr) < 2:
            return expr
        if isinstance(expr, Call) and _is_linear_in_leads(expr):
            return Call(expr.function, tuple(map(self.long_leads, expr.arguments)), expr.place)
        return self._auxiliary(shifted(expr, -1, self._is_dated), 1)

    def one_period(self, node: Name) -> Expr:
        """What stands for a variable before t-1, or for a shock at any date but t."""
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
            lag = -node.shift
            self._own_registers[node.name] = max(lag, self._own_registers.get(node.name, 0))
            return Name(_own_slot(node.name, age=lag - 1), -1, node.place)
        return node

    def shock_delays(self) -> dict[str, set[int]]:
        """The lags with which each shock acts."""
        delays: dict[str, set[int]] = {}
        for equation in self.equations:
            for node in dated_names(equation.residual):
                if node.name in self._shocks:
                    delays.setdefault(node.name, set()).add(-node.shift)
        return delays

    def shared_news(self, expr: Expr) -> Expr:
        """Replace the lagged shocks of each sum that has two or more by the first slot of a new register."""
        if not isinstance(expr, Call) or expr.function == "steady_state":
            return expr
        lags = [self._news_lag(each) for each in expr.arguments] if expr.function == "+" else []
        if sum(lag > 0 for lag in lags) < 2:
            return Call(expr.function, tuple(map(self.shared_news, expr.arguments)), expr.place)
        entries: _Entries = {}
        self._shared_registers.append(entries)
        first_slot = Name(_shared_slot(len(self._shared_registers), ahead=1), -1)
        rest = []
        for term, lag in zip(expr.arguments, lags, strict=True):
            if lag > 0:
                entries.setdefault(lag, []).append(shifted(term, lag, self._is_dated))
            else:
                rest.append(self.shared_news(term))
        return add(*rest, first_slot)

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
        for number, entries in enumerate(self._shared_registers, start=1):
            self._add_slots([_shared_slot(number, ahead) for ahead in range(1, max(entries) + 1)], entries)
        for shock, length in self._own_registers.items():
            self._add_slots([_own_slot(shock, age) for age in reversed(range(length))], {length: [Name(shock)]})
        return len(self.meanings) - before

    def _add_slots(self, slots: list[str], entries: _Entries) -> None:
        """The slots hold what is known today to take effect 1, 2, ... periods ahead."""
        for ahead, slot in enumerate(slots, start=1):
            inflow = entries.get(ahead, [])
            if ahead < len(slots):
                next_slot = slots[ahead]
                inflow = [Name(next_slot, -1), *inflow]
            self.equations.append(Equation(Name(slot), add(*inflow)))
            held: list[Expr] = []
            for lag, terms in entries.items():
                if lag >= ahead:
                    held += [shifted(term, ahead - lag, self._is_dated) for term in terms]
            self.meanings[slot] = add(*held)


def _own_slot(shock: str, age: int) -> str:
    return f"{shock}#{age}"


def _shared_slot(register: int, ahead: int) -> str:
    return f"#news{register}.{ahead}"
