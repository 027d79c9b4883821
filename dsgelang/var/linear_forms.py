"""Expressions as linear forms: a constant and a weight for each term."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dsgelang.errors import InputError
from dsgelang.language.syntax.tree import Call, Expr, Name, Number


@dataclass(frozen=True)
class Form:
    """constant + sum of weight * term. No weight is zero."""

    constant: float = 0.0
    weights: Mapping[Any, float] = field(default_factory=dict)

    def __add__(self, other: Form) -> Form:
        sums = {
            term: self.weights.get(term, 0) + other.weights.get(term, 0) for term in {**self.weights, **other.weights}
        }
        return Form(self.constant + other.constant, {term: weight for term, weight in sums.items() if weight})

    def times(self, factor: float) -> Form:
        return self.through(self.constant * factor, factor)

    def through(self, value: float, slope: float) -> Form:
        """A function of this form to first order, given the function's value and slope at the constant."""
        return Form(value, {term: weight * slope for term, weight in self.weights.items() if slope})

    def renamed(self, rename: Callable[[Any], Hashable]) -> Form:
        return Form(self.constant, {rename(term): weight for term, weight in self.weights.items()})


def linear_form(expr: Expr, other: Callable[[Name | Call], Form]) -> Form:
    """Sums and constant multiples are worked out here. `other` gives the form of a name or of any other operation."""
    if isinstance(expr, Number):
        return Form(expr.value)
    if isinstance(expr, Name) or expr.function not in ("+", "neg", "*", "/"):
        return other(expr)
    parts = [linear_form(each, other) for each in expr.arguments]
    if expr.function in ("+", "neg"):
        return sum(parts, Form()).times(1 if expr.function == "+" else -1)
    if expr.function == "/" and not parts[1].weights:
        if not parts[1].constant:
            raise InputError("expression", "This divides by zero.", expr.place, "Check the divisor.")
        return parts[0].times(1 / parts[1].constant)
    if expr.function == "*" and sum(bool(part.weights) for part in parts) <= 1:
        return functools.reduce(product, parts)
    return other(expr)


def product(left: Form, right: Form) -> Form:
    """To first order; exact if one of the two is constant."""
    return left.times(right.constant) + right.through(0, left.constant)
