"""The numbers of a model: parameter values, the shocks' covariance, priors, and starting values."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from dsgelang.errors import DsgeWarning, InputError, Place
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation
from dsgelang.language.steady_code import SteadyStateCode
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Expr, names

# The keys of a mapping that holds any of the kinds of quantity, such as parameters alone.
SomeQuantity = TypeVar("SomeQuantity", bound=Quantity)


@dataclass(frozen=True)
class Definition:
    """A quantity that the file computes from parameters, as in `beta = 1/(1 + r);`."""

    quantity: Quantity
    formula: Expr
    place: Place | None = field(default=None, compare=False, repr=False)

    @cached_property
    def inputs(self) -> frozenset[str]:
        return frozenset(node.name for node in names(self.formula))


@dataclass(frozen=True)
class Estimated:
    """A line of `estimated_params`, with None for what it leaves out.

    `family` is Dynare's word without `_pdf`, with `inv_gamma1` for `inv_gamma`, or '' under maximum likelihood. `third`
    and `fourth` are Dynare's third and fourth prior parameters.
    """

    quantity: Quantity
    family: str = ""
    initial: float | None = None
    lower: float | None = None
    upper: float | None = None
    mean: float | None = None
    sd: float | None = None
    third: float | None = None
    fourth: float | None = None
    place: Place | None = field(default=None, compare=False, repr=False)

    @property
    def name(self) -> str:
        """The label in results and messages."""
        return str(self.quantity)


@dataclass(frozen=True)
class StartingValues:
    """The numbers of `initval` or `endval`. `steady_at` holds the values at a `steady` command that followed.

    `assigned` are the names that the block itself sets; `endval` inherits the others.
    """

    numbers: Mapping[str, float] = field(default_factory=dict)
    steady_at: Mapping[Quantity, float] | None = None
    assigned: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Calibration:
    """The numbers in force at one point of a model file.

    A quantity without a value is absent from `values`, and is in `why_unset` if its assignment failed. `definitions`
    are in the order of computing. A path in `shock_paths` that cannot be computed holds NaN, and its reason is in
    `why_no_path`. `doubts` name skipped code that may have changed any of these numbers.
    """

    values: Mapping[Quantity, float] = field(default_factory=dict)
    why_unset: Mapping[Quantity, InputError] = field(default_factory=dict)
    definitions: tuple[Definition, ...] = ()
    estimated: tuple[Estimated, ...] = ()
    initval: StartingValues = StartingValues()
    endval: StartingValues | None = None
    histval: Mapping[tuple[str, int], float] | None = None
    shock_paths: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    why_no_path: Mapping[str, InputError] = field(default_factory=dict)
    # The pairs whose covariance is given, and not their correlation. `values` holds the correlation that it implies.
    given_covariances: Mapping[Correlation, float] = field(default_factory=dict)
    # After `steady(nocheck)`, the given steady state is used even if it violates an equation.
    check_steady_state: bool = True
    doubts: tuple[DsgeWarning, ...] = ()
    # The user's code, if that computes the steady state. It may set parameters too.
    steady_state_code: SteadyStateCode | None = None
    # The file's own values of the parameters that were set from outside it. The search may go by way of them.
    overridden: Mapping[str, float] = field(default_factory=dict, compare=False, repr=False)

    @cached_property
    def parameters(self) -> Mapping[str, float]:
        """The parameters that have a value."""
        return {quantity: value for quantity, value in self.values.items() if isinstance(quantity, str)}

    @cached_property
    def correlations(self) -> Mapping[Correlation, float]:
        return {quantity: value for quantity, value in self.values.items() if isinstance(quantity, Correlation)}

    def standard_deviation(self, subject: str) -> float:
        """Of a shock, or of a variable's measurement error. It is 0 if none is given."""
        return self.values.get(StandardDeviation(subject), 0.0)

    @property
    def estimated_quantities(self) -> tuple[Quantity, ...]:
        return tuple(line.quantity for line in self.estimated)

    @property
    def latest_values(self) -> StartingValues:
        """Those of `endval`, or else of `initval`."""
        return self.endval or self.initval

    @property
    def guesses(self) -> Mapping[str, float]:
        """Where the search for a steady state starts, and the values of the shocks in it."""
        return self.latest_values.numbers

    def with_guesses(self, guesses: Mapping[str, float]) -> Calibration:
        return replace(self, initval=StartingValues(guesses), endval=None)

    def followers(self, sources: Iterable[Quantity]) -> list[Definition]:
        """The definitions that are computed from these quantities, directly or not, in the order of computing."""
        moving = set(sources)
        found = []
        for definition in self.definitions:
            if definition.quantity not in moving and definition.inputs & moving:
                moving.add(definition.quantity)
                found.append(definition)
        return found

    def updated(self, changes: Mapping[SomeQuantity, float]) -> Calibration:
        """As with `--set`: each change replaces the file's own assignment, and whatever is computed from it follows."""
        values = dict(self.values)
        values.update(changes.items())
        for follower in self.followers(changes):
            values[follower.quantity] = evaluate(follower.formula, lambda node: values.get(node.name, math.nan))
        covariances = {pair: value for pair, value in self.given_covariances.items() if pair not in changes}
        for pair, covariance in covariances.items():
            scale = values.get(StandardDeviation(pair.first), 0.0) * values.get(StandardDeviation(pair.second), 0.0)
            if scale and pair in self.moved_by_covariance(changes):
                values[pair] = covariance / scale
        kept = tuple(definition for definition in self.definitions if definition.quantity not in changes)
        return replace(self, values=values, definitions=kept, given_covariances=covariances)

    def moved_by_covariance(self, changed: Collection[Quantity]) -> list[Correlation]:
        """The correlations that must move with these standard deviations, for a given covariance to stay."""
        return [
            pair
            for pair in self.given_covariances
            if pair not in changed and any(StandardDeviation(name) in changed for name in (pair.first, pair.second))
        ]
