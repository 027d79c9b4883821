"""The warnings for kinks under perturbation: which side is kept, and whether the other one is reached."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from dsgelang.arrays import Array
from dsgelang.checks.wording import label, labels, number, show
from dsgelang.errors import DsgeWarning, counted
from dsgelang.language.syntax.tree import Call, call
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.perturbation.crossings import SeenKink, steady_values
from dsgelang.symbolic.kinks import Kink

# Beyond so many, the kinks that are least likely to be crossed share one warning.
_MOST_TOLD = 3
_BY_FORESIGHT = "Perfect foresight respects it: dsgelang simulate MODEL --perfect-foresight --shock NAME=VALUE."
_IN_ESTIMATION = (
    "The estimates are those of the model without it. Leave out the observations on the other side, as gaps or by the "
    "sample."
)


def in_solution(first: FirstOrder, kinks: Sequence[Kink]) -> list[DsgeWarning]:
    def evidence(seen: SeenKink) -> str:
        crossing = seen.crossing_response()
        if crossing is None:
            return _chance(seen)
        return f" The response to '{crossing.shock}' crosses it in period {crossing.period}.{_chance(seen)}"

    return _warnings("Perturbation", first, kinks, evidence, _BY_FORESIGHT)


def in_simulation(first: FirstOrder, kinks: Sequence[Kink], path: Array, burn: int) -> list[DsgeWarning]:
    """`path` starts with the `burn` periods that are dropped."""

    def evidence(seen: SeenKink) -> str:
        if not seen.has_another_side:
            return ""
        periods = [row + 1 - burn for row in seen.periods_beyond(path) if row >= burn]
        if not periods:
            return " This path stays on that side."
        return f" This path crosses it in {len(periods):,} of {len(path) - burn:,} periods, first in {periods[0]}."

    return _warnings("The simulation", first, kinks, evidence, _BY_FORESIGHT)


def in_likelihood(
    first: FirstOrder, kinks: Sequence[Kink], smoothed: Array | None, dates: Sequence[str]
) -> list[DsgeWarning]:
    """`smoothed` is the path that the data imply, if it is known, and `dates` name its periods."""

    def evidence(seen: SeenKink) -> str:
        rows = [] if smoothed is None else seen.periods_beyond(smoothed, or_on_it=True)
        if not rows:
            return _chance(seen)
        return (
            f" The smoothed data are at it or beyond in {len(rows)} of {len(dates)} periods, first in {dates[rows[0]]}."
        )

    return _warnings("The likelihood", first, kinks, evidence, _IN_ESTIMATION)


def in_linearized_path(kinks: Sequence[Kink]) -> DsgeWarning:
    message = f"linear_approximation ignores the bound or kink in {labels(each.equation for each in kinks)}: it keeps "
    message += "the side on which the terminal values lie."
    return DsgeWarning("kink", message, kinks[0].equation.place, "Remove the option.")


def _warnings(
    subject: str, first: FirstOrder, kinks: Sequence[Kink], evidence: Callable[[SeenKink], str], remedy: str
) -> list[DsgeWarning]:
    views = [(kink, None if kink.gap is None else SeenKink(kink, kink.gap, first)) for kink in kinks]
    if len(views) > _MOST_TOLD:
        views.sort(key=lambda view: -_urgency(view[1]))
    warnings = []
    for kink, seen in views[:_MOST_TOLD]:
        message = f"{subject} ignores the bound or kink in {label(kink.equation)}: {_side_kept(kink, seen, first)}."
        if seen is not None:
            message += _at_rest_on_it(seen) if seen.is_at_rest_on_it else evidence(seen)
        place = kink.term.place if kink.term else None
        warnings.append(DsgeWarning("kink", message, place or kink.equation.place, remedy))
    if others := [kink.equation for kink, _ in views[_MOST_TOLD:]]:
        message = f"{subject} also ignores {counted(len(others), 'other kink')}, in {labels(others)}."
        warnings.append(DsgeWarning("kink", message, others[0].place, remedy))
    return warnings


def _urgency(seen: SeenKink | None) -> float:
    if seen is None or seen.is_at_rest_on_it:
        return 1.0
    return seen.probability() or 0.0


def _side_kept(kink: Kink, seen: SeenKink | None, first: FirstOrder) -> str:
    if kink.term is not None and seen is not None:
        return f"{show(kink.term)} is always taken as {_replacement(kink.term, seen, first)}"
    text = f"the equation always holds, and {kink.equation.tags['mcp'].strip()} is not imposed"
    if seen is not None and seen.steady_gap < 0 and not seen.is_at_rest_on_it:
        text += ", though the steady state itself violates it"
    return text


def _replacement(term: Call, seen: SeenKink, first: FirstOrder) -> str:
    """Exactly at a kink, the side is the one that the derivatives take, which is Dynare's."""
    gap = seen.steady_gap
    if term.function == "max":
        return show(term.arguments[0] if gap > 0 else term.arguments[1])
    if term.function == "min":
        return show(term.arguments[0] if gap < 0 else term.arguments[1])
    if term.function in ("abs", "sqrt", "^") and gap != 0:
        assert seen.kink.gap is not None
        return show(seen.kink.gap if gap > 0 else call("neg", seen.kink.gap))
    return number(float(steady_values(first, (term,))[0]))


def _at_rest_on_it(seen: SeenKink) -> str:
    if seen.kink.term is None:
        return " The steady state lies exactly at the bound."
    return " The steady state lies exactly at the kink, so even the smallest shock can cross it."


def _chance(seen: SeenKink) -> str:
    """In few digits, so that a loop over calibrations does not give a new warning with each."""
    probability = seen.probability()
    if probability is None:
        return ""
    if probability < 0.001:
        share = "under 0.1%"
    elif probability < 0.01:
        share = "under 1%"
    else:
        share = f"{probability:.0%}"
    return f" At first order, {share} of all periods are on the other side."
