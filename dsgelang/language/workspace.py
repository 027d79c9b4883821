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
from dsgelang.language.syntax.resolve import resolve, unknown_name
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, names, rewrite

_FUNCTIONS = {**MODEL_FUNCTIONS, **VALUE_FUNCTIONS}


class Unavailable(InputError):
    """A value that cannot be computed. It is an error only if the model needs it."""


class Workspace:
    """Parameters and standard deviations (`values`), and the MATLAB variables that may feed them (`scalars`, `arrays`).

    A name in `settings` keeps that value whatever the file assigns.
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
        self.scalars: dict[str, float] = {"eps": 2.0**-52, "true": 1.0, "false": 0.0} if matlab else {}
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
        if name in self.settings or value is not None:
            self.scalars[name] = self.settings.get(name, value or 0.0)

    def _forget(self, name: Quantity) -> None:
        if name in self.values:
            stale = [key for key, each in self.definitions.items() if name in each.inputs]
            for key in stale:
                del self.definitions[key]
        for table in (self.values, self.why_unset, self.definitions):
            table.pop(name, None)
        if isinstance(name, str):
            self.steady_values.pop(name, None)

    def _define(self, name: Quantity, expr: Expr, place: Place | None) -> None:
        def constant(node: Expr) -> Expr:
            is_scalar = isinstance(node, Name) and node.name not in self.declarations and node.name in self.scalars
            return Number(self.scalars[node.name], node.place) if is_scalar and isinstance(node, Name) else node

        try:
            self.definitions[name] = Definition(name, rewrite(self._resolve(expr), constant), place)
        except Unavailable:
            return

    def _resolve(self, expr: Expr) -> Expr:
        known = ChainMap[str, object](self.declarations, self.scalars, self.skipped)  # type: ignore[arg-type]
        try:
            return resolve(expr, known, functions=_FUNCTIONS)
        except InputError as error:
            if not self.has_matlab or error.kind != "unknown-name":
                raise
            remedy = error.remedy if error.remedy.startswith("Did") else "MATLAB is never run: write the number here."
            raise Unavailable(error.kind, error.message, error.place, remedy) from None

    def _element(self, node: Expr, given: Mapping[str, float] | None, in_matlab: bool) -> Expr:
        if not isinstance(node, Call) or node.function not in self.skipped or node.function in self.declarations:
            return node
        if node.function not in self.arrays:
            if node.function in self.scalars or node.function == "neg":
                return node
            raise self._unavailable(Name(node.function, 0, node.place))
        items, positions = self.arrays[node.function], [self.number(each, given, in_matlab) for each in node.arguments]
        *ones, position = sorted(positions)
        if set(ones) - {1} or position not in range(1, len(items) + 1):
            raise self._unavailable(Name(node.function, 0, node.place))
        return Number(items[int(position) - 1], node.place)

    def _unavailable(self, node: Name) -> InputError:
        if node.name in self.why_unset:
            reason = self.why_unset[node.name]
            return Unavailable(reason.kind, reason.message, reason.place, reason.remedy)
        if node.name in self.skipped and node.name not in self.declarations:
            message = f"'{node.name}' gets its value from MATLAB code, which is never run."
            remedy = f"Write the number in its place, or pass --set {node.name}=VALUE."
            return Unavailable("needs-matlab", message, self.skipped[node.name], remedy)
        if node.name not in self.declarations:
            return unknown_name(node, self.declarations)
        message = f"'{node.name}' is used before it has a value."
        return Unavailable("unset-parameter", message, node.place, f"Assign '{node.name}' above this line.")
