"""The numbers that a file assigns as it is read from top to bottom."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Mapping

from dsgelang.errors import InputError, Place
from dsgelang.language.calibration import Definition
from dsgelang.language.quantities import Quantity
from dsgelang.language.spec import Declaration
from dsgelang.language.syntax.functions import MODEL_FUNCTIONS, VALUE_FUNCTIONS, evaluate
from dsgelang.language.syntax.name_errors import UndeclaredNameError, UnknownNameError, undeclared_name
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, names, rewrite

_FUNCTIONS = {**MODEL_FUNCTIONS, **VALUE_FUNCTIONS}


class Unavailable(InputError):
    """A value that cannot be computed. It is an error only if the model needs it."""


class _UnavailableUndeclared(Unavailable, UndeclaredNameError):
    """A value that cannot be computed because a name in it is not declared."""


def _as_unavailable(reason: InputError, remedy: str) -> Unavailable:
    if isinstance(reason, UndeclaredNameError):
        return _UnavailableUndeclared(reason.kind, reason.message, reason.place, remedy)
    return Unavailable(reason.kind, reason.message, reason.place, remedy)


class Workspace:
    """Parameters and standard deviations (`values`), and the MATLAB variables that may feed them (`scalars`, `arrays`).

    A name in `settings` keeps that value whatever the file assigns. `steady_values` are the parameters that
    `steady_state_model` has set at an earlier command. `skipped` says where MATLAB code last assigns each name.
    """

    def __init__(
        self, declarations: Mapping[str, Declaration], settings: Mapping[Quantity, float], matlab: bool
    ) -> None:
        self.declarations = declarations
        self.settings = settings
        self.has_matlab = matlab
        self.values: dict[Quantity, float] = {}
        self.why_unset: dict[Quantity, InputError] = {}
        self.definitions: dict[Quantity, Definition] = {}
        self.steady_values: dict[str, float] = {}
        self.scalars: dict[str, float] = {}
        if matlab:
            self.scalars.update(eps=2.0**-52, true=1.0, false=0.0)
        self.scalars["pi"] = math.pi
        self.arrays: dict[str, list[float]] = {}
        self.skipped: dict[str, Place] = {}

    def number(self, expr: Expr, given: Mapping[str, float] | None = None, in_matlab: bool = False) -> float:
        """The value of an unresolved expression. `given` holds the values of variables, as in `initval`."""

        def value_of(node: Name) -> float:
            if in_matlab and node.name in self.scalars:
                return self.scalars[node.name]
            for table in (given or {}, self.steady_values, self.values):
                if node.name in table:
                    return table[node.name]
            if node.name in self.scalars and node.name not in self.declarations:
                return self.scalars[node.name]
            raise self._unavailable(node)

        indexed = rewrite(expr, lambda node: self._element(node, given, in_matlab))
        return evaluate(self._resolve(indexed), value_of)

    def assign(self, name: Quantity, expr: Expr, place: Place | None, in_matlab: bool = False) -> None:
        """Give a parameter, standard deviation or correlation the value of an expression."""
        try:
            value = self.number(expr, in_matlab=in_matlab)
            if math.isnan(value):
                remedy = "Look for the log or a fractional power of a negative number, or for 0/0."
                raise Unavailable("unset-parameter", f"The value of '{name}' is not a real number.", place, remedy)
            self.set(name, value)
        except Unavailable as reason:
            self.unset(name, reason)
        inputs = {node.name for node in names(expr)} & self.declarations.keys()
        if inputs and name not in inputs and name not in self.settings and not in_matlab:
            self._define(name, expr, place)

    def set(self, name: Quantity, value: float) -> None:
        self._forget(name)
        self.values[name] = self.settings.get(name, value)

    def unset(self, name: Quantity, reason: InputError) -> None:
        if name not in self.settings:
            self._forget(name)
            self.why_unset[name] = reason

    def set_scalar(self, name: str, value: float | None, place: Place) -> None:
        """Assign a MATLAB variable; None stands for a value that skipped code gives it."""
        self.arrays.pop(name, None)
        self.scalars.pop(name, None)
        self.skipped[name] = place
        if name in self.settings:
            self.scalars[name] = self.settings[name]
        elif value is not None:
            self.scalars[name] = value + 0.0  # This makes -0.0 plain 0.0.

    def _forget(self, name: Quantity) -> None:
        """What was computed from the old value keeps its number, and no longer follows this name."""
        if name in self.values:
            stale = [key for key, each in self.definitions.items() if name in each.inputs]
            for key in stale:
                del self.definitions[key]
        self.values.pop(name, None)
        self.why_unset.pop(name, None)
        self.definitions.pop(name, None)
        if isinstance(name, str):
            self.steady_values.pop(name, None)

    def _define(self, name: Quantity, expr: Expr, place: Place | None) -> None:
        """Keep the formula, with the MATLAB variables in it at their present values."""

        def with_number(node: Expr) -> Expr:
            if isinstance(node, Name) and node.name in self.scalars and node.name not in self.declarations:
                return Number(self.scalars[node.name], node.place)
            return node

        try:
            formula = self._resolve(expr)
        except Unavailable:
            return
        self.definitions[name] = Definition(name, rewrite(formula, with_number), place)

    def _resolve(self, expr: Expr) -> Expr:
        # A view, since a copy for each expression would be slow. ChainMap is typed for writing, which this never does.
        known = ChainMap[str, object](self.declarations, self.scalars, self.skipped)  # type: ignore[arg-type]
        try:
            return resolve(expr, known, functions=_FUNCTIONS)
        except UnknownNameError as error:
            if not self.has_matlab:
                raise
            remedy = error.remedy if error.looks_misspelt else "MATLAB is never run: write the number here."
            raise _as_unavailable(error, remedy) from None

    def _element(self, node: Expr, given: Mapping[str, float] | None, in_matlab: bool) -> Expr:
        """The number that `grid(2)` or `grid(1, 2)` picks from a MATLAB vector. Any other node stays as it is."""
        if not isinstance(node, Call) or node.function not in self.skipped or node.function in self.declarations:
            return node
        if node.function not in self.arrays:
            if node.function in self.scalars or node.function == "neg":
                return node
            raise self._unavailable(Name(node.function, 0, node.place))
        items = self.arrays[node.function]
        indices = sorted(self.number(each, given, in_matlab) for each in node.arguments)
        position = indices.pop()
        is_along_vector = all(index == 1 for index in indices)
        if not is_along_vector or position not in range(1, len(items) + 1):
            raise self._unavailable(Name(node.function, 0, node.place))
        return Number(items[int(position) - 1], node.place)

    def _unavailable(self, node: Name) -> InputError:
        if node.name in self.why_unset:
            reason = self.why_unset[node.name]
            return _as_unavailable(reason, reason.remedy)
        if node.name in self.skipped and node.name not in self.declarations:
            message = f"'{node.name}' gets its value from MATLAB code, which is never run."
            remedy = f"Write the number in its place, or pass --set {node.name}=VALUE."
            return Unavailable("needs-matlab", message, self.skipped[node.name], remedy)
        if node.name not in self.declarations:
            return undeclared_name(node, self.declarations)
        message = f"'{node.name}' is used before it has a value."
        return Unavailable("unset-parameter", message, node.place, f"Assign '{node.name}' above this line.")
