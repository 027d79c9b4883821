"""Which variables are amounts, whose changes read best in percent, and which are rates, which change by points.

Either needs evidence. A variable with none, or with evidence both ways, stays in its own units, which is never wrong.

    a rate      stands beside a 1, as in 1 + r, 1 - tau and pi - 1;
                or is near 1, and equals the growth of something, as in c(+1)/c = beta*R and pi = p/p(-1);
                or is only added to other rates, as a spread is
    an amount   has a trend; or its growth matters, as in c(+1)/c; or it is raised to a power, as in k^alpha;
                or it is only added to other amounts, as in y = c + i; or it is named like one
    neither     is observed; or meets a factor such as 100 or 400; or stands in an exponent; or is defined as a log or
                as a ratio; or is named like a rate

A variable that appears only as exp(x) is judged by that exponential.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Iterable, Mapping, Sequence

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, call, rewrite
from dsgelang.symbolic.algebra.inline import constant_locals, dynamic_equations
from dsgelang.symbolic.algebra.logarithms import logarithms
from dsgelang.symbolic.units import naming
from dsgelang.symbolic.units.terms import EquationTerms, PowerProduct, ratio_of

_SMALLEST_LEVEL = 1e-12
# The range of a gross rate, and the largest net rate that a power is not taken to make an amount of.
_LOWEST_GROSS = 0.9
_HIGHEST_GROSS = 1.25
_HIGHEST_NET = 0.15
# They turn a fraction into percent or basis points, of a period, or of a year of quarters or months.
_PERCENT_FACTORS = (100, 400, 1200, 10_000, 40_000)


class Measure(enum.Enum):
    """The values are the words of a declaration's option `unit`."""

    AMOUNT = "amount"
    LOG = "log"  # of an amount
    RATE = "rate"  # as a fraction, net or gross
    OWN = ""


def declared_measure(unit: str) -> Measure:
    """Any other text only describes the variable's own units."""
    return next((each for each in Measure if each.value == unit.strip().lower()), Measure.OWN)


def measures(spec: ModelSpec, steady_state: Mapping[str, float]) -> dict[str, Measure]:
    """For each variable of a stationary model. `steady_state` has the parameters and shocks too."""
    logged = declared_logs(spec)
    found = dict.fromkeys(spec.variables, Measure.OWN)
    if not spec.linear:
        evidence = _Evidence(spec, steady_state, logged)
        found.update({name: evidence.measure(name) for name in spec.variables})
    for name in spec.variables:
        if unit := spec.declarations[name].unit:
            found[name] = declared_measure(unit)
        if found[name] is Measure.AMOUNT and not steady_state[name] > _SMALLEST_LEVEL:
            found[name] = Measure.OWN
    for log_name, name in logged.items():
        found[log_name] = Measure.LOG if found[name] is Measure.AMOUNT else Measure.OWN
    return found


def declared_logs(spec: ModelSpec) -> dict[str, str]:
    """Each variable that `var(log)` has added, with the one whose logarithm it is."""
    candidates = {spec.declarations[name].log_name: name for name in spec.variables}
    if candidates.keys().isdisjoint(spec.declarations):
        return {}
    sides = {(each.left, each.right) for each in spec.equations}
    return {log: name for log, name in candidates.items() if (Name(name), call("exp", Name(log))) in sides}


