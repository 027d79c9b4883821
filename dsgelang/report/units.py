"""The units in which deviations are shown: percent wherever that means something."""

from __future__ import annotations

from collections.abc import Iterable

from dsgelang.language.spec import ModelSpec
from dsgelang.symbolic.algebra.logarithms import logarithms

_SMALLEST_LEVEL = 1e-12

PERCENT_NOTE = (
    "(%) is the percent deviation from a positive steady state, or 100 times the deviation of a variable that is a "
    "logarithm. The other variables are in their own units."
)


def percent_factors(spec: ModelSpec, steady_state: Iterable[float]) -> dict[str, float]:
    """What turns a deviation into percent, for the variables that have such a thing."""
    if spec.linear:
        return {}
    factors = {}
    # The steady state goes on with the auxiliary variables, which are not shown.
    for name, level in zip(spec.variables, steady_state, strict=False):
        if level > _SMALLEST_LEVEL:
            factors[name] = 100 / level
    for name in logarithms(spec):
        factors[name] = 100.0
    return factors


def titled(name: str, factors: dict[str, float]) -> str:
    return f"{name} (%)" if name in factors else name
