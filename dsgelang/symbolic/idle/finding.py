"""What is found: a line, and why it has no effect."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from dsgelang.errors import Place


class Idleness(Enum):
    # Of an agent.
    DISCOUNT = auto()
    COMMITMENT = auto()
    LUMP_SUM = auto()
    JUMP_IN_PAYOFF = auto()
    BOUND_ON_DROPPED_CONSTRAINT = auto()
    # Nothing reads it.
    MISSPELT_BOUND = auto()
    SETTING = auto()
    TREND = auto()
    PATH_OF_UNUSED_SHOCK = auto()
    PARAMETER_AMONG_LEVELS = auto()
    FUTURE_HISTORY = auto()
    NAMES_AFTER_COMMAND = auto()
    MEASUREMENT_ERROR = auto()
    CORRELATION = auto()
    OBSERVATION_TREND = auto()
    FORMULA = auto()
    # It stands in the wrong place.
    REPLACED_VALUE = auto()
    REPLACED_BLOCK = auto()
    AFTER_LAST_COMMAND = auto()
    AFTER_SETUP = auto()
    WITHOUT_COMMAND = auto()
    # The method has no use for it.
    PATH_IN_SOLUTION = auto()
    HISTORY_IN_SOLUTION = auto()
    TRANSITION_IN_SOLUTION = auto()
    PATH_IN_SIMULATION = auto()
    HISTORY_IN_SIMULATION = auto()
    SIZE_UNDER_FORESIGHT = auto()
    DUMMY_IN_LIKELIHOOD = auto()
    HISTORY_IN_LIKELIHOOD = auto()


@dataclass(frozen=True)
class IdleLine:
    """`subject` names what is idle, and `other` what makes it so, such as the line that replaces it."""

    reason: Idleness
    subject: str
    place: Place | None
    other: str = ""
