"""An agent's first-order conditions.

With payoff U, constraints `left = right` and one-period discount factor M, one period's Lagrangian is
L(t) = U + sum of multiplier*(right - left), and the condition for a control x is

    sum over s of M(t) ... M(t+s-1) dL(t+s)/dx(t) = 0.

A lag of x gives a term with s > 0. Under commitment a lead gives one with s < 0, which is divided by past factors.
Symmetry, mean(x) = x, is imposed after differentiating. A multiplier that the user does not name is solved for from one
condition, and substituted into the others.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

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
    names,
    substitute,
    walk,
)
from dsgelang.symbolic.agents.problem import AgentProblem, is_unnamed_multiplier, unnamed_multiplier
from dsgelang.symbolic.algebra.calculus import Calculus
from dsgelang.symbolic.algebra.places import unplaced
from dsgelang.symbolic.algebra.tidy import factors_of, product, summands

# The sign of a term in a condition.
_COST = -1
_GAIN = 1


def derive(problem: AgentProblem) -> tuple[dict[str, Equation], list[Equation | None]]:
    """The condition for each control, and the agent's constraints once symmetry is imposed. Neither has places.

    A control whose condition served to remove an unnamed multiplier has none. A constraint that symmetry makes trivial
    is None.
    """
    lagrangian = _Lagrangian(problem)
    for index, constraint in enumerate(problem.agent.constraints):
        if constraint.multiplier is None:
            lagrangian.eliminate(unnamed_multiplier(index), constraint)
    conditions = {name: lagrangian.equation(terms).map(unplaced) for name, terms in lagrangian.conditions.items()}
    constraints = [lagrangian.symmetric_constraint(each.equation) for each in problem.agent.constraints]
    return conditions, constraints


@dataclass(frozen=True)
class _Term:
    """sign * multiplier * slope, discounted from `date`."""

    date: int
    sign: int
    multiplier: Expr
    slope: Expr

    @property
    def size(self) -> Expr:
        return product(self.multiplier, self.slope)

    @property
    def value(self) -> Expr:
        return self.size if self.sign == _GAIN else call("neg", self.size)


class _MultiplierFormula(NamedTuple):
    """A multiplier's `value` from the condition for a `control`, which took a division by `weight`."""

    control: str
    value: Expr
    weight: Expr

    @property
    def complexity(self) -> tuple[bool, int]:
        divides_by_a_name = any(names(self.weight))
        return divides_by_a_name, len(list(walk(self.value)))


