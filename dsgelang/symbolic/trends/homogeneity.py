"""What a balanced growth path asks of each equation, as linear conditions on the variables' trends.

With X the declared trends, every expression is taken to be X^m times something stationary, or a log X plus something
stationary, as log(Y) is. The exponents m and a of a product, power or logarithm are linear in those of its parts. The
terms of a sum must share m, and the argument of any other function must not grow. Each such demand is a
`TrendRestriction`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import COMPARISONS
from dsgelang.language.syntax.tree import ONE, ZERO, Call, Equation, Expr, Name, Number, names
from dsgelang.symbolic.algebra.tidy import summands

# A linear form. A key is ("m", variable), ("a", variable) or ("X", trend); a weight is a float or a SymPy expression.
Key: TypeAlias = tuple[str, str]
Form: TypeAlias = dict[Key, Any]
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
class Growth:
    """The exponents of an expression."""

    m: Form = field(default_factory=dict)
    a: Form = field(default_factory=dict)


@dataclass(frozen=True)
class TrendRestriction:
    """Two `parts` of equation number `source` must have equal `forms`; a lone part must not grow, inside `context`."""

    source: int
    parts: tuple[Expr, ...]
    forms: tuple[Form, Form]
    context: str
    in_logs: bool


def combined(*terms: tuple[Any, Form]) -> Form:
    total: Form = {}
    for weight, form in terms:
        for key, value in form.items():
            total[key] = total.get(key, 0) + weight * value
    return total


class Demands:
    """The rows of a model. They come in the same order whether `constant` gives numbers or formulas."""

    def __init__(self, spec: ModelSpec, unknowns: Collection[str], constant: Callable[[Expr], Any]) -> None:
        self._spec, self._unknowns, self._constant = spec, unknowns, constant
        self._rows: list[TrendRestriction] = []
        self._source = 0

    def of(self, source: int, equation: Equation) -> Iterator[TrendRestriction]:
        self._source, self._rows = source, []
        sides = [each for each in (equation.left, equation.right) if each != ZERO]
        terms = [term for side in sides for term in summands(side)]
        growths = self._alike(terms, "=")
        split = len(summands(equation.left)) if equation.left != ZERO else 0
        left, right = (combined(*((1, each.a) for each in part)) for part in (growths[:split], growths[split:]))
        self._demand((equation.left, equation.right), (left, right), "=", in_logs=True)
        return iter(self._rows)

    def _is_constant(self, expr: Expr) -> bool:
        return not any(node.name in self._unknowns or self._spec.is_dated(node.name) for node in names(expr))

    def _demand(self, parts: tuple[Expr, ...], forms: tuple[Form, Form], context: str, in_logs: bool = False) -> None:
        if any(forms):
            self._rows.append(TrendRestriction(self._source, parts, forms, context, in_logs))

    def _alike(self, terms: list[Expr], context: str) -> list[Growth]:
        growths = [self._growth(each) for each in terms]
        for term, growth in list(zip(terms, growths, strict=True))[1:]:
            self._demand((terms[0], term), (growths[0].m, growth.m), context)
        return growths

    def _m(self, expr: Expr, context: str) -> Form:
        """The exponents of an expression that must have no trend in logs."""
        growth = self._growth(expr)
        self._demand((expr,), (growth.a, {}), context, in_logs=True)
        return growth.m

    def _stationary(self, expr: Expr, context: str) -> None:
        self._demand((expr,), (self._m(expr, context), {}), context)

    def _growth(self, expr: Expr) -> Growth:
        if isinstance(expr, Number):
            return Growth()
        if isinstance(expr, Call):
            return self._of_call(expr.function, expr.arguments)
        if expr.name in self._unknowns:
            return Growth({("m", expr.name): 1}, {("a", expr.name): 1})
        declared = self._spec.declarations[expr.name]
        own = {("X", expr.name): 1} if declared.kind == "trend" else {}
        return Growth(a=own) if declared.additive else Growth(own)

    def _of_call(self, function: str, arguments: tuple[Expr, ...]) -> Growth:
        first = arguments[0]
        match function:
            case "+":
                growths = self._alike([each for each in arguments if each != ZERO] or [ZERO], "+")
                return Growth(growths[0].m, combined(*((1, each.a) for each in growths)))
            case "neg":
                growth = self._growth(first)
                return Growth(growth.m, combined((-1, growth.a)))
            case "*" | "/":
                return self._of_product(function, arguments)
            case "^" if self._is_constant(arguments[1]):
                return Growth(combined((self._constant(arguments[1]), self._m(first, "a power"))))
            case "sqrt" | "cbrt":
                root = self._constant(Call("/", (ONE, Number(2.0 if function == "sqrt" else 3.0))))
                return Growth(combined((root, self._m(first, function))))
            case "log":
                return Growth(a=self._m(first, "log"))
            case "log10":
                return self._growth(Call("/", (Call("log", arguments), Call("log", (Number(10.0),)))))
            case "exp":
                growth = self._growth(first)
                self._demand((first,), (growth.m, {}), "exp")
                return Growth(growth.a)
            case "diff":
                return Growth(self._growth(first).m)
            case "expectation":
                return self._growth(arguments[1])
            case "trend":
                return Growth(self._growth(first).m)
            case "steady_state":
                return Growth()
            case "abs":
                return Growth(self._m(first, "abs"))
            case _ if function in ("max", "min", "sign", *COMPARISONS):
                return self._of_choice(function, arguments)
        for argument in arguments:
            self._stationary(argument, "a power whose exponent changes" if function == "^" else function)
        return Growth()

    def _of_product(self, function: str, factors: tuple[Expr, ...]) -> Growth:
        signs = (1, -1) if function == "/" else (1,) * len(factors)
        moving = [(sign, each) for sign, each in zip(signs, factors, strict=True) if not self._is_constant(each)]
        if len(moving) != 1 or moving[0][0] < 0:
            return Growth(combined(*((sign, self._m(each, "a product")) for sign, each in moving)))
        growth = self._growth(moving[0][1])
        scale = Call(function, tuple(each if self._is_constant(each) else ONE for each in factors))
        return Growth(growth.m, combined((self._constant(scale), growth.a)) if growth.a else {})

    def _of_choice(self, function: str, arguments: tuple[Expr, ...]) -> Growth:
        """Both sides of a comparison grow alike. A side that is zero fits any growth in levels."""
        growths = self._alike([each for each in arguments if each != ZERO] or [ZERO], function)
        logs = (growths[0].a, growths[1].a if len(growths) > 1 else {})
        self._demand(arguments, logs, function, in_logs=True)
        return growths[0] if function in ("max", "min") else Growth()


def trend_argument(node: Expr) -> Name | None:
    """The variable, if the node is `trend(variable)`."""
    match node:
        case Call("trend", (Name() as variable,)):
            return variable
    return None
