"""How hard the search for a steady state tries."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum


class Effort(IntEnum):
    """Where Newton's method starts in each block of a plan. The number also seeds the random starts."""

    # At the guess only.
    GUESS = 0
    # At the guess, then where a trust-region search from it ends, then at random starts.
    RESTARTS = 1
    # At further random starts only.
    SECOND_DRAW = 2
    THIRD_DRAW = 3


@dataclass(frozen=True)
class Stage:
    """One plan, run with one effort.

    With `closed_forms` it is the derived plan, which takes computer algebra. Without, Newton's method has all the
    unknowns at once.
    """

    closed_forms: bool
    effort: Effort


@dataclass(frozen=True)
class Strategy:
    """The stages of a short search, in order. With `obeys_nocheck`, `steady(nocheck)` lets any finite result pass."""

    stages: tuple[Stage, ...]
    obeys_nocheck: bool = False


# For an edited model whose steady state is about known.
NEWTON_ONLY = Strategy((Stage(closed_forms=False, effort=Effort.GUESS),))
# For one whose steady state is not known.
WITH_CLOSED_FORMS = Strategy((*NEWTON_ONLY.stages, Stage(closed_forms=True, effort=Effort.GUESS)))
# The same, if the model is small or is tried only once.
WITH_RESTARTS = Strategy((*WITH_CLOSED_FORMS.stages, Stage(closed_forms=True, effort=Effort.RESTARTS)))
# For one model at many parameter values.
SAME_PLAN = Strategy((Stage(closed_forms=True, effort=Effort.GUESS),), obeys_nocheck=True)
