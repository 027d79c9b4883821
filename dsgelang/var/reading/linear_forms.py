"""Expressions as linear forms: a constant and a weight for each term."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from dsgelang.errors import InputError
from dsgelang.language.syntax.tree import Call, Expr, Name, Number

Term = TypeVar("Term", bound=Hashable)


@dataclass(frozen=True)
class Form(Generic[Term]):
    """constant + sum of weight * term. No weight is zero."""

    constant: float = 0.0
    weights: Mapping[Term, float] = field(default_factory=dict)

    def __add__(self, other: Form[Term]) -> Form[Term]:
        sums = dict(self.weights)
        for term, weight in other.weights.items():
            sums[term] = sums.get(term, 0) + weight
        return Form(self.constant + other.constant, {term: weight for term, weight in sums.items() if weight})

    def times(self, factor: float) -> Form[Term]:
        return self.through(self.constant * factor, factor)

    def through(self, value: float, slope: float) -> Form[Term]:
        """A function of this form to first order, given the function's value and slope at the constant."""
        if not slope:
            return Form(value)
        return Form(value, {term: weight * slope for term, weight in self.weights.items()})


def linear_form(expr: Expr, other: Callable[[Name | Call], Form[Term]]) -> Form[Term]:
    """Sums and constant multiples are worked out here. `other` gives the form of a name or of any other operation."""
    if isinstance(expr, Number):
        return Form(expr.value)
    if isinstance(expr, Name) or expr.function not in ("+", "neg", "*", "/"):
        return other(expr)
    parts = [linear_form(each, other) for each in expr.arguments]
    if expr.function == "+":
        return functools.reduce(operator.add, parts)
    if expr.function == "neg":
        return parts[0].times(-1)
    if expr.function == "*":
        varying = [part for part in parts if part.weights]
        return functools.reduce(product, parts) if len(varying) <= 1 else other(expr)
    numerator, divisor = parts
    if divisor.weights:
        return other(expr)
    if not divisor.constant:
        raise InputError("expression", "This divides by zero.", expr.place, "Check the divisor.")
    return numerator.times(1 / divisor.constant)


def product(left: Form[Term], right: Form[Term]) -> Form[Term]:
    """To first order; exact if one of the two is constant."""
    return left.times(right.constant) + right.through(0, left.constant)
