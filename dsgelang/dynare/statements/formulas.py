"""The values of the formulas in statements. A name or a function that is not the model's is left to MATLAB."""

from __future__ import annotations

import math
import re
import sys
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace

from dsgelang.dynare.state import SkippedCommandError, State
from dsgelang.errors import InputError, Place, counted
from dsgelang.language.calibration import Definition
from dsgelang.language.quantities import Quantity
from dsgelang.language.script import Formula, MatlabText
from dsgelang.language.syntax.functions import MODEL_FUNCTIONS, VALUE_FUNCTIONS, evaluate
from dsgelang.language.syntax.name_errors import UnknownNameError, undeclared_name
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, call, names, rewrite, walk
from dsgelang.language.syntax.unparse import unparse

_FUNCTIONS = {**MODEL_FUNCTIONS, **VALUE_FUNCTIONS}
# They need no engine, unless the file has MATLAB code that could assign them.
_CONSTANTS = {"pi": math.pi, "eps": sys.float_info.epsilon, "true": 1.0, "false": 0.0}
# What MATLAB's `exist` says.
_NOTHING = 0.0
_VARIABLE = 1.0


class Unavailable(InputError):
    """A value that cannot be computed. It is an error only if the model needs it."""

    @classmethod
    def because(cls, reason: InputError) -> Unavailable:
        return cls(reason.kind, reason.message, reason.place, reason.remedy)


def assign(state: State, quantity: Quantity, formula: Formula, place: Place | None, through: str = "") -> None:
    """Give a quantity the value of a formula, or of the function `through` of it, and remember how it is computed."""
    calculator = FormulaEvaluator(state)
    try:
        expr = calculator.reduced(formula)
    except Unavailable as reason:
        state.unset(quantity, reason)
        return
    if through:
        expr = call(through, expr)
    try:
        value = calculator.value(expr)
        if math.isnan(value):
            remedy = "Look for the log or a fractional power of a negative number, or for 0/0."
            raise Unavailable("unset-parameter", f"The value of '{quantity}' is not a real number.", place, remedy)
        state.set_values({quantity: value})
        if isinstance(quantity, str) and quantity in state.pins.values:
            overridden = {**state.calibration.overridden, quantity: value}
            state.calibration = replace(state.calibration, overridden=overridden)
    except Unavailable as reason:
        state.unset(quantity, reason)
    definition = Definition(quantity, expr, place)
    inputs = definition.inputs
    if inputs and quantity not in inputs and quantity not in state.pins.values:
        state.calibration = replace(state.calibration, definitions=(*state.calibration.definitions, definition))


