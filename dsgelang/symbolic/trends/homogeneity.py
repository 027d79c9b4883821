"""What a balanced growth path asks of each equation, as linear conditions on the variables' trends.

With X the declared trends, every expression is taken to be

    X^m * (something stationary),   or   a log X + (something stationary),   as log(Y) is.

Here m is the growth in levels and a the growth in logs. Those of a product, power or logarithm are linear in those of
its parts:

    m(u*v) = m(u) + m(v)     m(u^c) = c m(u)     a(log u) = m(u)     m(exp u) = a(u)     a(u + v) = a(u) + a(v)

The terms of a sum must share m, and the argument of any other function must not grow. Each such demand is a
`TrendRestriction`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import COMPARISONS
from dsgelang.language.syntax.tree import ONE, ZERO, Call, Equation, Expr, Name, Number, names
from dsgelang.symbolic.algebra.tidy import summands

if TYPE_CHECKING:
    import sympy as sp


class GrowthRate(NamedTuple):
    """The unknown growth of a variable in levels (its m) or in logs (its a), or the growth of a declared trend."""

    kind: Literal["levels", "logs", "declared"]
    name: str


Weight: TypeAlias = "float | sp.Expr"
# A linear combination of growth rates.
GrowthForm: TypeAlias = "dict[GrowthRate, Weight]"
# The power of each trend in a product, as a formula in the parameters.
Exponents: TypeAlias = Mapping[str, Expr]


@dataclass(frozen=True)
class Trend:
    """The product of the declared trends to these `powers`; if `additive`, the trend is its logarithm.

    `by_name` gives the same product in the trends of the variables whose growth the model names, if it can be. For one
    of those variables, `growth` is the product's growth factor in its simplest form.
    """

    powers: Exponents
    additive: bool = False
    by_name: Exponents | None = None
    growth: Expr | None = None


@dataclass(frozen=True)
class TrendRestriction:
    """Two `parts` of equation number `source` must have equal `forms`; a lone part must not grow, inside `context`."""

    source: int
    parts: tuple[Expr, ...]
    forms: tuple[GrowthForm, GrowthForm]
    context: str
    in_logs: bool


def trend_restrictions(
    spec: ModelSpec, equations: Sequence[Equation], unknowns: Collection[str], constant: Callable[[Expr], Weight]
) -> list[TrendRestriction]:
    """`unknowns` are the names whose trends are sought, and `constant` gives the value of an expression without them.

    The restrictions come in the same order whether those values are numbers or formulas.
    """
    restrictions = []
    for source, equation in enumerate(equations):
        restrictions += _Homogeneity(spec, source, unknowns, constant).restrictions(equation)
    return restrictions


def trend_argument(node: Expr) -> Name | None:
    """The variable, if the node is `trend(variable)`."""
    match node:
        case Call("trend", (Name() as variable,)):
            return variable
    return None


@dataclass(frozen=True)
class _Growth:
    """The m and a of an expression."""

    levels: GrowthForm = field(default_factory=dict)
    logs: GrowthForm = field(default_factory=dict)


def _scaled(weight: Weight, form: GrowthForm) -> GrowthForm:
    return {rate: weight * value for rate, value in form.items()}


def _summed(forms: list[GrowthForm]) -> GrowthForm:
    total: GrowthForm = {}
    for form in forms:
        for rate, value in form.items():
            total[rate] = total.get(rate, 0) + value
    return total


def _terms(side: Expr) -> list[Expr]:
    return [] if side == ZERO else summands(side)


class _Homogeneity:
    """Works out the growth of each part of one equation, and notes the restrictions on the way."""

    def __init__(
        self, spec: ModelSpec, source: int, unknowns: Collection[str], constant: Callable[[Expr], Weight]
    ) -> None:
        self._spec = spec
        self._source = source
        self._unknowns = unknowns
        self._constant = constant
        self._restrictions: list[TrendRestriction] = []

    def restrictions(self, equation: Equation) -> list[TrendRestriction]:
        """All terms grow alike in levels, and the two sides grow alike in logs."""
        left_terms = _terms(equation.left)
        growths = self._alike([*left_terms, *_terms(equation.right)], "=")
        left = _summed([each.logs for each in growths[: len(left_terms)]])
        right = _summed([each.logs for each in growths[len(left_terms) :]])
        self._demand((equation.left, equation.right), (left, right), "=", in_logs=True)
        return self._restrictions

    def _is_constant(self, expr: Expr) -> bool:
        return not any(node.name in self._unknowns or self._spec.is_dated(node.name) for node in names(expr))

    def _demand(
        self, parts: tuple[Expr, ...], forms: tuple[GrowthForm, GrowthForm], context: str, in_logs: bool = False
    ) -> None:
        if any(forms):
            self._restrictions.append(TrendRestriction(self._source, parts, forms, context, in_logs))

    def _alike(self, terms: Sequence[Expr], context: str) -> list[_Growth]:
        """The growth of terms that must share their growth in levels."""
        growths = [self._growth(each) for each in terms]
        for term, growth in zip(terms[1:], growths[1:], strict=True):
            self._demand((terms[0], term), (growths[0].levels, growth.levels), context)
        return growths

    def _alike_unless_zero(self, terms: Sequence[Expr], context: str) -> list[_Growth]:
        """A zero fits any growth in levels."""
        others = [each for each in terms if each != ZERO]
        return self._alike(others, context) if others else [_Growth()]

    def _in_levels(self, expr: Expr, context: str) -> GrowthForm:
        """The growth of an expression that must have no trend in logs."""
        growth = self._growth(expr)
        self._demand((expr,), (growth.logs, {}), context, in_logs=True)
        return growth.levels

    def _demand_stationary(self, expr: Expr, context: str) -> None:
        self._demand((expr,), (self._in_levels(expr, context), {}), context)

    def _growth(self, expr: Expr) -> _Growth:
        if isinstance(expr, Number):
            return _Growth()
        if isinstance(expr, Call):
            return self._of_call(expr.function, expr.arguments)
        if expr.name in self._unknowns:
            return _Growth({GrowthRate("levels", expr.name): 1}, {GrowthRate("logs", expr.name): 1})
        declared = self._spec.declarations[expr.name]
        if declared.kind != "trend":
            return _Growth()
        own: GrowthForm = {GrowthRate("declared", expr.name): 1}
        return _Growth(logs=own) if declared.additive else _Growth(levels=own)

    def _of_call(self, function: str, arguments: tuple[Expr, ...]) -> _Growth:
        first = arguments[0]
        match function:
            case "+":
                growths = self._alike_unless_zero(arguments, "+")
                return _Growth(growths[0].levels, _summed([each.logs for each in growths]))
            case "neg":
                growth = self._growth(first)
                return _Growth(growth.levels, _scaled(-1, growth.logs))
            case "*" | "/":
                return self._of_product(function, arguments)
            case "^" if self._is_constant(arguments[1]):
                return self._of_power(first, arguments[1], "a power")
            case "sqrt":
                return self._of_power(first, Call("/", (ONE, Number(2.0))), "sqrt")
            case "cbrt":
                return self._of_power(first, Call("/", (ONE, Number(3.0))), "cbrt")
            case "log":
                return _Growth(logs=self._in_levels(first, "log"))
            case "log10":
                return self._growth(Call("/", (Call("log", arguments), Call("log", (Number(10.0),)))))
            case "exp":
                growth = self._growth(first)
                self._demand((first,), (growth.levels, {}), "exp")
                return _Growth(levels=growth.logs)
            case "diff" | "trend":
                return _Growth(levels=self._growth(first).levels)
            case "expectation":
                return self._growth(arguments[1])
            case "steady_state":
                return _Growth()
            case "abs":
                return _Growth(levels=self._in_levels(first, "abs"))
            case _ if function in ("max", "min", "sign", *COMPARISONS):
                return self._of_choice(function, arguments)
        context = "a power whose exponent changes" if function == "^" else function
        for argument in arguments:
            self._demand_stationary(argument, context)
        return _Growth()

    def _of_power(self, base: Expr, exponent: Expr, context: str) -> _Growth:
        return _Growth(levels=_scaled(self._constant(exponent), self._in_levels(base, context)))

    def _of_product(self, function: str, factors: tuple[Expr, ...]) -> _Growth:
        """Only a constant times one thing that moves can have a trend in logs."""
        divisors = factors[1:] if function == "/" else ()
        multiplied = factors[:1] if function == "/" else factors
        above = [each for each in multiplied if not self._is_constant(each)]
        below = [each for each in divisors if not self._is_constant(each)]
        if len(above) != 1 or below:
            forms = [self._in_levels(each, "a product") for each in above]
            forms += [_scaled(-1, self._in_levels(each, "a product")) for each in below]
            return _Growth(levels=_summed(forms))
        growth = self._growth(above[0])
        if not growth.logs:
            return growth
        scale = Call(function, tuple(each if self._is_constant(each) else ONE for each in factors))
        return _Growth(growth.levels, _scaled(self._constant(scale), growth.logs))

    def _of_choice(self, function: str, arguments: tuple[Expr, ...]) -> _Growth:
        """Both sides of a comparison grow alike."""
        first, *others = self._alike_unless_zero(arguments, function)
        second = others[0] if others else _Growth()
        self._demand(arguments, (first.logs, second.logs), function, in_logs=True)
        return first if function in ("max", "min") else _Growth()
