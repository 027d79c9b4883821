"""Values given from outside the file, with `--set` or `set=`."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from dsgelang.errors import InputError, nearest
from dsgelang.language.draft import Draft
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.source import Statement
from dsgelang.language.workspace import Workspace


def read_settings(given: Mapping[str, object]) -> dict[str, float]:
    """Names with their blanks in order, and values as numbers. A value may be arithmetic, such as `1/3`."""
    settings = {}
    for name, value in given.items():
        text = str(value)
        try:
            number = Workspace({}, {}, matlab=False).number(parse_expression(Statement.of(text)))
        except InputError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError("option", f"The value '{text}' for '{name}' is not a number.", remedy="Write it as 0.99.")
        if name.split()[:1] == ["stderr"] and number < 0:
            raise InputError("option", f"'{name}' cannot be negative.", remedy="Give a value of 0 or more.")
        settings[re.sub(r" ?, ?", ", ", " ".join(name.split()))] = number
    return settings


def settings_in_force(draft: Draft) -> dict[str, float]:
    """The settings of parameters, standard deviations and correlations, once each is known to name one."""
    values = {}
    overwritten = {each.name: each for each in draft.spec.steady_state_model}
    for name, value in draft.workspace.settings.items():
        word, *subjects = re.split(r",? ", name)
        if (word, len(subjects)) in (("stderr", 1), ("corr", 2)):
            for each in subjects:
                draft.require(each, None, "shock", "variable")
            values[draft.pair(*subjects) if word == "corr" else name] = value
        elif name in draft.declarations and draft.declarations[name].kind == "parameter":
            if name in overwritten:
                message = f"'{name}' cannot be set, because steady_state_model overwrites it."
                raise InputError("option", message, overwritten[name].place, "Set the values that this line uses.")
            values[name] = value
        elif name not in draft.workspace.skipped:
            raise _not_settable(draft, name)
    return values


def _not_settable(draft: Draft, name: str) -> InputError:
    kinds = {each.name: each.kind for each in draft.declarations.values()}
    remedy = nearest(name, [each for each, kind in kinds.items() if kind == "parameter"])
    if kinds.get(name) == "shock":
        remedy = f"For its standard deviation, write --set 'stderr {name}=VALUE'."
    message = f"'{name}' cannot be set, because it is not a parameter of {draft.spec.name}."
    return InputError("unknown-name", message, remedy=remedy or "For a macro variable, use -D.")