class FormulaEvaluator:
    """Computes at the present state. `given` holds the values that come first, as the earlier lines of `initval` do."""

    def __init__(self, state: State, given: Mapping[str, float] | None = None) -> None:
        self._state = state
        self._given = {} if given is None else given
        self._spec = state.script.spec
        # A view, since a copy for each formula would be slow. ChainMap is typed for writing, which this never does.
        self._own = ChainMap[str, object](self._spec.declarations, self._given)  # type: ignore[arg-type]

    def number(self, formula: Formula) -> float:
        return self.value(self.reduced(formula))

    def numbers(self, formula: Formula, length: int) -> list[float]:
        """A MATLAB vector of this length, or else one number as often."""
        if expr := self._without_matlab(formula):
            return [self.value(expr)] * length
        numbers = self._from_matlab(formula)
        if len(numbers) == 1:
            return numbers * length
        if len(numbers) != length:
            message = f"This gives {counted(len(numbers), 'value')} for {counted(length, 'period')}."
            raise Unavailable("syntax", message, formula.place, "Give one value for each period, or one for all.")
        return numbers

    def reduced(self, formula: Formula) -> Expr:
        """The formula in the model's own names and functions, with what MATLAB computes as a number."""
        if expr := self._without_matlab(formula):
            return expr
        numbers = self._from_matlab(formula)
        if len(numbers) != 1:
            message = f"This gives {len(numbers)} numbers, and one is needed."
            raise Unavailable("unset-parameter", message, formula.place, "Pick one with an index.")
        return Number(numbers[0], formula.place)

    def value(self, reduced: Expr) -> float:
        return evaluate(reduced, self._value_of)

    def _value_of(self, node: Name) -> float:
        state = self._state
        name = node.name
        if name in self._given:
            return self._given[name]
        if name in state.awaiting_commands:
            raise SkippedCommandError
        calibration = state.calibration
        if name in calibration.values:
            return calibration.values[name]
        if self._spec.is_dynare and self._spec.is_dated(name) and name in calibration.guesses:
            return calibration.guesses[name]
        reason = calibration.why_unset.get(name)
        if reason and reason is not state.script.misassigned.get(name):
            raise Unavailable.because(reason)
        message = f"'{name}' is used before it has a value."
        raise Unavailable("unset-parameter", message, node.place, f"Assign '{name}' above this line.")

    def _without_matlab(self, formula: Formula) -> Expr | None:
        """With MATLAB's variables as numbers. None if that is not enough: it has a vector, an index or a call."""
        if isinstance(formula, MatlabText):
            return None
        foreign = {node.name: node for node in names(formula) if self._is_foreign(node.name)}
        values = {name: self._variable(node) for name, node in foreign.items()}
        if any(len(each) != 1 for each in values.values()) or self._indexes_variable(formula):
            return None

        def with_number(node: Expr) -> Expr:
            if isinstance(node, Name) and node.name in values:
                return Number(values[node.name][0], node.place)
            return node

        try:
            return resolve(rewrite(formula, with_number) if values else formula, self._own, functions=_FUNCTIONS)
        except InputError as error:
            if not self._spec.is_dynare or error.kind == "limit":
                raise
            if isinstance(error, UnknownNameError) and error.looks_misspelt and self._calls_nothing(formula):
                raise Unavailable.because(error) from None
            return None

    def _is_foreign(self, name: str) -> bool:
        return name not in self._own and name.lower() not in ("inf", "nan")

    def _variable(self, node: Name) -> list[float]:
        """The numbers in a MATLAB variable; none if it holds something else."""
        if node.name in _CONSTANTS and not self._state.script.driver:
            return [_CONSTANTS[node.name]]
        try:
            return self._evaluate(node.name, node.place) or []
        except Unavailable:
            if self._exist(node.name.partition(".")[0]) == _NOTHING:
                raise Unavailable.because(self._why_undeclared(node)) from None
            raise

    def _why_undeclared(self, node: Name) -> InputError:
        for error in self._state.script.misspelt:
            if error.place and node.name in re.findall(r"\w+", error.place.text):
                return error
        return undeclared_name(node, self._own)

    def _indexes_variable(self, formula: Expr) -> bool:
        """Whether what looks like a function that Dynare leaves to MATLAB, such as `gamma(2)`, is a variable there."""
        if not self._state.script.driver:
            return False
        called = {node.function for node in walk(formula) if isinstance(node, Call)}
        return any(
            self._is_foreign(name) and self._exist(name) == _VARIABLE for name in called & VALUE_FUNCTIONS.keys()
        )

    def _calls_nothing(self, formula: Expr) -> bool:
        """Whether it calls a name that MATLAB does not know either."""
        for node in walk(formula):
            if isinstance(node, Call) and node.function.isidentifier() and self._is_foreign(node.function):
                is_ours = node.function.lower() in (*_FUNCTIONS, "ln", "neg")
                if not is_ours and self._exist(node.function) == _NOTHING:
                    return True
        return False

    def _exist(self, name: str) -> float | None:
        found = self._state.engine.evaluate(f"exist('{name}')", None)
        return found if isinstance(found, float) else None

    def _from_matlab(self, formula: Formula) -> list[float]:
        if isinstance(formula, MatlabText):
            text = formula.text
        else:
            text = unparse(rewrite(formula, self._for_matlab)).replace("!=", "~=")
        numbers = self._evaluate(text, formula.place)
        if numbers is None:
            raise Unavailable("unset-parameter", "This is not a number.", formula.place, "Give a number here.")
        return numbers

    def _for_matlab(self, node: Expr) -> Expr:
        """A parameter goes as its value, since the MATLAB variable of its name may hold another."""
        if isinstance(node, Name) and node.name in self._own:
            return Number(self._value_of(node), node.place)
        if not isinstance(node, Call) or node.function == "neg":
            return node
        if node.function in self._own:
            return Number(self._value_of(Name(node.function, 0, node.place)), node.place)
        function = node.function.lower()
        if function == "ln":
            return replace(node, function="log")
        return replace(node, function=function) if function in MODEL_FUNCTIONS else node

    def _evaluate(self, text: str, place: Place | None) -> list[float] | None:
        """Down the columns, with NaN for what is not real. None if the value is not numeric."""
        import numpy as np

        from dsgelang.matlab.values import Unknown  # A file without MATLAB does without that folder.

        value = self._state.engine.evaluate(text, place)
        if isinstance(value, Unknown):
            raise Unavailable.because(value.reason)
        if isinstance(value, float | bool):
            return [value + 0.0]  # This also makes -0.0 plain 0.0.
        if not isinstance(value, np.ndarray):
            return None
        flat = value.ravel(order="F")
        return np.where(flat.imag == 0, flat.real + 0.0, np.nan).tolist()
