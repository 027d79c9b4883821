"""The warnings for a steady state that the search has chosen among several, or has taken for want of a better one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgelang.checks.points import value_at, with_locals
from dsgelang.checks.wording import contrast, label, number, show
from dsgelang.errors import listing, warn
from dsgelang.language.syntax.tree import Name, rewrite
from dsgelang.solve.steady.blocks import Attempt
from dsgelang.solve.steady.choice import Choice
from dsgelang.symbolic.steady.plan import StaticModel
from dsgelang.symbolic.steady.signs import Positive

_MOST_NAMES_SHOWN = 3
_MOST_RIVALS_SHOWN = 3
_SIZE_FLOOR = 1e-3
_SAY_WHICH = "Say which you mean with guesses in an initval block, or in steady_state_model."


def warn_of_choice(static: StaticModel, choice: Choice) -> None:
    steady = choice.steady
    if base := choice.negative_base:
        message = f"The only steady state that was found is doubtful: {describe_negative_base(static, steady, base)}"
        remedy = "Check the parameters. If the negative value is meant, give guesses near it in an initval block."
        warn("degenerate", message, base.term.place or base.equation.place, remedy)
    others = choice.rivals or ([choice.passed_over] if choice.passed_over else [])
    if not others:
        return
    shown = _most_different(static, steady, others)
    message = f"The steady state is not unique. The one that is used has {_values(static, shown, steady, others[0])}"
    if choice.rivals:
        for rival in others[:_MOST_RIVALS_SHOWN]:
            message += f"; another has {_values(static, shown, rival, steady)}"
    else:
        message += f"; another, with {_values(static, shown, others[0], steady)}, has no unique stable solution"
    warn("not-unique", f"{message}.", static.spec.declarations[shown[0]].place, _SAY_WHICH)


def describe_negative_base(static: StaticModel, steady: Attempt, base: Positive) -> str:
    """Such as: n is -0.9, so that n^phi in the equation on line 4 has a value only while its exponent is whole."""
    value = value_at(base.part, with_locals(static.spec, static.named(steady.values)))
    undated = rewrite(base.part, lambda node: Name(node.name) if isinstance(node, Name) else node)
    term = f"{show(base.term)} in {label(base.equation)}"
    return f"{show(undated)} is {number(value)}, so that {term} has a value only while its exponent is a whole number."


def _most_different(static: StaticModel, steady: Attempt, others: Sequence[Attempt]) -> list[str]:
    """The first unknowns in which the steady states differ at least half as much as in any."""
    positions = [static.names.index(name) for name in static.unknowns]
    ours = steady.values[positions]
    theirs = np.array([other.values[positions] for other in others])
    gaps = (abs(theirs - ours) / (abs(theirs) + abs(ours) + _SIZE_FLOOR)).max(axis=0)
    return [name for name, gap in zip(static.unknowns, gaps, strict=True) if 2 * gap >= gaps.max()][:_MOST_NAMES_SHOWN]


def _values(static: StaticModel, shown: Sequence[str], root: Attempt, other: Attempt) -> str:
    """With enough digits to tell them from those of the `other`."""
    levels = static.named(root.values)
    others = static.named(other.values)
    values = []
    for name in shown:
        text, _ = contrast(levels[name], others[name])
        values.append(f"{name} = {levels[name]:.4g}" if text == "0" else f"{name} = {text}")
    return listing(values)
