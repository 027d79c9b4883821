"""Values given from outside the file, with `--set` or `set=`."""

from __future__ import annotations

import math
from collections.abc import Mapping

from dsgelang.errors import InputError, nearest
from dsgelang.language.old.draft import Draft
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation, read_label, subjects_of
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.source import Statement
from dsgelang.language.workspace import Workspace


def read_settings(given: Mapping[str, object]) -> dict[Quantity, float]:
    """Labels as quantities, and values as numbers. A value may be arithmetic, such as `1/3`."""
    settings = {}
    for name, value in given.items():
        text = str(value)
        try:
            number = Workspace({}, {}, matlab=False).number(parse_expression(Statement.of(text)))
        except InputError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError("option", f"The value '{text}' for '{name}' is not a number.", remedy="Write it as 0.99.")
        quantity = read_label(name)
        if isinstance(quantity, StandardDeviation) and number < 0:
            raise InputError("option", f"'{name}' cannot be negative.", remedy="Give a value of 0 or more.")
        settings[quantity] = number
    return settings


def settings_in_force(draft: Draft) -> dict[Quantity, float]:
    """The settings of parameters, standard deviations and correlations, once each is known to name one."""
    values: dict[Quantity, float] = {}
    overwritten = {each.name: each for each in draft.spec.steady_state_model}
    for quantity, value in draft.workspace.settings.items():
        if not isinstance(quantity, str):
            for subject in subjects_of(quantity):
                draft.require(subject, None, "shock", "variable")
            if isinstance(quantity, Correlation):
                quantity = draft.correlation(quantity.first, quantity.second)
            values[quantity] = value
        elif draft.kind_of(quantity) == "parameter":
            if quantity in overwritten:
                message = f"'{quantity}' cannot be set, because steady_state_model overwrites it."
                raise InputError("option", message, overwritten[quantity].place, "Set the values that this line uses.")
            values[quantity] = value
        elif quantity not in draft.workspace.skipped:
            raise _not_settable(draft, quantity)
    return values


def _not_settable(draft: Draft, name: str) -> InputError:
    if draft.kind_of(name) == "shock":
        remedy = f"For its standard deviation, write --set 'stderr {name}=VALUE'."
    else:
        remedy = nearest(name, draft.of_kind("parameter")) or "For a macro variable, use -D."
    message = f"'{name}' cannot be set, because it is not a parameter of {draft.spec.name}."
    return InputError("unknown-name", message, remedy=remedy)
