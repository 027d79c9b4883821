"""Values given from outside the file, with `--set` or `set=`. They hold whatever the file assigns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from dsgelang.errors import InputError, nearest
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation, read_label, subjects_of
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import MODEL_FUNCTIONS, VALUE_FUNCTIONS, evaluate
from dsgelang.language.syntax.name_errors import undeclared_name
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Name


@dataclass(frozen=True)
class Pins:
    """`values` are those of the model's quantities. `others` are for names that can only be MATLAB variables."""

    values: Mapping[Quantity, float]
    others: Mapping[str, float]

    @property
    def in_matlab(self) -> dict[str, float]:
        """A parameter is a MATLAB variable too."""
        parameters = {name: value for name, value in self.values.items() if isinstance(name, str)}
        return {**parameters, **self.others}


def read_pins(settings: Mapping[str, object], spec: ModelSpec) -> Pins:
    values: dict[Quantity, float] = {}
    others = {}
    for label, given in settings.items():
        number = _number(label, str(given))
        quantity = read_label(label)
        if isinstance(quantity, StandardDeviation) and number < 0:
            raise InputError("option", f"'{label}' cannot be negative.", remedy="Give a value of 0 or more.")
        if not isinstance(quantity, str):
            values[_moment(quantity, spec)] = number
        elif quantity in spec.parameters:
            _refuse_overwritten(quantity, spec)
            values[quantity] = number
        else:
            others[quantity] = number
    return Pins(values, others)


def not_settable(name: str, spec: ModelSpec) -> InputError:
    if name in spec.of_kind("shock"):
        remedy = f"For its standard deviation, write --set 'stderr {name}=VALUE'."
    else:
        remedy = nearest(name, spec.parameters) or "For a macro variable, use -D."
    message = f"'{name}' cannot be set, because it is not a parameter of {spec.name}."
    return InputError("unknown-name", message, remedy=remedy)


def _number(label: str, text: str) -> float:
    """It may be arithmetic, such as `1/3`."""
    try:
        expr = resolve(parse_expression(Statement.of(text)), ["pi"], functions=MODEL_FUNCTIONS | VALUE_FUNCTIONS)
        number = evaluate(expr, lambda _: math.pi)
    except InputError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError("option", f"The value '{text}' for '{label}' is not a number.", remedy="Write it as 0.99.")
    return number


def _moment(quantity: StandardDeviation | Correlation, spec: ModelSpec) -> Quantity:
    """With a pair in the order of its declarations."""
    known = spec.of_kind("shock", "variable")
    for subject in subjects_of(quantity):
        if subject not in spec.declarations:
            raise undeclared_name(Name(subject), known)
        if subject not in known:
            message = f"'{subject}' is not a shock or a variable, so '{quantity}' cannot be set."
            raise InputError("wrong-kind", message, remedy="Use another name.")
    if isinstance(quantity, Correlation):
        return Correlation.between(quantity.first, quantity.second, known)
    return quantity


def _refuse_overwritten(parameter: str, spec: ModelSpec) -> None:
    places = [call.line.place for call in spec.steady_state_calls if parameter in call.line.names]
    places += [line.place for line in spec.steady_state_model if line.name == parameter]
    if places:
        message = f"'{parameter}' cannot be set, because steady_state_model overwrites it."
        raise InputError("option", message, places[-1], "Set the values that this line uses.")