class _Evidence:
    def __init__(self, spec: ModelSpec, steady_state: Mapping[str, float], logged: Mapping[str, str]) -> None:
        self._spec = spec
        self._logs = logarithms(spec) - logged.keys()
        self._levels = {name: steady_state[name] for name in spec.variables}
        values = dict(steady_state)
        for name in self._logs:
            self._levels[name] = evaluate(call("exp", Name(name)), lambda node: values[node.name])
        for local in constant_locals(spec):
            values[local.name] = evaluate(local.value, lambda node: values[node.name])
        written = _as_declared(dynamic_equations(spec), logged)
        self._equations = [EquationTerms(each.residual, spec, values, self._logs) for each in written]
        self._sums = [terms for each in self._equations for terms in each.sums]
        self._bases = {name for each in self._equations for name in each.bases}
        self._nonlinear = self._used_nonlinearly()
        self._named_rates = {name for name in spec.variables if naming.sounds_like_rate(spec.declarations[name])}
        self._named_amounts = {name for name in spec.variables if naming.sounds_like_amount(spec.declarations[name])}
        # A rental rate has a trend if the price of capital has one.
        divided = {name for name, each in spec.detrended.items() if each.kind == "variable" and not each.additive}
        self._trending = divided - self._named_rates

        self._unscaled = {*spec.observables, *self._in_percent()}
        self._doubted = self._doubts(written)
        self._amounts: set[str] = set()
        self._rates: set[str] = set()
        if self._nonlinear:
            self._find_rates_beside_one()
            self._find_growth_rates()
            self._spread_rates()
            self._find_amounts()

    def measure(self, name: str) -> Measure:
        if name in self._unscaled:
            return Measure.OWN
        if name in self._trending:
            return Measure.AMOUNT
        if name in self._rates:
            # The log of a gross rate is a net rate. That of a net rate is nothing of the kind.
            return Measure.OWN if name in self._logs and not self._is_near_one(name) else Measure.RATE
        if name in self._amounts:
            return Measure.LOG if name in self._logs else Measure.AMOUNT
        return Measure.OWN

    def _is_near_one(self, name: str) -> bool:
        return _LOWEST_GROSS < self._levels[name] < _HIGHEST_GROSS

    def _used_nonlinearly(self) -> set[str]:
        """If there is none, the model is linear in effect, and its variables may be in any units."""
        found = self._logs | self._bases
        for each in self._equations:
            found |= each.within_log
            if len(each.terms) == 2 and any(len(term.powers) > 1 for term in each.terms):
                found.update(_plain_variables(each.terms))  # as w in w = alpha*y/n
        for terms in self._sums:
            found.update(node.name for term in terms if not term.lone_variable for node in term.powers)
        return found

    def _in_percent(self) -> set[str]:
        """As x is in x = 100*(...) and in x/100."""
        found: set[str] = set()
        for terms in self._sums:
            moving = [term for term in terms if not term.is_constant]
            if any(_is_percent_factor(term.number) for term in moving):
                found.update(_plain_variables(terms))
            for term in moving:
                if term.number and _is_percent_factor(1 / term.number):
                    found.update(node.name for node in term.powers)
        return found - self._logs

    def _doubts(self, written: Sequence[Equation]) -> set[str]:
        """The variables that are not taken for amounts, whatever else they do."""
        found = set(self._named_rates)
        found.update(name for name, each in self._spec.detrended.items() if each.additive and name not in self._logs)
        for equation, each in zip(written, self._equations, strict=True):
            found |= each.within_exponent - self._logs
            if each.within_log:
                found |= set(_plain_variables(each.terms)) - self._nonlinear
            match equation.left, equation.right:
                case Name(name), Call("/", (Name(), Name() as divisor)) if divisor in each.dated:
                    found |= {name} - self._named_amounts
        return found

    def _find_rates_beside_one(self) -> None:
        # The 1 in a linear rule, such as i = 1 + phi*pi, may well be one percent.
        rules = [each.terms for each in self._equations if any(map(_is_linear_response, each.terms))]
        for terms in self._sums:
            if not any(term.is_constant and term.is_unscaled for term in terms):
                continue
            is_rule = any(terms is rule for rule in rules)
            lone = [term.lone_variable for term in terms if term.lone_variable]
            for term in terms:
                name = term.lone_variable
                if name is None or lone.count(name) > 1 or self._is_hours(name):
                    continue
                is_fraction = abs(self._levels[name]) < _HIGHEST_GROSS
                if term.is_unscaled and is_fraction and not is_rule and name not in self._named_amounts:
                    self._rates.add(name)
                elif (term.is_unscaled or is_fraction) and not (is_rule and name in self._named_amounts):
                    self._doubted.add(name)

    def _is_hours(self, name: str) -> bool:
        """Leisure is 1 - n, and yet hours are read in percent."""
        declared = self._spec.declarations[name]
        return naming.sounds_like_hours(declared) and (name in self._bases or bool(declared.long_name))

    def _find_growth_rates(self) -> None:
        """In an equation between two products, what stands beside the growth of a variable is a gross rate."""
        for product in self._balanced_products():
            growing = _growing(product)
            if growing:
                self._take_for_gross_rates({node.name for node in product.powers} - growing, product)
        for product in self._balanced_products():
            members = {node.name for node in product.powers}
            is_chain = all(abs(power) == 1 for power in product.powers.values())
            if is_chain and members & self._rates and all(map(self._is_near_one, members)):
                self._take_for_gross_rates(members - _growing(product), product)

    def _take_for_gross_rates(self, candidates: set[str], product: PowerProduct) -> None:
        for name in candidates - self._named_amounts:
            if self._is_near_one(name) and not product.has_more:
                self._rates.add(name)
            else:
                self._doubted.add(name)

    def _balanced_products(self) -> list[PowerProduct]:
        """Those that an equation holds constant."""
        return [ratio_of(*each.terms) for each in self._equations if len(each.terms) == 2]

    def _spread_rates(self) -> None:
        small = {name for name, level in self._levels.items() if abs(level) < _HIGHEST_GROSS}
        groups = [members for members in self._identities() if members <= small]
        self._rates = _spread(self._rates - self._trending, groups, barred=self._named_amounts | self._trending)

    def _find_amounts(self) -> None:
        seeds = set(self._trending)
        for name in self._named_amounts & self._nonlinear:
            # The 'rental price of capital' is as small as a net rate.
            if self._levels[name] > _HIGHEST_NET or naming.has_usual_name(self._spec.declarations[name]):
                seeds.add(name)
        suggested: set[str] = set()
        for product in self._balanced_products():
            suggested |= _growing(product)
        for each in self._equations:
            # A rule or a process raises anything to a power, its own lag among it.
            dates = [node.name for node in each.dated]
            suggested.update(name for name in each.bases if dates.count(name) == 1)
        seeds.update(name for name in suggested if self._levels[name] > _HIGHEST_NET and not self._is_near_one(name))
        barred = (self._rates | self._doubted) - self._trending
        self._amounts = _spread(seeds - barred, self._identities(), barred)

    def _identities(self) -> list[set[str]]:
        """The variables that a sum adds as they are, and which so have the same units. A rule has a constant."""
        return [set(_plain_variables(terms)) for terms in self._sums if not any(term.is_constant for term in terms)]


