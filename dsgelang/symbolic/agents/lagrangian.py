"""An agent's first-order conditions.

With payoff U, constraints `left = right` and one-period discount factor M, one period's Lagrangian is
L(t) = U + sum of multiplier*(right - left), and the condition for a control x is

    sum over s of M(t) ... M(t+s-1) dL(t+s)/dx(t) = 0.

A lag of x gives a term with s > 0. Under commitment a lead gives one with s < 0, which is divided by past factors.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from dsgelang.errors import InputError
from dsgelang.language.spec import Constraint
from dsgelang.language.syntax.tree import (
    ONE,
    ZERO,
    Call,
    Equation,
    Expr,
    Name,
    Number,
    add,
    call,
    multiply,
    names,
    substitute,
    walk,
)
from dsgelang.symbolic.agents.problem import AgentProblem
from dsgelang.symbolic.algebra.calculus import Calculus
from dsgelang.symbolic.algebra.places import unplaced
from dsgelang.symbolic.algebra.tidy import factors_of, summands, tidy


@dataclass(frozen=True)
class FirstOrderConditions:
    """`by_control` lacks the controls whose conditions served to remove an unnamed multiplier.

    `constraints` are the agent's, in order, once symmetry is imposed; one that it makes trivial is None.
    """

    by_control: dict[str, Equation]
    constraints: tuple[Equation | None, ...]


@dataclass(frozen=True)
class _Term:
    """sign * multiplier * slope, discounted from `date`."""

    date: int
    sign: int
    multiplier: Expr
    slope: Expr


def derive(problem: AgentProblem) -> FirstOrderConditions:
    lagrangian = _Lagrangian(problem)
    for index, constraint in enumerate(problem.agent.constraints):
        if constraint.multiplier is None:
            lagrangian.eliminate(_unnamed(index), constraint)
    return FirstOrderConditions(
        {name: lagrangian.equation(terms).map(unplaced) for name, terms in lagrangian.conditions.items()},
        tuple(lagrangian.symmetric_constraint(each.equation) for each in problem.agent.constraints),
    )


def _unnamed(index: int) -> Name:
    return Name(f"#multiplier{index}")


class _Lagrangian:
    def __init__(self, problem: AgentProblem) -> None:
        self._problem = problem
        self._calculus = Calculus(problem.functions, problem.definitions, problem.is_dated)
        self.conditions = {control.name: list(self._terms(control)) for control in problem.agent.controls}
        for control in problem.agent.controls:
            if not self.conditions[control.name]:
                message = f"'{control.name}' cancels out of the problem of '{problem.agent.name}'."
                raise InputError("agent", message, control.place, "Check its dates and signs, or do not choose it.")

    def _terms(self, control: Name) -> Iterator[_Term]:
        problem, agent = self._problem, self._problem.agent
        for use in sorted(problem.uses(control), key=lambda use: -use.shift):
            date = control.shift - use.shift
            slopes: list[tuple[int, Expr, Expr]]
            slopes = [(-1 if agent.minimizes else 1, ONE, self._calculus.derivative(agent.objective, use))]
            for index, each in enumerate(agent.constraints):
                multiplier = problem.symmetric(each.multiplier or _unnamed(index))
                slopes += [(-1, multiplier, self._calculus.derivative(each.equation.left, use))]
                slopes += [(1, multiplier, self._right_slope(each.equation, use))]
            for sign, multiplier, slope in slopes:
                if (slope := self._symmetric(slope)) != ZERO:
                    yield _signed(_Term(date, sign, problem.shifted(multiplier, date), problem.shifted(slope, date)))

    def _right_slope(self, equation: Equation, by: Name) -> Expr:
        """Where a variable is a product of powers, as in y = k^a*n^b, the slope is written a*y/k."""
        factors = factors_of(equation.right)
        moved = [each for each in factors if by in self._problem.leaves(each)]
        powers = [each.arguments for each in moved if isinstance(each, Call) and each.function == "^"]
        is_product = isinstance(equation.left, Name) and sum(bool(self._problem.leaves(each)) for each in factors) > 1
        lump_sums = {each.name for each in self._problem.agent.lump_sums}
        is_product &= lump_sums.isdisjoint(node.name for node in names(equation.right))
        if not is_product or len(powers) < len(moved) or not all(self._is_elasticity(*each) for each in powers):
            return self._calculus.derivative(equation.right, by)
        shares = [
            call("/", call("*", exponent, self._calculus.derivative(base, by)), base) for base, exponent in powers
        ]
        return self._calculus.simplified(call("*", equation.left, add(*shares)))

    def _is_elasticity(self, base: Expr, exponent: Expr) -> bool:
        """Whether the exponent is a constant, of a base that can be taken to be positive."""
        is_whole = isinstance(exponent, Number) and exponent.value.is_integer()
        is_difference = any(isinstance(node, Call) and node.function == "+" for node in walk(base))
        return not (is_whole or is_difference or self._problem.leaves(exponent))

    def _symmetric(self, expr: Expr) -> Expr:
        alike = self._problem.symmetric(expr)
        return expr if alike == expr else self._calculus.simplified(alike)

    def symmetric_constraint(self, equation: Equation) -> Equation | None:
        alike = equation.map(self._symmetric)
        return None if self._calculus.simplified(alike.residual) == ZERO else alike.map(unplaced)

    def eliminate(self, multiplier: Name, constraint: Constraint) -> None:
        """Solve the simplest condition that gives the multiplier from what is known today, and drop that condition."""
        choices = []
        for name, terms in self.conditions.items():
            with_it = [term for term in terms if any(n.name == multiplier.name for n in names(term.multiplier))]
            if not with_it or any(term.date or self._problem.looks_ahead(self._value(term)) for term in terms):
                continue
            residual = add(*map(self._value, terms))
            if any(node.name == multiplier.name and node.shift for node in names(residual)):
                continue
            if (weight := self._calculus.derivative(residual, multiplier)) != ZERO:
                rest = substitute(residual, lambda node: ZERO if node == multiplier else node)
                value = self._calculus.simplified(call("neg", call("/", rest, weight)))
                choices.append((any(names(weight)), len(list(walk(value))), name, value))
        if not choices:
            message = "This constraint's multiplier links periods, so it cannot be removed from the conditions."
            remedy = "Declare a variable for it, and write its name before the constraint, as in 'mu: ... = ...;'."
            raise InputError("agent", message, constraint.equation.place, remedy)
        *_, name, value = min(choices, key=lambda choice: choice[:2])
        del self.conditions[name]
        for terms in self.conditions.values():
            terms[:] = [self._substituted(term, multiplier.name, value) for term in terms]

    def _substituted(self, term: _Term, name: str, value: Expr) -> _Term:
        written = substitute(term.multiplier, lambda n: self._problem.shifted(value, n.shift) if n.name == name else n)
        if written == term.multiplier:
            return term
        if any(node.name.startswith("#") for node in names(written)):
            return replace(term, multiplier=written)
        return _signed(replace(term, multiplier=ONE, slope=self._calculus.simplified(call("*", written, term.slope))))

    def _value(self, term: _Term) -> Expr:
        value = _product(term.multiplier, term.slope)
        return value if term.sign > 0 else call("neg", value)

    def equation(self, terms: list[_Term]) -> Equation:
        """The marginal cost on the left and the gain on the right, with each date's terms discounted together."""
        terms = [term for term in terms if term.slope != ZERO]
        values = [_product(term.multiplier, term.slope) for term in terms]
        # A promise's multiplier may well be zero in the steady state, and then it must not be divided out.
        if {(term.date, term.sign) for term in terms} == {(0, -1), (0, 1)} and not self._problem.agent.commitment:
            _, values = self._common_variables(values)
        sides = []
        for sign in (-1, 1):
            dates: dict[int, list[Expr]] = {}
            for term, value in zip(terms, values, strict=True):
                if term.sign == sign:
                    dates.setdefault(term.date, []).append(value)
            later = [self._discounted(parts, date) for date, parts in dates.items() if date]
            sides.append(add(*(part for each in dates.get(0, []) for part in summands(each)), *later))
        cost, gain = sides
        return Equation(gain, cost) if cost == ZERO else Equation(cost, gain)

    def _common_variables(self, values: list[Expr]) -> tuple[list[Expr], list[Expr]]:
        """The variables that are factors of every value, and what is left of each value."""
        common, rests = list[Expr](), [factors_of(each) for each in values]
        for factor in list(rests[0]):
            if isinstance(factor, Name) and self._problem.is_dated(factor.name) and all(factor in r for r in rests):
                common.append(factor)
                for rest in rests:
                    rest.remove(factor)
        return common, [_product(*rest) for rest in rests]

    def _discounted(self, values: list[Expr], date: int) -> Expr:
        problem, (common, rests) = self._problem, self._common_variables(values)
        value = _product(*common, add(*rests)) if len(values) > 1 else values[0]
        assert problem.agent.discount is not None
        discount = problem.symmetric(problem.agent.discount)
        factor = _product(*(problem.shifted(discount, period) for period in range(min(date, 0), max(date, 0))))
        return _product(factor, value) if date > 0 else call("/", value, factor)


def _signed(term: _Term) -> _Term:
    if isinstance(term.slope, Call) and term.slope.function == "neg":
        return replace(term, sign=-term.sign, slope=term.slope.arguments[0])
    return term


def _product(*parts: Expr) -> Expr:
    factors = [factor for part in parts for factor in factors_of(part)]
    return tidy(multiply(*factors), cancel=False)
