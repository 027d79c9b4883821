"""An equation as sums of products, which is the form in which rates and amounts can be recognised."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, names


@dataclass(frozen=True)
class PowerProduct:
    """`number` times any parameters times the dated variables, each to its power, times whatever else moves.

    `number` holds only what is written in digits, and the sign.
    """

    number: float = 1.0
    has_parameters: bool = False
    powers: Mapping[Name, float] = field(default_factory=dict)
    has_more: bool = False

    @property
    def is_constant(self) -> bool:
        return not self.powers and not self.has_more

    @property
    def is_unscaled(self) -> bool:
        return abs(self.number) == 1 and not self.has_parameters

    @property
    def lone_variable(self) -> str | None:
        """The variable of which this is a constant multiple."""
        if self.has_more or list(self.powers.values()) != [1]:
            return None
        return next(iter(self.powers)).name


class EquationTerms:
    """`terms` add up to the residual, and `sums` holds them and every sum within them.

    A variable among `logs` stands for its exponential. `values` are those of the steady state.
    """

    def __init__(self, residual: Expr, spec: ModelSpec, values: Mapping[str, float], logs: Collection[str]) -> None:
        self._spec = spec
        self._values = values
        self._logs = logs
        self.sums: list[list[PowerProduct]] = []
        # The variables that are raised to a power other than 2, and those within a log and within an exponent.
        self.bases: set[str] = set()
        self.within_log: set[str] = set()
        self.within_exponent: set[str] = set()
        self.dated = {node for node in names(residual) if self._is_variable(node)}
        self.terms = self._sum(residual)
        self.sums.append(self.terms)

    def _is_variable(self, node: Name) -> bool:
        return self._spec.declarations[node.name].kind == "variable"

    def _variables_in(self, expr: Expr) -> set[str]:
        return {node.name for node in names(expr) if self._is_variable(node)}

    def _sum(self, expr: Expr) -> list[PowerProduct]:
        match expr:
            case Call("+", arguments):
                return [term for each in arguments for term in self._sum(each)]
            case Call("neg", (inner,)):
                return [replace(term, number=-term.number) for term in self._sum(inner)]
        return [self._product(expr)]

    def _product(self, expr: Expr) -> PowerProduct:
        match expr:
            case Number(value):
                return PowerProduct(value)
            case Name() if self._is_variable(expr):
                return PowerProduct(powers={expr: 1.0})
            case Name(name) if self._spec.is_dated(name):
                return PowerProduct(has_more=True)
            case Name() | Call("steady_state"):
                return PowerProduct(has_parameters=True)
            case Call("+" | "neg"):
                return self._bracket(self._sum(expr))
            case Call("*", factors):
                return _multiplied([self._product(each) for each in factors])
            case Call("/", (top, bottom)):
                return _multiplied([self._product(top), _raised(self._product(bottom), -1.0)])
            case Call("^", (base, exponent)):
                return self._power(base, exponent)
            case Call("sqrt", (base,)):
                return self._power(base, Number(0.5))
            case Call("exp", (Name(name) as variable,)) if name in self._logs:
                return PowerProduct(powers={variable: 1.0})
            case Call("expectation", (_, inner)):
                return self._product(inner)
        assert isinstance(expr, Call)
        return self._function(expr)

    def _bracket(self, terms: list[PowerProduct]) -> PowerProduct:
        if len(terms) == 1:
            return terms[0]
        if all(term.is_constant for term in terms):
            return PowerProduct(has_parameters=True)
        self.sums.append(terms)
        return PowerProduct(has_more=True)

    def _power(self, base: Expr, exponent: Expr) -> PowerProduct:
        self._product(exponent)  # for the sums within it
        self.within_exponent |= self._variables_in(exponent)
        product = self._product(base)
        if exponent != Number(2.0):
            self.bases.update(node.name for node in product.powers)
        power = evaluate(exponent, lambda node: self._values[node.name])
        return _raised(replace(product, number=1.0, has_parameters=not product.is_unscaled), power)

    def _function(self, expr: Call) -> PowerProduct:
        if expr.function == "exp":
            self.within_exponent |= self._variables_in(expr)
        if expr.function in ("log", "ln", "log10"):
            self.within_log |= self._variables_in(expr)
        arguments = [self._product(each) for each in expr.arguments]
        if all(each.is_constant for each in arguments):
            return PowerProduct(has_parameters=True)
        return PowerProduct(has_more=True)


def ratio_of(top: PowerProduct, bottom: PowerProduct) -> PowerProduct:
    return _multiplied([top, _raised(bottom, -1.0)])


def _raised(product: PowerProduct, power: float) -> PowerProduct:
    """The number follows only a division."""
    number = 1 / product.number if power == -1 and product.number else product.number
    return replace(product, number=number, powers={node: power * each for node, each in product.powers.items()})


def _multiplied(factors: Sequence[PowerProduct]) -> PowerProduct:
    number = 1.0
    powers: dict[Name, float] = defaultdict(float)
    for factor in factors:
        number *= factor.number
        for node, power in factor.powers.items():
            powers[node] += power
    has_parameters = any(factor.has_parameters for factor in factors)
    has_more = any(factor.has_more for factor in factors)
    return PowerProduct(number, has_parameters, {node: power for node, power in powers.items() if power}, has_more)
