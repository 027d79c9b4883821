"""The changes of a rule's coefficient that are worth trying, each in the direction that the failure asks for.

Tastes and technology are left alone. A model that is determinate at another risk aversion is another economy.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from dsgelang.checks.model.anatomy import INFLATION, Anatomy, LinearEquation
from dsgelang.checks.products import DISCOUNT_FACTOR, factors_beside
from dsgelang.checks.remedies.parameters import Move, free_parameters
from dsgelang.checks.remedies.plausible_values import shares
from dsgelang.checks.stability.responses import Feedback, InterestRule, RunawayStock
from dsgelang.checks.stability.roots import Offence
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.syntax.tree import ZERO, Call, Equation, Expr, Name, names, walk

_ACTIVE = (1.5, 2.0, 3.0, 5.0)
_PASSIVE = (0.9, 0.5)
_RESPONSES_TO_DEBT = (0.02, 0.05, 0.1, 0.2, 0.5)
_SHRINKINGS = (0.9, 0.7, 0.5, 0.25)
# The cost of the first value to try, and what each later one adds.
_FIRST_COST = 0.25
_COST_STEP = 0.02


class Coefficients:
    def __init__(self, model: CalibratedModel, anatomy: Anatomy, rules: Sequence[InterestRule]) -> None:
        self._model = model
        self._anatomy = anatomy
        self._rules = rules
        self._shares = shares(model)
        euler_equations = [each.equation for each in anatomy.lines if each.led and not each.is_rule]
        self._structural = set(free_parameters(model, euler_equations))

    def for_indeterminacy(self, offence: Offence) -> Iterator[Move]:
        """A stronger response to inflation, or a usual one for one that overshoots."""
        variables = {term.name for term in offence.terms}
        known = [(rule.line, rule.inflation) for rule in self._rules if rule.inflation in variables]
        responses = known or [(line, name) for line, name in self._likely_responses(offence) if name in variables]
        # A rule answers for one root.
        if len(offence.moduli) > len(responses):
            return
        for line, inflation in responses:
            for name in self._beside(line, inflation):
                old = self._value(name)
                if 0 <= old <= 1 or (known and old > 1):
                    yield from self._moves(name, [each for each in _ACTIVE if each > old] or _ACTIVE)

    def _likely_responses(self, offence: Offence) -> Iterator[tuple[LinearEquation, str]]:
        """For an interest rule that is not known by its form, as when the rate acts through a bond's price.

        Inflation is then known by its name, or as a variable behind the root to which a rule with a shock responds.
        """
        anatomy = self._anatomy
        for line in anatomy.lines:
            if line.led and not line.is_rule:
                continue
            has_shock = bool(line.shocks) or not anatomy.processes.keys().isdisjoint(line.variables)
            for name in line.variables:
                is_expected = name in offence.variables and 1 in anatomy.dates(name)
                if name != line.subject and (INFLATION.fullmatch(name) or (has_shock and is_expected and line.is_rule)):
                    slope = sum(term.slope for term in line.uses(name))
                    if line.subject is None or slope * line.slope(line.subject, 0) <= 0:
                        yield line, name

    def for_runaway(self, stock: RunawayStock) -> Iterator[Move]:
        """A stronger response to a debt; or a passive interest rule, so that inflation wears the debt down."""
        if stock.feedback is Feedback.PERVERSE:
            return
        for line in self._anatomy.lines_with(stock.name):
            if line is stock.law or line.is_rule:
                for name in self._beside(line, stock.name):
                    old = self._value(name)
                    overshoots = stock.feedback is Feedback.OVERSHOOTS
                    sizes = [each for each in _RESPONSES_TO_DEBT if overshoots or each > abs(old)]
                    yield from self._moves(name, [-each if old < 0 else each for each in sizes])
        for rule in self._rules:
            if rule.inflation in stock.law.variables and not rule.is_passive:
                for name in self._beside(rule.line, rule.inflation):
                    yield from self._moves(name, [each for each in _PASSIVE if each < self._value(name)])

    def for_processes(self, offence: Offence) -> Iterator[Move]:
        """Less persistence in exogenous processes whose lags add up to too much."""
        processes = self._anatomy.processes
        if all(term.name in processes for term in offence.terms):
            for variable in offence.variables:
                for name in self._beside(processes[variable], variable, may_be_share=True):
                    yield from self._moves(name, [float(f"{each * self._value(name):.2g}") for each in _SHRINKINGS])

    def _beside(self, line: LinearEquation, variable: str, may_be_share: bool = False) -> list[str]:
        """The parameters that multiply the variable in the line, or are its exponent, and are in no Euler equation."""
        parts: list[Expr] = []
        for date in line.dates(variable):
            parts += factors_beside(Name(variable, date), line.equation.residual)
        for node in walk(line.equation.residual):
            match node:
                case Call("^", (base, exponent)) if any(each.name == variable for each in names(base)):
                    parts.append(exponent)
        constants = [each for each in parts if not any(self._anatomy.spec.is_dated(node.name) for node in names(each))]
        found = free_parameters(self._model, [Equation(each, ZERO) for each in constants])
        excluded = self._structural if may_be_share else self._structural | self._shares
        return [name for name in found if name not in excluded and not DISCOUNT_FACTOR.fullmatch(name)]

    def _value(self, name: str) -> float:
        return self._model.calibration.values[name]

    def _moves(self, name: str, values: Iterable[float]) -> Iterator[Move]:
        for index, value in enumerate(values):
            yield Move(name, self._value(name), value, _FIRST_COST + index * _COST_STEP)
