"""What a listing shows, once it is derived and solved: one type for each form of a model's equations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import TypeAlias

from dsgelang.language.spec import Agent, ModelSpec
from dsgelang.language.syntax.tree import Equation
from dsgelang.symbolic.steady.steps import SteadyStep
from dsgelang.symbolic.trends.homogeneity import Trend


@dataclass(frozen=True)
class DerivedAgent:
    """An agent as written, with its first-order `conditions` by control, in the file's own timing and levels.

    `has_means` says that the problem holds a mean over all such agents, directly or through a definition.
    """

    agent: Agent
    conditions: Mapping[str, Equation]
    has_means: bool


@dataclass(frozen=True)
class OriginalForm:
    spec: ModelSpec
    agents: Sequence[DerivedAgent]


@dataclass(frozen=True)
class DerivedTrends:
    """The trends that the compiler worked out, and the model that still declares the growing processes in them."""

    spec: ModelSpec
    trends: Mapping[str, Trend]


@dataclass(frozen=True)
class StationaryForm:
    """`detrended` are the variables that lost a trend, and `redated` those that were declared predetermined."""

    spec: ModelSpec
    derived_trends: DerivedTrends | None
    detrended: Sequence[str]
    has_trend_in_logs: bool
    redated: Sequence[str]


@dataclass(frozen=True)
class SteadyForm:
    """The stationary model `spec`, the same model without time, and the derived `steps` that solve that."""

    spec: ModelSpec
    timeless: ModelSpec
    steps: Sequence[SteadyStep]


@dataclass(frozen=True)
class LogLinearForm:
    """In `spec`, each dated name stands for its deviation from the steady state.

    That is a log deviation for those `in_logs`, and a difference for those `in_levels`. The rest have a steady state of
    zero. Unless the form `is_general`, it lacks the terms that vanish at this calibration only.
    """

    spec: ModelSpec
    in_logs: Set[str]
    in_levels: Set[str]
    is_general: bool


@dataclass(frozen=True)
class TechnicalAppendix:
    """Every form in turn. A model with nothing to derive has no stationary one, and a linear model no log-linear."""

    original: OriginalForm
    stationary: StationaryForm | None
    steady: SteadyForm
    log_linear: LogLinearForm | None


ListedForm: TypeAlias = OriginalForm | StationaryForm | SteadyForm | LogLinearForm | TechnicalAppendix
