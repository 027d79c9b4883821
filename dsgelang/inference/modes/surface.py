"""A log density as something to climb and to measure, with its gradient where the objective has one."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.inference.modes import ascent, differences
from dsgelang.inference.modes.ascent import Summit
from dsgelang.inference.modes.differences import Value, ValueAndGradient
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.priors.coordinates import Coordinates
from dsgelang.inference.target import Target


@dataclass(frozen=True)
class Surface:
    """Each method uses `value_and_gradient`, or makes do with `value` where that is None."""

    value: Value
    value_and_gradient: ValueAndGradient | None = None

    @classmethod
    def in_parameters(cls, target: Target[Objective]) -> Surface:
        """The log posterior as a function of theta."""
        return cls(target, target.value_and_grad if target.has_gradient else None)

    @classmethod
    def in_coordinates(cls, target: Target[Objective], coordinates: Coordinates, *, jacobian: float) -> Surface:
        """The log posterior as a function of z, plus `jacobian` times the log Jacobian."""
        if not target.has_gradient:
            return cls(functools.partial(target.value_in, coordinates, jacobian=jacobian))
        both = functools.partial(target.value_and_grad_in, coordinates, jacobian=jacobian)
        # A point whose gradient overflows has no value either, so that no climb starts there.
        return cls(lambda z: both(z)[0], both)

    def along(self, origin: Array, basis: Array) -> Surface:
        """The surface at `origin + basis @ w`, as a function of w."""
        whole = self.value_and_gradient

        def value(w: Array) -> float:
            return self.value(origin + basis @ w)

        if whole is None:
            return Surface(value)

        def value_and_gradient(w: Array) -> tuple[float, Array]:
            height, gradient = whole(origin + basis @ w)
            return height, gradient @ basis

        return Surface(value, value_and_gradient)

    def ascend(self, z: Array, guide: Surface | None = None) -> Summit:
        """A local maximum, reached from `z`. A `guide` is a like surface that is easier to climb, and comes first."""
        if self.value_and_gradient is None:
            return ascent.ascend_without_gradient(self.value, z, guide.value if guide else None)
        return ascent.ascend(self.value_and_gradient, z, guide.value_and_gradient if guide else None)

    def ascend_roughly(self, z: Array, smallest_gain: float) -> Summit:
        """One run of BFGS from `z`, until a step promises less than `smallest_gain`."""
        function = self.value_and_gradient
        if function is None:
            function = ascent.with_differences(self.value)
        return ascent.climb(function, z, smallest_gain=smallest_gain)[0]

    def slopes(self, z: Array, steps: Array) -> Array:
        """The gradient, or else differences over `steps`, which are zero on top of a kink."""
        if self.value_and_gradient is None:
            return differences.uphill_slopes(self.value, z, steps)
        return self.value_and_gradient(z)[1]

    def hessian(self, z: Array, steps: Array) -> tuple[Array, NDArray[np.bool_]]:
        """The Hessian, and whether each coordinate meets -inf within its step."""
        if self.value_and_gradient is None:
            return differences.hessian_from_values(self.value, z, steps)
        return differences.hessian_from_gradients(self.value_and_gradient, z, steps)
