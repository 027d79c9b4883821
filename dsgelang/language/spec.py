"""What a model file says, once it is read and checked."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from dsgelang.errors import DsgeWarning, InputError, Place
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import ZERO, Assignment, Command, Equation, Expr, Labelled, Name, names

Kind = Literal["variable", "shock", "deterministic", "parameter", "trend", "local"]


@dataclass(frozen=True)
class Declaration:
    """A declared name.

    `trend` is a variable's deflator, or a trend's growth factor; with `additive` they are those of logs. `log` marks
    `var(log)`.
    """

    name: str
    kind: Kind
    tex: str = ""
    long_name: str = ""
    trend: Expr | None = None
    additive: bool = False
    log: bool = False
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Function:
    """`function name(arguments) = body;`. The body holds only the arguments, constants and earlier functions."""

    name: str
    arguments: tuple[str, ...]
    body: Expr
    tex: str = ""
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Constraint:
    equation: Equation
    multiplier: Expr | None = None


@dataclass(frozen=True)
class Agent:
    """An `agent` block. `objective` is one period's payoff, and `discount` brings the next period's to this one."""

    name: str
    objective: Expr = ZERO
    minimizes: bool = False
    discount: Expr | None = None
    controls: tuple[Name, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    lump_sums: tuple[Declaration, ...] = ()
    commitment: bool = False
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Estimated:
    """A line of `estimated_params`, with None for what it leaves out.

    `name` is a parameter's, `stderr e` or `corr a, b`. `family` is Dynare's word without `_pdf`, with `inv_gamma1` for
    `inv_gamma`, or '' under maximum likelihood. `third` and `fourth` are Dynare's third and fourth prior parameters.
    """

    name: str
    family: str = ""
    initial: float | None = None
    lower: float | None = None
    upper: float | None = None
    mean: float | None = None
    sd: float | None = None
    third: float | None = None
    fourth: float | None = None
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Block:
    """A block whose lines a later stage reads, with the functions of `dsgelang.language.syntax.parser`."""

    header: Command
    lines: tuple[Statement, ...]


@dataclass(frozen=True)
class DataBlock:
    """`data(file = ..., sample = ...); name = formula; end;`. In a formula, `x(-1)` is `Name('x', -1)`."""

    header: Command
    formulas: tuple[Assignment, ...]


@dataclass(frozen=True)
class Values:
    """The numbers of `initval` or `endval`. `steady_at` holds the parameters at a `steady` command that followed.

    `assigned` are the names that the block itself sets; `endval` inherits the others.
    """

    numbers: Mapping[str, float] = field(default_factory=dict)
    steady_at: Mapping[str, float] | None = None
    assigned: frozenset[str] = frozenset()


@dataclass(frozen=True)
class ModelSpec:
    """Everything in force at one point of a model file.

    `values` holds parameters, `stderr x` and `corr a, b` (names in order of declaration); a standard error of a
    variable is its measurement error. A name without a value is absent, and is in `why_unset` if its assignment
    failed. `definitions` are those of the values that are computed from other parameters, in the order of computing.
    A shock path that cannot be computed holds NaN, and its reason is under `path e` in `why_unset`.
    `doubts` name skipped code that may have changed a result.
    """

    name: str
    path: Path
    declarations: Mapping[str, Declaration] = field(default_factory=dict)
    equations: tuple[Equation, ...] = ()
    locals: tuple[Assignment, ...] = ()
    agents: tuple[Agent, ...] = ()
    functions: Mapping[str, Function] = field(default_factory=dict)
    # In a stationary model, the declarations of the trends and of the variables that were divided by them.
    detrended: Mapping[str, Declaration] = field(default_factory=dict)
    linear: bool = False
    predetermined: frozenset[str] = frozenset()
    values: Mapping[str, float] = field(default_factory=dict)
    why_unset: Mapping[str, InputError] = field(default_factory=dict)
    definitions: tuple[Assignment, ...] = ()
    steady_state_model: tuple[Assignment, ...] = ()
    check_steady_state: bool = True
    targets: tuple[Labelled, ...] = ()
    initval: Values = Values()
    endval: Values | None = None
    histval: Mapping[tuple[str, int], float] | None = None
    shock_paths: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    estimated: tuple[Estimated, ...] = ()
    observables: tuple[str, ...] = ()
    observation_trends: Mapping[str, Expr] = field(default_factory=dict)
    shock_groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    data: DataBlock | None = None
    blocks: tuple[Block, ...] = ()
    doubts: tuple[DsgeWarning, ...] = ()
    place: Place | None = field(default=None, compare=False, repr=False)

    def of_kind(self, *kinds: Kind) -> tuple[str, ...]:
        return tuple(name for name, each in self.declarations.items() if each.kind in kinds)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return self.of_kind("variable")

    @cached_property
    def shocks(self) -> tuple[str, ...]:
        """The stochastic shocks, then the deterministic ones."""
        return self.of_kind("shock") + self.of_kind("deterministic")

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return self.of_kind("parameter")

    @property
    def is_dynare(self) -> bool:
        """Whether the file is a `.mod` file, which may hold MATLAB and keeps Dynare's conventions."""
        return self.path.suffix.lower() != ".dsge"

    @property
    def guesses(self) -> Mapping[str, float]:
        """Where the search for a steady state starts, and the values of the shocks in it."""
        return (self.endval or self.initval).numbers

    def is_dated(self, name: str) -> bool:
        return name in self.declarations and self.declarations[name].kind not in ("parameter", "local")

    def with_values(self, changes: Mapping[str, float]) -> ModelSpec:
        """As with `--set`: whatever is computed from a changed parameter follows it."""
        values, changed = {**self.values, **changes}, set(changes)
        for each in self.definitions:
            if each.name not in changes and any(node.name in changed for node in names(each.value)):
                values[each.name] = evaluate(each.value, lambda node: values.get(node.name, math.nan))
                changed.add(each.name)
        return replace(self, values=values)

    def with_model_block(self, change: Callable[[Expr], Expr]) -> ModelSpec:
        """With `change` applied to each side of the equations and to the locals."""
        locals_ = tuple(replace(each, value=change(each.value)) for each in self.locals)
        return replace(self, equations=tuple(each.map(change) for each in self.equations), locals=locals_)

    def describe(self, name: str) -> str:
        """The long name of a declared name, of `stderr e` or of `corr a, b`, or ''."""
        _, _, subjects = name.rpartition("stderr " if name.startswith("stderr ") else "corr ")
        found = [self.declarations[each].long_name for each in subjects.split(", ") if each in self.declarations]
        return ", ".join(filter(None, found))


@dataclass(frozen=True)
class Step:
    """A command that computes something, and the model as it then stands."""

    command: Command
    spec: ModelSpec


@dataclass(frozen=True)
class ModelFile:
    """A whole file. `sources` maps each file read, the main one first, to its contents; the rest are its inputs."""

    steps: tuple[Step, ...]
    final: ModelSpec
    sources: Mapping[str, str | bytes]
    settings: Mapping[str, object] = field(default_factory=dict)
    defines: Mapping[str, object] = field(default_factory=dict)
    fitted: tuple[Mapping[str, float], ...] = ()

    @property
    def for_solving(self) -> ModelSpec:
        """The model at the first `stoch_simul`, or else the first `estimation` or `check`, or else the end."""
        step = self.first("stoch_simul") or self.first("estimation", "check")
        return step.spec if step else self.final

    @property
    def for_estimating(self) -> ModelSpec:
        step = self.first("estimation")
        return step.spec if step else self.final

    def first(self, *commands: str) -> Step | None:
        return next((step for step in self.steps if step.command.name in commands), None)
