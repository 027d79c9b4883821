"""Turns the place where the parser stumbled into an error that says what is missing where."""

from __future__ import annotations

import re

from dsgelang.errors import InputError, Place
from dsgelang.language.syntax.name_errors import NO_EXPECTATION
from dsgelang.language.syntax.source import Statement

_CLOSER_OF = {"(": ")", "[": "]", "{": "}"}
_OPENER_OF = {")": "(", "]": "[", "}": "{"}
# The group is a bracket. Primes, strings and TeX names match only so that the brackets inside them do not.
_BRACKETS = re.compile(r"""(?<=\w)'+(?=\()|'[^']*'|"[^"]*"|\$[^$]*\$|([][(){}])""")
_OPERATOR_HINTS = {
    "**": "Write a power with '^'.",
    "[": "Write a lead or lag in round brackets, as in x(-1).",
    "{": "Write a lead or lag in round brackets, as in x(-1).",
    "#": "Comments start with // or %.",
    "E[": NO_EXPECTATION,
    **dict.fromkeys("–—", "Write a minus sign as '-'; this is a dash."),
    **dict.fromkeys("×·∗", "Write a product with '*'."),
}


def missing_semicolon(place: Place | None) -> InputError:
    return InputError("missing-semicolon", "A ';' is missing.", place, "End the statement with ';'.")


def explain_failure(statement: Statement, start: int) -> InputError:
    """Why the parser stumbled at `start`.

    The likeliest cause comes first: a bracket, another language's comment, a missing `;`, and only then the token.
    """
    text = statement.text
    is_at_end = start == len(text)
    token = re.match(r"\w+|\S", text[start:])
    found = token[0] if token else ""
    before = text[:start].rstrip()

    if error := _unbalanced_bracket(statement):
        return error
    if error := _meant_otherwise(statement, len(before), start):
        return error
    if error := _line_runs_on(statement, len(before), start, found):
        return error
    if is_at_end:
        message = f"The statement stops short after '{before[-1]}'." if before else "An expression is missing."
        return InputError("syntax", message, statement.at(max(0, start - 1), start), "Complete it before the ';'.")
    place = statement.at(start, start + len(found))
    if re.match(r"[\w(]", found) and re.search(r"[\w)]$", before):
        remedy = "Put an operator such as '*' between the two, or a ';' if a new statement starts here."
        return InputError("syntax", f"An operator is missing before '{found}'.", place, remedy)
    remedy = _remedy_for_stray(before, found, after=text[start + len(found) :])
    return InputError("syntax", f"'{found}' is not expected here.", place, remedy)


def _remedy_for_stray(before: str, found: str, after: str) -> str:
    previous = before[-1:]
    if found == "=" and "=" in before:
        return "An equation has one '='. End the first one with ';'."
    if found == "," and previous.isdigit() and after[:1].isdigit():
        return "Write a decimal point, not a comma."
    if previous + found in _OPERATOR_HINTS:
        return _OPERATOR_HINTS[previous + found]
    return _OPERATOR_HINTS.get(found, "Remove it, or add what it lacks.")


def _meant_otherwise(statement: Statement, good_end: int, bad_start: int) -> InputError | None:
    """The error if a `#` was meant as a comment or a `%` as percent, or if two assignments share a line.

    The parser has read the text up to `good_end`, and stumbled at `bad_start`. Only blanks lie between the two.
    """
    text = statement.text
    place = statement.character(0)
    follows_hash = place.text[: place.column - 1].rstrip().endswith("#")
    first_line = text.partition("\n")[0]
    if follows_hash and "=" not in first_line:
        return InputError("syntax", "'#' defines a local, and starts no comment.", place, _OPERATOR_HINTS["#"])

    place = statement.character(good_end)
    # The comment is blanked out in the statement, but the place holds the line as it is written.
    from_last_character = place.text[max(0, place.column - 2) :]
    if re.match(r"\d%\s*;", from_last_character):
        return InputError("syntax", "This '%' starts a comment, which hides the ';'.", place, "Write 2.5% as 0.025.")

    assignment_follows = re.match(r"\s+[^\W\d]\w*\s*=(?!=)", text[good_end:])
    if "=" in text[:good_end] and assignment_follows and good_end < bad_start:
        return missing_semicolon(place)
    return None


def _line_runs_on(statement: Statement, good_end: int, bad_start: int, found: str) -> InputError | None:
    """The error if the parser stumbled on `found` because a complete line runs on into the next."""
    text = statement.text
    earlier_lines = text[:bad_start].rpartition("\n")[0]
    if found == "=" and "=" in earlier_lines:
        line_end = len(earlier_lines.rstrip())
    elif "\n" in text[good_end:bad_start] and re.match(r"[\w\[#(]", found):
        line_end = good_end
    else:
        return None
    can_end_statement = re.match(r"[\w).$]", text[line_end - 1 : line_end])
    if not can_end_statement:
        return None
    return missing_semicolon(statement.character(line_end))


def _unbalanced_bracket(statement: Statement) -> InputError | None:
    opened: list[re.Match[str]] = []
    for found in _BRACKETS.finditer(statement.text):
        bracket = found[1]
        if bracket is None:
            continue
        if bracket in _CLOSER_OF:
            opened.append(found)
        elif not opened:
            remedy = f"Remove it, or add the missing '{_OPENER_OF[bracket]}'."
            return InputError("bracket", f"This '{bracket}' closes nothing.", statement.at(*found.span()), remedy)
        elif opened[-1][1] == _OPENER_OF[bracket]:
            opened.pop()
        else:
            break
    if not opened:
        return None
    innermost = opened[-1]
    bracket = innermost[1]
    remedy = f"Add the missing '{_CLOSER_OF[bracket]}'."
    return InputError("bracket", f"This '{bracket}' is never closed.", statement.at(*innermost.span()), remedy)
