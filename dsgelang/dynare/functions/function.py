"""A row of the table of Dynare's functions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from dsgelang.dynare.state import State
from dsgelang.matlab.call import Invocation, Outputs


@dataclass(frozen=True)
class DynareFunction:
    """It takes from `fewest` to `most` arguments."""

    name: str
    run: Callable[[State, Invocation], Outputs]
    fewest: int = 0
    most: int | None = None
    takes_unknown: bool = False
