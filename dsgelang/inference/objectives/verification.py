"""Holds the compiled likelihood against the NumPy back end, which shares none of its numerical code.

Two right programs still differ by rounding, and by much where the problem is ill-conditioned. So they agree if

    |compiled - numpy| <= 1e-7 (|numpy| + number of observations) + 1000 scatter,

where the scatter is the most that NumPy's answer moves when the parameters and the model's coefficients are changed in
their last two digits. It is measured only if the first term is not enough. The compiled shortcuts round more than NumPy
does, so their own scatter is added, but only up to the first term: erratic code must not excuse itself.

An answer is a vector: the value, then the gradient if that is compared. For the gradient, the 1e-7 rises with
`NumpyLikelihood.gradient_condition`.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.kernel import Kernel
from dsgelang.errors import DsgeError, NoSolutionError
from dsgelang.inference.objectives.likelihood_numpy import NumpyLikelihood

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
_AGREEMENT = 1e-7
_SCATTERS = 1000
_LAST_DIGITS = 1e-14
_PAIRS_OF_NEIGHBOURS = 4
# Within this share of the parameters from the edge of the likelihood's domain, either verdict is right.
_EDGE = 1e-7
# A slope is judged by what it predicts for a step of this share of the parameter, or of the floor.
_STEP = 0.1
_SIZE_FLOOR = 1e-2
# Below this log density for each observation, the model is singular in all but name.
_NO_DENSITY = -1e8


class BackEndsDisagreeError(DsgeError):
    """The compiled code is wrong, which is our fault and not the user's."""

    exit_status = 1


@dataclass(frozen=True)
class Disagreement:
    """`slope` is the position of the input whose derivative differs, or None if the value does."""

    compiled: float
    plain: float
    slope: int | None = None

    def error(self, names: tuple[str, ...], theta: Array) -> BackEndsDisagreeError:
        if self.slope is None:
            what = "the log-likelihood"
        elif self.slope < len(names):
            what = f"the log-likelihood's derivative by {names[self.slope]}"
        else:
            what = "the log-likelihood's derivative by the steady state"
        point = ", ".join(f"{name} = {value!r}" for name, value in zip(names, theta.tolist(), strict=True))
        message = (
            f"This is a bug in dsgelang, not in your model. The compiled code gives {self.compiled:.12g} for {what}, "
            f"and the NumPy back end gives {self.plain:.12g}, at {point}. Nothing that was saved is lost, but do not "
            "rely on what the compiled code computed for this model."
        )
        remedy = (
            'Estimate again with --backend numpy (in Python, backend="numpy"), which is slower. '
            "Please report this message, with the model file."
        )
        return BackEndsDisagreeError("bug", message, remedy=remedy)


