"""The steps of a derived steady state. An `origin` is a position among the static equations and targets."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from dsgelang.language.syntax.tree import Expr


@dataclass(frozen=True)
class Closed:
    """`name = value`, in parameters and the results of earlier steps."""

    name: str
    value: Expr
    origin: int


@dataclass(frozen=True)
class Numeric:
    """Unknowns that Newton's method finds together, from `residuals = 0`."""

    names: tuple[str, ...]
    residuals: tuple[Expr, ...]
    origins: tuple[int, ...]


SteadyStep: TypeAlias = Closed | Numeric
