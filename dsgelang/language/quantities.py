"""The numbers that a file can set or estimate: parameters, standard deviations and correlations.

`str` gives the label that users see and type, such as `stderr e`, and `read_label` reads one. Everything in between
works with these types, and never with the text of a label.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True, slots=True)
class StandardDeviation:
    """Of a shock or, if `subject` is a variable, of its measurement error."""

    subject: str

    def __str__(self) -> str:
        return f"stderr {self.subject}"


@dataclass(frozen=True, slots=True)
class Correlation:
    """Of two shocks, or of two variables' measurement errors, in the order in which they are declared."""

    first: str
    second: str

    @classmethod
    def between(cls, one: str, other: str, declared: Sequence[str]) -> Correlation:
        """The pair, in the order that it has in `declared`."""
        return cls(*sorted((one, other), key=declared.index))

    def __str__(self) -> str:
        return f"corr {self.first}, {self.second}"


# A parameter is given by its name.
Quantity: TypeAlias = str | StandardDeviation | Correlation


def subjects_of(quantity: Quantity) -> tuple[str, ...]:
    """The declared names that a quantity is about."""
    match quantity:
        case StandardDeviation(subject):
            return (subject,)
        case Correlation(first, second):
            return (first, second)
        case _:
            return (quantity,)


def read_label(label: str) -> Quantity:
    """The quantity that a user means by `rho`, `stderr e` or `corr a, b`. A pair stays in the order given."""
    match re.split(r"[\s,]+", label.strip()):
        case ["stderr", subject]:
            return StandardDeviation(subject)
        case ["corr", first, second]:
            return Correlation(first, second)
        case _:
            return label.strip()
