"""The inputs of a likelihood whose steady state is computed by the user's code.

The likelihood is compiled as a function L(x) of inputs x: the estimated quantities, the other parameters, and the
steady state. The code gives x(theta). So the gradient is  dL/dtheta = (dx/dtheta)' dL/dx,  in which dL/dx is exact, and
dx/dtheta comes from central differences of the code.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError
from dsgelang.language.calibration import Calibration, Estimated
from dsgelang.language.quantities import Quantity
from dsgelang.solve.steady.search import computed_steady_state
from dsgelang.symbolic.steady.plan import StaticModel

# A step is this share of the parameter's size, or of the floor. It is long enough to outweigh a solver's error.
_STEP = 1e-5
_SIZE_FLOOR = 1e-2


class ComputedInputs:
    """`point` is the steady state at the initial values. A parameter without a value there is not used by the model."""

    def __init__(self, static: StaticModel, calibration: Calibration, point: Array) -> None:
        self._static = static
        self._calibration = calibration
        self._estimated = calibration.estimated_quantities
        self._at_initial = static.named(point)
        spec = static.spec
        parameters = [name for name in spec.parameters if math.isfinite(self._at_initial[name])]
        self._added = [name for name in (*parameters, *spec.variables) if name not in self._estimated]

    def compiled_calibration(self, at_initial: Calibration) -> Calibration:
        """The one in which each input counts as estimated. The steady state is verified before it is handed over."""
        values = dict(at_initial.values)
        values.update(self._at_initial.items())
        targets = [each.label for each in self._static.spec.targets]
        return replace(
            at_initial,
            values=values,
            definitions=tuple(at_initial.followers([*self._estimated, *targets])),
            estimated=(*at_initial.estimated, *map(Estimated, self._added)),
            check_steady_state=False,
            steady_state_code=None,
        )

    def at(self, theta: Array) -> Array:
        """Raises a `NoSolutionError` where the code gives no steady state."""
        values: dict[Quantity, float] = dict(zip(self._estimated, theta.tolist(), strict=True))
        steady = computed_steady_state(self._static, self._calibration.updated(values), is_thorough=False)
        values.update(self._static.named(steady.values).items())
        return np.array([values[name] for name in (*self._estimated, *self._added)])

    def gradient(self, theta: Array, inputs: Array, by_inputs: Array) -> Array:
        """By theta, from the gradient by the `inputs` at theta. The code is given no standard deviations."""
        gradient = by_inputs[: len(theta)].copy()
        for index, quantity in enumerate(self._estimated):
            if isinstance(quantity, str):
                slopes = self._slopes(theta, inputs, index)
                moves = slopes != 0
                gradient[index] = by_inputs[moves] @ slopes[moves]
        return gradient

    def _slopes(self, theta: Array, inputs: Array, index: int) -> Array:
        """The inputs' derivatives by one parameter. At the edge of the code's domain, the difference is one-sided."""
        step = _STEP * max(abs(theta[index]), _SIZE_FLOOR)
        sides = []
        for signed_step in (step, -step):
            moved = theta.copy()
            moved[index] += signed_step
            try:
                sides.append((self.at(moved) - inputs) / signed_step)
            except NoSolutionError:
                continue
        if not sides:
            raise NoSolutionError("steady-state", "The model has no steady state next to these parameters.")
        return np.mean(sides, axis=0)
