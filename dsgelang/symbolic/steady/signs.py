"""What the form of a model's equations says about the signs of its steady state. Names play no part in it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass

from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, Number, call, names, walk
from dsgelang.symbolic.algebra.tidy import signed_terms


@dataclass(frozen=True)
class Positive:
    """The `part` of a `term` of an `equation` is positive in nearly every model.

    If it is the base of a power whose `exponent` is a formula, a negative value is more than unusual: the model then
    has that steady state only while the exponent is a whole number.
    """

    part: Expr
    term: Call
    equation: Equation
    exponent: Expr | None = None

    @property
    def is_product_under_power(self) -> bool:
        """Such a base is not meant to be zero either, unless the exponent is a whole number above zero."""
        is_sum = isinstance(self.part, Call) and self.part.function not in ("*", "/", "neg")
        return self.term.function == "^" and self.part is self.term.arguments[0] and not is_sum


def usually_positive(equations: Sequence[Equation], unknowns: Set[str]) -> list[Positive]:
    """Divisors, the arguments of logs, the bases of powers, and both x and 1 - x where 1 - x is a factor."""
    found = []
    for equation in equations:
        for node in walk(equation.residual):
            if not isinstance(node, Call):
                continue
            for part, exponent in _positive_parts(node):
                if any(each.name in unknowns for each in names(part)):
                    found.append(Positive(part, node, equation, exponent))
    return found


def _positive_parts(node: Call) -> Iterator[tuple[Expr, Expr | None]]:
    match node:
        case Call("/", (_, bottom)):
            yield from ((factor, None) for factor in _factors(bottom))
        case Call("log", (argument,)) | Call("^", (argument, Call("neg", (Number(),)))):
            yield argument, None
        case Call("^", (base, Number(exponent))) if exponent < 0 or not float(exponent).is_integer():
            yield base, None
        case Call("^", (base, Name() | Call() as formula)):
            yield base, formula
    if node.function in ("*", "/", "^", "log"):
        for argument in node.arguments:
            match argument:
                case Call("+", (Number(1.0), Call("neg", (Name() as share,)))):
                    yield share, None
                    if node.function == "*":
                        yield argument, None


def _factors(expr: Expr) -> Iterator[Expr]:
    match expr:
        case Call("*" | "neg", parts):
            for part in parts:
                yield from _factors(part)
        case _:
            yield expr


def exposed_names(expr: Expr, is_inside: bool = False) -> Iterator[str]:
    """Those that may leave it without a derivative by being zero: all inside a divisor or a function, but exp."""
    match expr:
        case Name(name) if is_inside:
            yield name
        case Call("/", (top, bottom)):
            yield from exposed_names(top, is_inside)
            yield from exposed_names(bottom, True)
        case Call("exp", (Name(),)):
            return
        case Call(function, arguments):
            for argument in arguments:
                yield from exposed_names(argument, is_inside or function not in ("+", "*", "neg", "exp"))


def natural_levels(equations: Sequence[Equation], unknowns: Set[str]) -> dict[str, Expr]:
    """The constant that an unknown is first divided by, as in pi/pibar. It is often the unknown's size."""
    found: dict[str, Expr] = {}
    for equation in equations:
        for node in walk(equation.residual):
            match node:
                case Call("/", (Name(name), level)):
                    pass
                case Call("/", (Call("neg", (Name(name),)), size)) | Call("neg", (Call("/", (Name(name), size)),)):
                    level = call("neg", size)
                case _:
                    continue
            if name in unknowns and all(each.name not in unknowns for each in names(level)):
                found.setdefault(name, level)
    return found


def never_zero(equations: Sequence[Equation], unknowns: Set[str]) -> list[list[Expr]]:
    """For each equation, its parts that cannot be zero: exp(x), and each x that the model divides by or logs."""
    needed = set()
    for equation in equations:
        for node in walk(equation.residual):
            match node:
                case Call("/", (_, argument)) | Call("log", (argument,)):
                    needed |= {each.name for each in _factors(argument) if isinstance(each, Name)}
    needed &= set(unknowns)
    found = []
    for equation in equations:
        parts: dict[Expr, None] = {}
        for node in walk(equation.residual):
            match node:
                case Name(name) if name in needed:
                    parts[Name(name)] = None
                case Call("exp", (Name(name),)) if name in unknowns:
                    parts[Call("exp", (Name(name),))] = None
        found.append(list(parts))
    return found


@dataclass(frozen=True)
class RunningSum:
    """By its `equation`, x = flow + weight*x(-1), or the same with a lead, where the `flow` is a power or several.

    So x adds up terms of one sign, as price dispersion does. With a weight above 1 the sum has no limit, and the value
    flow/(1 - weight) that meets the equation has the other sign. A stock of debt is no such sum: its flow is no power.
    """

    name: str
    flow: Expr
    equation: Equation


def running_sums(equations: Sequence[Equation], unknowns: Set[str]) -> list[RunningSum]:
    found = []
    for equation in equations:
        for total, parts in ((equation.left, equation.right), (equation.right, equation.left)):
            if not isinstance(total, Name) or total.name not in unknowns:
                continue
            terms = signed_terms(parts)
            flows = [term for term in terms if all(node.name != total.name for node in names(term))]
            carried = [factor for term in terms for factor in _factors(term) if isinstance(factor, Name)]
            is_carried = any(each.name == total.name and each.shift != total.shift for each in carried)
            if (
                is_carried
                and len(flows) == len(terms) - 1
                and flows
                and all(_is_power(each, unknowns) for each in flows)
            ):
                found.append(RunningSum(total.name, call("+", *flows) if len(flows) > 1 else flows[0], equation))
    return found


def _is_power(term: Expr, unknowns: Set[str]) -> bool:
    """Whether it is added, and has unknowns, all of them in the bases of powers whose exponents are formulas."""
    if isinstance(term, Call) and term.function == "neg":
        return False
    moving = [factor for factor in _factors(term) if any(node.name in unknowns for node in names(factor))]
    return bool(moving) and all(
        isinstance(factor, Call) and factor.function == "^" and any(names(factor.arguments[1])) for factor in moving
    )