def _as_declared(equations: Sequence[Equation], logged: Mapping[str, str]) -> list[Equation]:
    """With y again in the place of exp(LOG_y)."""
    if not logged:
        return list(equations)

    def restored(node: Expr) -> Expr:
        match node:
            case Call("exp", (Name(name, shift),)) if name in logged:
                return Name(logged[name], shift)
        return node

    changed = [each.map(lambda side: rewrite(side, restored)) for each in equations]
    return [each for each in changed if each.left != each.right]


def _is_percent_factor(number: float) -> bool:
    return any(math.isclose(abs(number), factor) for factor in _PERCENT_FACTORS)


def _is_linear_response(term: PowerProduct) -> bool:
    return term.lone_variable is not None and not term.is_unscaled


def _plain_variables(terms: Iterable[PowerProduct]) -> list[str]:
    return [term.lone_variable for term in terms if term.lone_variable and term.is_unscaled]


def _growing(product: PowerProduct) -> set[str]:
    """The variables that it holds only as a ratio between dates."""
    by_name: dict[str, list[float]] = {}
    for node, power in product.powers.items():
        by_name.setdefault(node.name, []).append(power)
    return {name for name, powers in by_name.items() if len(powers) > 1 and abs(sum(powers)) < _SMALLEST_LEVEL}


def _spread(seeds: set[str], groups: Sequence[set[str]], barred: set[str]) -> set[str]:
    """The seeds, and all that a chain of groups links to them."""
    found = set(seeds)
    size = 0
    while size < len(found):
        size = len(found)
        for members in groups:
            if members & found:
                found |= members - barred
    return found
