"""A steady state that the user's own code computes, as the solvers see it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from dsgelang.errors import Place


@dataclass(frozen=True)
class ComputedSteadyState:
    """The levels of some or all variables, and the parameters that were set with them.

    If the levels `are_guesses`, they only start a search at those parameters.
    """

    variables: Mapping[str, float]
    parameters: Mapping[str, float]
    are_guesses: bool = False


class SteadyStateCode(Protocol):
    """Several threads may call it at once, and it can be pickled."""

    @property
    def label(self) -> str:
        """What messages call it, such as 'rbc_steadystate.m'."""

    @property
    def place(self) -> Place | None: ...

    @property
    def sets(self) -> frozenset[str]:
        """The parameters that it is known to set, which need no value beforehand."""

    def stored(self) -> dict[str, object]:
        """What a saved run needs to run it again, besides the copies of its files, as plain JSON."""

    def __call__(self, parameters: Mapping[str, float], levels: Mapping[str, float]) -> ComputedSteadyState:
        """`levels` are those of the shocks, and the guesses for the variables.

        Raises a `NoSolutionError` if the code fails at these numbers, and an `InputError` if it cannot be run.
        """
