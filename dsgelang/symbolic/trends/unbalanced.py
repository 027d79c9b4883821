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
    suspects = []
    for index in range(len(sources))[:_MOST_SUSPECTS]:
        echelon, _, broken = eliminated([row for row in rows if row.source != index])
        if broken is None:
            growing = sum(bool(echelon.exponents({("m", name): 1})) for name in spec.variables)
            suspects.append((growing, index))
    suspects.sort(reverse=True)
    last = suspects[0][1] if suspects else None
    echelon, _, broken = eliminated(sorted(rows, key=lambda row: row.source == last))
    if broken is None:
        message = "There is no balanced growth path: at these parameter values a trend has no finite exponent."
        return InputError("trend", message, spec.place, "Look for a share or an elasticity that is exactly 0 or 1.")
    equation = sources[broken.source]
    message = f"There is no balanced growth path: in {equation.label}, {_clash(broken, echelon)}."
    remedy = "Scale the term that falls behind by a trend, or by a variable that has one."
    if len(broken.parts) == 1:
        remedy = "Divide it by its trend, or by a variable that grows alike."
    if others := [sources[index].label for growing, index in suspects[1:] if growing == suspects[0][0]]:
        remedy += f" If this equation is right, look at {listing(others, 4).replace(' and ', ' or ')}."
    return InputError("trend", message, equation.place, remedy)


def _clash(row: TrendRestriction, echelon: Echelon) -> str:
    pairs = zip(row.parts, row.forms, strict=False)
    first, *second = (f"{_quoted(part)} {_growth(echelon.exponents(form), row.in_logs)}" for part, form in pairs)
    return f"{first}, but {second[0]}" if second else f"{first} inside {row.context}"


def _quoted(part: Expr) -> str:
    text = unparse(part.arguments[0] if isinstance(part, Call) and part.function == "neg" else part)
    return f"'{text}'" if len(text) <= _LONGEST_TERM else f"'{text[:_LONGEST_TERM]}...'"


def _growth(exponents: dict[str, float], in_logs: bool) -> str:
    powers = [name if f"{power:.4g}" == "1" else f"{name}^{power:.4g}" for name, power in exponents.items()]
    product = "*".join(sorted(powers))
    return f"grows like {f'log({product})' if in_logs else product}" if powers else "does not grow"
