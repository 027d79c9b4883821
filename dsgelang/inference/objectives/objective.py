"""What an estimation maximises or samples, apart from the prior: a log likelihood, or whatever stands in for one.

An `Objective` needs only a value. Each further protocol is an ability that it may also have, which its users look for
with `isinstance`:

    ability          used for                               without it
    Differentiable   the mode search, curvature and NUTS    searches and differences on values; NUTS refuses
    Compiled         the compiled Metropolis-Hastings loop  the same loop in Python
    Batched          `Posterior.batch`                      one row after another
    Explaining       saying why there is no value           no reason is given
    Verifiable       checking compiled code during a run    nothing is checked

theta has one entry for each estimated parameter, in the order of the priors.
"""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError


class Objective(Protocol):
    """A function of theta alone, so one that simulates must use the same random numbers at every call.

    Several threads call it at once, and a cluster needs to pickle it.
    """

    def __call__(self, theta: Array) -> float:
        """The value, on the scale of a log likelihood, or -inf where there is none."""


@runtime_checkable
class Differentiable(Protocol):
    def value_and_grad(self, theta: Array) -> tuple[float, Array]:
        """The value and its gradient by theta. Where the value is -inf, the gradient is not used."""


@runtime_checkable
class Compiled(Protocol):
    def native(self) -> tuple[int, int] | None:
        """The addresses of a C function and of its context for the calling thread, or None if nothing was compiled.

        The function is `double f(void *context, const double *theta, double *gradient)`. The samplers call it without
        the GIL, and with a null `gradient`.
        """


@runtime_checkable
class Batched(Protocol):
    def batch(self, thetas: Array, threads: int = 1) -> Array:
        """The value of each row of `thetas`."""


@runtime_checkable
class Explaining(Protocol):
    def failure(self, theta: Array) -> NoSolutionError | None:
        """Why the value is -inf, if it is."""


@runtime_checkable
class Verifiable(Protocol):
    def verify(self, thetas: Array) -> None:
        """Holds the value at each row, and the gradient at the first, against a second implementation.

        It raises a `DsgeError` with exit status 1 if they differ by more than rounding explains.
        """
