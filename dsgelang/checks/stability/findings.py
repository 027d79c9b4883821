"""Puts into words what was found about a model's roots: a cause, its place, and what to do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from dsgelang.checks.model.anatomy import INFLATION
from dsgelang.checks.stability.late_stocks import Evidence, LateStock
from dsgelang.checks.stability.odd_dates import OddDate
from dsgelang.checks.stability.redating import Redating, changed_lines, declarable
from dsgelang.checks.stability.responses import FalseRealRate, Feedback, InterestRule, RunawayStock
from dsgelang.checks.wording import contrast, indented, label, labels, number, quoted
from dsgelang.errors import Place
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation

_CONVENTION = "A variable is dated by the period in which it is decided"
_MOST_LINES_SHOWN = 12
_MOST_CHARACTERS_SHOWN = 1000
_MOST_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Finding:
    cause: str
    place: Place | None
    remedy: str


def late_stocks(spec: ModelSpec, stocks: Sequence[LateStock], is_cure: bool) -> Finding:
    """Unless it `is_cure`, the re-dating is needed but leaves the model without a unique stable solution."""
    with_law = [each.name for each in stocks if each.evidence <= Evidence.ACCUMULATES]
    others = [each.name for each in stocks if each.name not in with_law]
    if len(with_law) > 1:
        cause = f"The laws of motion of {quoted(with_law, _MOST_NAMES_SHOWN)} are dated a period too late"
    elif with_law:
        cause = f"The law of motion of {quoted(with_law)} is dated a period too late"
    else:
        cause = f"{quoted(others, _MOST_NAMES_SHOWN)} {_is(others)} dated a period too late"
    if with_law and others:
        cause += f", and so {_is(others)} {quoted(others, _MOST_NAMES_SHOWN)}"
    first = stocks[0].name
    cause += f". {_CONVENTION}, so {first}(+1) makes '{first}' free to jump."
    outcome = "the model then has a unique stable solution"
    if not is_cure:
        outcome = "that is needed but not enough, and the next run will say what is left"
    remedy = _redating(spec, [each.edit for each in stocks], outcome)
    if ambiguous := [each.name for each in stocks if each.edit.is_ambiguous and each.name in with_law]:
        remedy += (
            f"\n    This takes {quoted(ambiguous)} in the other equations for what is inherited from last period. "
            "Where it is the new value that you mean, leave the date as it is."
        )
    return Finding(cause, stocks[0].edit.place, remedy)


def _redating(spec: ModelSpec, edits: Sequence[Redating], outcome: str) -> str:
    lines = changed_lines(spec, edits)
    stocks = declarable(spec, edits)
    declaration = f"add 'predetermined_variables {' '.join(stocks)};' after the declarations"
    if stocks and (spec.agents or len(lines) > _MOST_LINES_SHOWN or sum(map(len, lines)) > _MOST_CHARACTERS_SHOWN):
        rest = changed_lines(spec, [each for each in edits if each.name not in stocks])
        also = ", and re-date as follows" if rest else ""
        remedy = f"Keep your dates for {quoted(stocks, _MOST_NAMES_SHOWN)}, and {declaration}{also}; {outcome}."
        return remedy + indented(rest, len(rest))
    remedy = f"Re-date as follows; {outcome}.{indented(lines, len(lines))}"
    if stocks:
        remedy += f"\n    Or keep your dates for {quoted(stocks, _MOST_NAMES_SHOWN)}, and {declaration}."
    return remedy


def declared_twice(names: Sequence[str], place: Place | None) -> Finding:
    who = quoted(names, len(names))
    it = "them" if len(names) > 1 else "it"
    cause = f"{who} {_is(names)} lagged twice: by the equations, and again by predetermined_variables."
    action = f"remove {who} from predetermined_variables, since the equations already lag {it}"
    return Finding(cause, place, f"The model has a unique stable solution if you {action}.")


def odd_dates(spec: ModelSpec, dates: Sequence[OddDate]) -> Finding:
    edits = [each.edit for each in dates]
    first = edits[0]
    cause = f"In {label(dates[0].line.equation)}, '{first.name}' {dates[0].oddity.value}."
    if len(dates) > 1:
        cause += f" The same goes for {quoted(each.name for each in edits[1:])}."
    changed = changed_lines(spec, edits)
    if len(dates) > 1 or len(changed) != 1:
        return Finding(cause, first.place, _redating(spec, edits, "the model then has a unique stable solution"))
    distance = "a period" if abs(first.periods) == 1 else "two periods"
    direction = "later" if first.periods > 0 else "earlier"
    action = f"date '{first.name}' {distance} {direction} on {changed[0]}"
    return Finding(cause, first.place, f"The model has a unique stable solution if you {action}")


def passive_rule(rule: InterestRule) -> Finding:
    cause = f"{_long_run_response(rule)}, so the real rate does not rise with inflation."
    remedy = f"Make '{rule.rate}' rise with '{rule.inflation}' by more than one for one (the Taylor principle)."
    if rule.response >= 0:
        remedy += " If the rule is meant to be passive, a debt that taxes do not stabilise must fix prices instead."
    return Finding(cause, rule.line.uses(rule.inflation)[0].place, remedy)


def false_real_rate(found: FalseRealRate) -> Finding:
    rate = found.rate
    expected = f"{found.inflation}(+1)"
    cause = f"In {label(found.line.equation)}, {rate} and {expected} act in the same direction."
    remedy = f"Check their signs there: a real rate rises with {rate} and falls with {expected}."
    return Finding(cause, found.line.uses(found.inflation)[0].place, remedy)


def no_cure(doubted: Sequence[Equation], active: Sequence[InterestRule]) -> str:
    """`doubted` are the equations to check, the likeliest first. The `active` rules are not the cause."""
    first, *others = doubted
    remedy = "No date or parameter was found whose change cures this and keeps the model's economics. "
    if active:
        remedy += f"{_long_run_response(active[0])}, as the Taylor principle asks. "
    remedy += f"Check the signs, dates and parameters in {label(first)}"
    return f"{remedy}, and then in {labels(others)}." if others else f"{remedy}."


def _long_run_response(rule: InterestRule) -> str:
    moves = "falls" if rule.response < 0 else "rises"
    size = number(abs(rule.response), 3)
    return (
        f"By {label(rule.line.equation)}, '{rule.rate}' {moves} by {size} in the long run "
        f"for each point of '{rule.inflation}'"
    )


def runaway(stock: RunawayStock) -> Finding:
    name = stock.name
    root, _ = contrast(stock.own_root, 1)
    cause = f"'{name}' is a stock that {label(stock.law.equation)} multiplies by {root} every period"
    place = stock.law.equation.place
    excess = number(stock.own_root - 1, 3)
    if stock.feedback is Feedback.NONE:
        cause += ", and nothing in that equation responds to it."
        remedy = (
            f"The model lacks a rule that holds '{name}' back: taxes, transfers or spending that respond to a debt by "
            f"more than {excess} for each unit, an interest premium that rises with it, or the Euler equation of "
            "whoever holds it."
        )
        if any(map(INFLATION.fullmatch, stock.law.variables)):
            remedy += " If inflation is meant to do this, as in the fiscal theory, the interest rule must be passive."
        return Finding(cause, place, remedy)
    who = quoted(line.subject for line in stock.rules if line.subject)
    where = labels(line.equation for line in stock.rules)
    place = stock.rules[0].uses(name)[0].place
    if stock.feedback is Feedback.TOO_WEAK:
        cause += f". The response of {who} to it is too weak to hold it back."
        return Finding(cause, place, f"Strengthen that response in {where}: it must outweigh the interest of {excess}.")
    if stock.feedback is Feedback.OVERSHOOTS:
        cause += f". The response of {who} to it overshoots, so that it swings ever wider."
        return Finding(cause, place, f"Weaken that response in {where}; it may be in percent.")
    cause += f". The response of {who} to it goes the wrong way to hold it back."
    return Finding(cause, place, f"Check the direction of that response in {where}, and its way into '{name}'.")


def _is(names: Sequence[str]) -> str:
    return "are" if len(names) > 1 else "is"
