"""Says why a model has no balanced growth path: in which equation, and which terms grow apart."""

from __future__ import annotations

from dsgelang.errors import InputError, listing
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, Expr
from dsgelang.language.syntax.unparse import unparse
from dsgelang.symbolic.trends.echelon import Echelon, eliminated
from dsgelang.symbolic.trends.homogeneity import TrendRestriction

_MOST_SUSPECTS = 150
_LONGEST_TERM = 70


def unbalanced(spec: ModelSpec, sources: list[Equation], rows: list[TrendRestriction]) -> InputError:
    """Blames the equation without which the others agree on the most trends. Of equals, it takes the last."""
    suspects = _suspects(spec, len(sources), rows)
    blamed = suspects[0] if suspects else None
    # With the blamed equation last, the others fix the trends that its terms are said to have.
    reordered = [row for row in rows if row.source != blamed] + [row for row in rows if row.source == blamed]
    echelon, _, broken = eliminated(reordered)
    if broken is None:
        message = "There is no balanced growth path: at these parameter values a trend has no finite exponent."
        return InputError("trend", message, spec.place, "Look for a share or an elasticity that is exactly 0 or 1.")
    equation = sources[broken.source]
    message = f"There is no balanced growth path: in {equation.label}, {_clash(broken, echelon)}."
    if len(broken.parts) == 1:
        remedy = "Divide it by its trend, or by a variable that grows alike."
    else:
        remedy = "Scale the term that falls behind by a trend, or by a variable that has one."
    others = [sources[index].label for index in suspects[1:]]
    if others:
        remedy += f" If this equation is right, look at {listing(others, 4).replace(' and ', ' or ')}."
    return InputError("trend", message, equation.place, remedy)


def _suspects(spec: ModelSpec, equation_count: int, rows: list[TrendRestriction]) -> list[int]:
    """The equations without which growth is balanced and the most variables grow, from the last to the first."""
    growing_without = {}
    for index in reversed(range(min(equation_count, _MOST_SUSPECTS))):
        echelon, _, broken = eliminated([row for row in rows if row.source != index])
        if broken is None:
            growing_without[index] = sum(bool(echelon.exponents_in_levels(name)) for name in spec.variables)
    most = max(growing_without.values(), default=0)
    return [index for index, growing in growing_without.items() if growing == most]


def _clash(row: TrendRestriction, echelon: Echelon) -> str:
    def described(index: int) -> str:
        return f"{_quoted(row.parts[index])} {_growth(echelon.exponents(row.forms[index]), row.in_logs)}"

    if len(row.parts) == 1:
        return f"{described(0)} inside {row.context}"
    return f"{described(0)}, but {described(1)}"


def _quoted(part: Expr) -> str:
    text = unparse(part.arguments[0] if isinstance(part, Call) and part.function == "neg" else part)
    return f"'{text}'" if len(text) <= _LONGEST_TERM else f"'{text[:_LONGEST_TERM]}...'"


def _growth(exponents: dict[str, float], in_logs: bool) -> str:
    if not exponents:
        return "does not grow"
    powers = [name if f"{power:.4g}" == "1" else f"{name}^{power:.4g}" for name, power in exponents.items()]
    product = "*".join(sorted(powers))
    return f"grows like log({product})" if in_logs else f"grows like {product}"
