"""The user's function as one of a vector, and the outputs that all the solvers have."""

from __future__ import annotations

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import warn
from dsgelang.matlab.builtins.conventions import reals, unsupported
from dsgelang.matlab.call import Invocation
from dsgelang.matlab.values import Handle, MatlabError, Struct, Value, as_array, from_array

EPSILON = float(np.finfo(float).eps)


class UserFunction:
    """The first argument of a solver. Its point has the shape of the second; those from `first_extra` on follow it."""

    def __init__(self, call: Invocation, first_extra: int) -> None:
        if not isinstance(call.arguments[0], Handle | str):
            raise unsupported(call, "a function that is neither a handle nor a name")
        self._call = call
        self._extra = call.arguments[first_extra:]
        self._shape = reals(call, 1).shape
        self.start: Array = reals(call, 1).ravel(order="F")
        self.evaluations = 0

    def point(self, vector: Array | float) -> Value:
        """As the MATLAB code sees it."""
        if np.size(vector) == 1:
            return float(np.asarray(vector).item())
        return from_array(np.array(vector).reshape(self._shape, order="F"))

    def value(self, vector: Array | float) -> Value:
        self.evaluations += 1
        self._call.runtime.spend(30_000)
        return self._call.runtime.call(self._call.arguments[0], [self.point(vector), *self._extra])[0]

    def __call__(self, vector: Array | float) -> Array:
        """A complex value counts as NaN, so that a search steps back from it."""
        values = as_array(self.value(vector)).ravel(order="F")
        return np.where(values.imag == 0, values.real, np.nan)

    def scalar(self, vector: Array | float) -> float:
        values = self(vector)
        if values.size != 1:
            raise MatlabError(f"the function given to {self._call.name} must return one number")
        return float(values[0])

    def jacobian(self, vector: Array, values: Array) -> Array:
        """By forward differences, or backward ones at the edge of the function's domain."""
        self._call.runtime.reserve(values.size * vector.size)
        columns = []
        for index, size in enumerate(np.sqrt(EPSILON) * np.maximum(np.abs(vector), 1e-2)):
            for step in (size, -size):
                moved = vector.copy()
                moved[index] += step
                column = (self(moved) - values) / (moved[index] - vector[index])
                if np.isfinite(column).all():
                    break
            columns.append(column)
        return np.column_stack(columns)

    def report(self, iterations: int, algorithm: str, succeeded: bool, flag_position: int = 3) -> Struct:
        """The output `output`. A failure is a warning, unless the code asks for the exit flag."""
        message = f"{self._call.name} converged." if succeeded else f"{self._call.name} stopped without a solution."
        if not succeeded and self._call.nargout < flag_position:
            remedy = "Try another starting point, and ask for the exit flag."
            warn("matlab", f"{message} Its last point is used.", self._call.place, remedy)
        return {
            "iterations": float(iterations),
            "funcCount": float(self.evaluations),
            "algorithm": algorithm,
            "message": message,
        }
