"""The warnings for models that are legal, and may even solve, but are unlikely to be what was meant.

`symbolic/slips.py` and `solve/suspects.py` find what is suspect.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dsgelang.checks.wording import label, number, quoted, show
from dsgelang.errors import warn
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, Expr, Name, substitute
from dsgelang.solve.suspects import Corner
from dsgelang.symbolic.slips import (
    CurvedTerm,
    EarlyProduction,
    EulerWithoutLead,
    IdleShock,
    LawAhead,
    ProcessWithoutLag,
    Slip,
    StockWithoutLag,
)


def warn_of_slips(spec: ModelSpec, slips: Iterable[Slip]) -> None:
    for slip in slips:
        match slip:
            case CurvedTerm(equation, term):
                message = f"The model is declared linear, but {label(equation)} has the term {show(term)}."
                remedy = (
                    "Remove 'linear', or linearise the term. "
                    "As it stands, it is replaced by its slope at the steady state."
                )
                warn("not-linear", message, term.place or equation.place, remedy)
            case ProcessWithoutLag(equation, variable):
                name = variable.name
                message = f"'{name}' has no persistence: {label(equation)} has {show(variable)} where a lag is usual."
                warn("timing", message, variable.place, _offer_lag(equation, name))
            case EulerWithoutLead(equation, variable):
                name = variable.name
                message = f"'{name}' has the same date on both sides of {label(equation)}, which looks ahead."
                warn("timing", message, variable.place, f"If next period's is meant here, write {name}(+1).")
            case StockWithoutLag(equation, variable):
                name = variable.name
                message = f"'{name}' is not carried over: {label(equation)} has it on both sides, with no lag."
                warn("timing", message, variable.place, _offer_lag(equation, name))
            case LawAhead(equation, variable):
                name = variable.name
                message = f"'{name}' is free to jump: {label(equation)} fixes only what is expected of it."
                remedy = f"Date a stock by when it is decided: {name} on the left, and {name}(-1) on the right."
                warn("timing", message, variable.place, remedy)
            case EarlyProduction(law, production, variable):
                name = variable.name
                message = f"'{name}' is built in {label(law)}, and produces in the same period in {label(production)}."
                remedy = f"Capital in place at the start of the period is {name}(-1), and next period's is {name}."
                warn("timing", message, variable.place, remedy)
            case IdleShock():
                _warn_of_idle_shock(spec, slip)


def _offer_lag(equation: Equation, name: str) -> str:
    def lagged(node: Name) -> Expr:
        return replace(node, shift=-1) if node.name == name else node

    mended = replace(equation, right=substitute(equation.right, lagged))
    return f"If a lag is meant, write: {show(mended)};"


def _warn_of_idle_shock(spec: ModelSpec, shock: IdleShock) -> None:
    name = shock.name
    if shock.uses:
        message = f"The shock '{name}' moves nothing: it appears only with a lead, and its expectation is zero."
        warn("timing", message, shock.uses[0].place, f"Write {name} for a surprise, or {name}(-4) for news.")
    else:
        message = f"The shock '{name}' has a standard deviation, but is in no equation."
        warn("unused", message, spec.declarations[name].place, "Add it to its process, or remove it.")


def warn_of_corner(corner: Corner) -> None:
    variable = corner.variable
    message = f"The steady state is degenerate: '{variable.name}' is {corner.level:.2g} in {show(corner.term)}."
    warn("degenerate", message, variable.place, "Look for a factor that is zero, or give guesses in an initval block.")


def warn_of_arbitrary_levels(spec: ModelSpec, levels: Mapping[str, float]) -> None:
    """The first of the `levels` has the unit root, and the others follow it."""
    source, *followers = levels
    message = f"The steady state is not unique: '{source}' has a unit root, so any level of it will do"
    if followers:
        verb = "follows" if len(followers) == 1 else "follow"
        message += f", and {quoted(followers)} {verb} it"
    message += f". The solution is taken around {source} = {number(levels[source])}."
    remedy = "Choose the level in steady_state_model or with an equation tagged [static], or remove the unit root."
    warn("not-unique", message, spec.declarations[source].place, remedy)


def warn_of_undetermined_levels(spec: ModelSpec, levels: Mapping[str, float]) -> None:
    """The first of the `levels` moves most along the line of steady states."""
    first = next(iter(levels))
    message = f"The steady state is not unique: the static equations do not fix the level of {quoted(list(levels))}. "
    message += f"The search stopped at {first} = {number(levels[first])}."
    remedy = "Choose the level in steady_state_model or with an equation tagged [static]."
    warn("not-unique", message, spec.declarations[first].place, remedy)