class BackEndComparison:
    """Of the two back ends of one likelihood, whose data have so many `observations` that are not gaps."""

    def __init__(self, kernel: Kernel, plain: NumpyLikelihood, observations: int) -> None:
        self._kernel = kernel
        self._plain = plain
        self._observations = max(observations, 1)

    def at(self, inputs: Array, with_gradient: bool) -> Disagreement | None:
        """A value alone takes another path through the compiled code than one with a gradient, so both are run."""
        inputs = np.ascontiguousarray(inputs, dtype=float)
        expected = self._plain_answer(inputs, with_gradient)
        found = self._compare(inputs, self._compiled_answer(inputs, False), expected[:1])
        if found is None and with_gradient:
            return self._compare(inputs, self._compiled_answer(inputs, True), expected)
        return found

    def _compare(self, inputs: Array, compiled: Array, expected: Array) -> Disagreement | None:
        if compiled[0] == expected[0] == -np.inf:
            return None
        if -np.inf in (compiled[0], expected[0]):
            if self._is_borderline(inputs, compiled[0], expected[0]):
                return None
            return Disagreement(compiled[0], expected[0])

        tolerance = self._least_tolerance(inputs, expected)
        if len(expected) > 1 and _beyond(compiled, expected, tolerance):
            tolerance[1:] *= 1 + _LAST_DIGITS * self._plain.gradient_condition(inputs) / _AGREEMENT
        if _beyond(compiled, expected, tolerance):
            own_scatter = np.minimum(self._compiled_scatter(inputs, len(expected) > 1), tolerance)
            tolerance += _SCATTERS * (self._scatter(inputs, expected) + own_scatter)
        wrong = _beyond(compiled, expected, tolerance)
        if not wrong:
            return None
        first = wrong[0]
        return Disagreement(compiled[first], expected[first], slope=first - 1 if first else None)

    def _least_tolerance(self, inputs: Array, expected: Array) -> Array:
        of_value = _AGREEMENT * (abs(expected[0]) + self._observations)
        if len(expected) == 1:
            return np.array([of_value])
        steps = _STEP * np.maximum(abs(inputs), _SIZE_FLOOR)
        return np.append(of_value, of_value / steps + _AGREEMENT * abs(expected[1:]))

    def _scatter(self, inputs: Array, expected: Array) -> Array:
        """Infinite if rounding alone can take the likelihood away."""
        generator = np.random.default_rng(0)
        scatter = np.zeros(len(expected))
        for neighbour in _neighbours(inputs, _LAST_DIGITS):
            answer = self._plain_answer(neighbour, len(expected) > 1, generator)
            if answer[0] == -np.inf:
                return np.full(len(expected), np.inf)
            scatter = np.fmax(scatter, abs(answer - expected))
        return scatter

    def _compiled_scatter(self, inputs: Array, with_gradient: bool) -> Array:
        answers = [self._compiled_answer(each, with_gradient) for each in _neighbours(inputs, _LAST_DIGITS)]
        return np.nan_to_num(np.ptp(answers, axis=0), nan=0.0)

    def _is_borderline(self, inputs: Array, compiled: float, expected: float) -> bool:
        """Whether rounding explains that only one of the two has a value."""
        if np.isnan(compiled) or compiled == np.inf:
            return False
        if max(compiled, expected) < _NO_DENSITY * self._observations:
            return True
        has_value = expected > -np.inf
        generator = np.random.default_rng(0)
        for neighbour in _neighbours(inputs, _EDGE):
            if (self._plain_answer(neighbour, False, generator)[0] > -np.inf) != has_value:
                return True
        if not has_value:
            return False
        has_no_digits = _SCATTERS * self._scatter(inputs, np.array([expected]))[0] > abs(expected) + self._observations
        return bool(has_no_digits)

    def _compiled_answer(self, inputs: Array, with_gradient: bool) -> Array:
        """Through the address that the samplers call."""
        function, work = self._kernel.native()
        gradient = np.zeros(len(inputs) if with_gradient else 0)
        value = _ENTRY(function)(work, inputs.ctypes.data, gradient.ctypes.data if with_gradient else None)
        return np.append(value, gradient)

    @np.errstate(all="ignore")
    def _plain_answer(self, inputs: Array, with_gradient: bool, rounding: np.random.Generator | None = None) -> Array:
        """With `rounding`, the coefficients get random last digits, since some depend on no parameter."""
        gradient = np.zeros(len(inputs) if with_gradient else 0)
        try:
            steady = self._plain.continuation.solve(inputs)
            if rounding is not None:
                factors = 1 + _LAST_DIGITS * rounding.uniform(-1, 1, len(steady.coefficients))
                steady = replace(steady, coefficients=steady.coefficients * factors)
            value = self._plain.evaluate_at(steady, gradient if with_gradient else None)
        except NoSolutionError:
            value = -np.inf
        return np.append(value if np.isfinite(value) else -np.inf, gradient)


def _beyond(compiled: Array, expected: Array, tolerance: Array) -> list[int]:
    """The positions that differ. A derivative that NumPy does not have is not compared."""
    is_close = abs(compiled - expected) <= tolerance
    return np.flatnonzero(~is_close & np.isfinite(expected) & np.isfinite(tolerance)).tolist()


def _neighbours(inputs: Array, share: float) -> Iterator[Array]:
    """In opposite pairs, so that one of each pair crosses an edge that passes through the point."""
    generator = np.random.default_rng(0)
    for _ in range(_PAIRS_OF_NEIGHBOURS):
        step = share * inputs * generator.uniform(-1, 1, len(inputs))
        yield inputs + step
        yield inputs - step