class _Lagrangian:
    """`conditions` holds, for each control, the terms that sum to zero."""

    def __init__(self, problem: AgentProblem) -> None:
        self._problem = problem
        self._agent = problem.agent
        self._calculus = Calculus(problem.functions, problem.definitions, problem.is_dated)
        self.conditions = {control.name: list(self._terms(control)) for control in self._agent.controls}
        for control in self._agent.controls:
            if not self.conditions[control.name]:
                message = f"'{control.name}' cancels out of the problem of '{self._agent.name}'."
                raise InputError("agent", message, control.place, "Check its dates and signs, or do not choose it.")

    def _terms(self, control: Name) -> Iterator[_Term]:
        """The terms of dL(t+s)/dx(t), with the earliest s first."""
        problem = self._problem
        for use in sorted(problem.uses(control), key=lambda use: -use.shift):
            date = control.shift - use.shift
            for term in self._current_terms(use):
                slope = self._symmetric(term.slope)
                if slope != ZERO:
                    multiplier = problem.shifted(term.multiplier, date)
                    yield _signed(_Term(date, term.sign, multiplier, problem.shifted(slope, date)))

    def _current_terms(self, by: Name) -> list[_Term]:
        """The derivative of L(t): a term for the payoff, and one for each side of each constraint."""
        payoff_sign = _COST if self._agent.minimizes else _GAIN
        terms = [_Term(0, payoff_sign, ONE, self._calculus.derivative(self._agent.objective, by))]
        for index, constraint in enumerate(self._agent.constraints):
            multiplier = self._problem.symmetric(constraint.multiplier or unnamed_multiplier(index))
            terms.append(_Term(0, _COST, multiplier, self._calculus.derivative(constraint.equation.left, by)))
            terms.append(_Term(0, _GAIN, multiplier, self._right_slope(constraint.equation, by)))
        return terms

    def _right_slope(self, equation: Equation, by: Name) -> Expr:
        """Where a variable is a product of powers, as in y = k^a*n^b, the slope is written a*y/k."""
        if not self._is_product(equation):
            return self._calculus.derivative(equation.right, by)
        powers = []
        for factor in factors_of(equation.right):
            match factor:
                case _ if by not in self._problem.leaves(factor):
                    continue
                case Call("^", (base, exponent)) if self._is_elasticity(base, exponent):
                    powers.append((base, exponent))
                case _:
                    return self._calculus.derivative(equation.right, by)
        log_slopes = []
        for base, exponent in powers:
            log_slopes.append(call("/", call("*", exponent, self._calculus.derivative(base, by)), base))
        return self._calculus.simplified(call("*", equation.left, add(*log_slopes)))

    def _is_product(self, equation: Equation) -> bool:
        """Whether a constraint that the model keeps sets a name to a product of several things that move."""
        moving = [factor for factor in factors_of(equation.right) if self._problem.leaves(factor)]
        return isinstance(equation.left, Name) and len(moving) > 1 and not self._problem.lump_sums_in(equation.right)

    def _is_elasticity(self, base: Expr, exponent: Expr) -> bool:
        """Whether the exponent is a constant, of a base that can be taken to be positive."""
        is_whole = isinstance(exponent, Number) and exponent.value.is_integer()
        is_difference = any(isinstance(node, Call) and node.function == "+" for node in walk(base))
        return not (is_whole or is_difference or self._problem.leaves(exponent))

    def _symmetric(self, expr: Expr) -> Expr:
        symmetric = self._problem.symmetric(expr)
        return expr if symmetric == expr else self._calculus.simplified(symmetric)

    def symmetric_constraint(self, equation: Equation) -> Equation | None:
        symmetric = equation.map(self._symmetric)
        if self._calculus.simplified(symmetric.residual) == ZERO:
            return None
        return replace(symmetric.map(unplaced), place=None)

    def eliminate(self, multiplier: Name, constraint: Constraint) -> None:
        """Solve the simplest condition that gives the multiplier from what is known today, and drop that condition."""
        solutions = [self._solved_for(multiplier, control) for control in self.conditions]
        formulas = [each for each in solutions if each is not None]
        if not formulas:
            message = "This constraint's multiplier links periods, so it cannot be removed from the conditions."
            remedy = "Declare a variable for it, and write its name before the constraint, as in 'mu: ... = ...;'."
            raise InputError("agent", message, constraint.equation.place, remedy)
        simplest = min(formulas, key=lambda formula: formula.complexity)
        del self.conditions[simplest.control]
        for control, terms in self.conditions.items():
            self.conditions[control] = [self._substituted(term, multiplier.name, simplest.value) for term in terms]

    def _solved_for(self, multiplier: Name, control: str) -> _MultiplierFormula | None:
        """From the condition  weight*multiplier + rest = 0,  if that has the multiplier and does not link periods."""
        terms = self.conditions[control]
        if not any(node.name == multiplier.name for term in terms for node in names(term.multiplier)):
            return None
        if any(term.date != 0 or self._problem.looks_ahead(term.value) for term in terms):
            return None
        residual = add(*(term.value for term in terms))
        if any(node.name == multiplier.name and node.shift != 0 for node in names(residual)):
            return None
        weight = self._calculus.derivative(residual, multiplier)
        if weight == ZERO:
            return None
        rest = substitute(residual, lambda node: ZERO if node == multiplier else node)
        return _MultiplierFormula(control, self._calculus.simplified(call("neg", call("/", rest, weight))), weight)

    def _substituted(self, term: _Term, name: str, value: Expr) -> _Term:
        """The term with `value` for the multiplier of that name."""

        def replaced(node: Name) -> Expr:
            return self._problem.shifted(value, node.shift) if node.name == name else node

        multiplier = substitute(term.multiplier, replaced)
        if multiplier == term.multiplier:
            return term
        if any(is_unnamed_multiplier(node.name) for node in names(multiplier)):
            return replace(term, multiplier=multiplier)
        slope = self._calculus.simplified(call("*", multiplier, term.slope))
        return _signed(replace(term, multiplier=ONE, slope=slope))

    def equation(self, terms: list[_Term]) -> Equation:
        """The marginal cost on the left and the gain on the right, with each date's terms discounted together."""
        terms = [term for term in terms if term.slope != ZERO]
        sizes = [term.size for term in terms]
        is_static = {(term.date, term.sign) for term in terms} == {(0, _COST), (0, _GAIN)}
        # A promise's multiplier may well be zero in the steady state, and then it must not be divided out.
        if is_static and not self._agent.commitment:
            _, sizes = self._common_variables(sizes)
        sides: dict[int, dict[int, list[Expr]]] = {_COST: {}, _GAIN: {}}
        for term, size in zip(terms, sizes, strict=True):
            sides[term.sign].setdefault(term.date, []).append(size)
        cost = self._present_value(sides[_COST])
        gain = self._present_value(sides[_GAIN])
        return Equation(gain, cost) if cost == ZERO else Equation(cost, gain)

    def _present_value(self, by_date: dict[int, list[Expr]]) -> Expr:
        today = [part for size in by_date.get(0, []) for part in summands(size)]
        other_dates = [self._discounted(sizes, date) for date, sizes in by_date.items() if date != 0]
        return add(*today, *other_dates)

    def _common_variables(self, sizes: list[Expr]) -> tuple[list[Expr], list[Expr]]:
        """The variables that are factors of every size, and what is left of each size."""
        common: list[Expr] = []
        rests = [factors_of(each) for each in sizes]
        for factor in factors_of(sizes[0]):
            is_variable = isinstance(factor, Name) and self._problem.is_dated(factor.name)
            if is_variable and all(factor in rest for rest in rests):
                common.append(factor)
                for rest in rests:
                    rest.remove(factor)
        return common, [product(*rest) for rest in rests]

    def _discounted(self, sizes: list[Expr], date: int) -> Expr:
        """Their sum times M(t) ... M(t+date-1), or for a past date divided by M(t+date) ... M(t-1)."""
        if len(sizes) == 1:
            total = sizes[0]
        else:
            common, rests = self._common_variables(sizes)
            total = product(*common, add(*rests))
        assert self._agent.discount is not None
        discount = self._problem.symmetric(self._agent.discount)
        periods = range(date) if date > 0 else range(date, 0)
        factor = product(*(self._problem.shifted(discount, period) for period in periods))
        return product(factor, total) if date > 0 else call("/", total, factor)


def _signed(term: _Term) -> _Term:
    """With a minus in front of the slope moved into the sign."""
    if isinstance(term.slope, Call) and term.slope.function == "neg":
        return replace(term, sign=-term.sign, slope=term.slope.arguments[0])
    return term
