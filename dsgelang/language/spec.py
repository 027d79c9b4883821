"""The declarations and equations of a model, once they are read and checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from dsgelang.errors import Place
from dsgelang.language.quantities import Quantity, subjects_of
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import ZERO, Assignment, Command, Equation, Expr, Labelled, Name, Results, call

Kind = Literal["variable", "shock", "deterministic", "parameter", "trend", "local"]
# The kinds of name that `initval`, `endval` and `histval` give values to.
VARIABLES_AND_SHOCKS: tuple[Kind, ...] = ("variable", "shock", "deterministic")


@dataclass(frozen=True)
class Declaration:
    """A declared name.

    `trend` is a variable's deflator, or a trend's growth factor; with `additive` they are those of logs. `log` marks
    `var(log)`. `unit` is the text of the option of that name, which only reports read.
    """

    name: str
    kind: Kind
    tex: str = ""
    long_name: str = ""
    trend: Expr | None = None
    additive: bool = False
    log: bool = False
    unit: str = ""
    place: Place | None = field(default=None, compare=False, repr=False)

    @property
    def log_name(self) -> str:
        """The variable that `var(log)` adds, as Dynare names it."""
        return f"LOG_{self.name}"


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
class SteadyStateCall:
    """A line of `steady_state_model` that calls a MATLAB function, with its expression as it was parsed.

    It stands before `steady_state_model[position]`.
    """

    line: Results
    position: int


@dataclass(frozen=True)
class ModelSpec:
    """The declarations and equations of a model. Its numbers are in a `Calibration`."""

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
    # The variables of `differentiate_forward_vars`: None without the option, and () if it is for all of them.
    differenced: tuple[str, ...] | None = None
    predetermined: frozenset[str] = frozenset()
    steady_state_model: tuple[Assignment, ...] = ()
    steady_state_calls: tuple[SteadyStateCall, ...] = ()
    targets: tuple[Labelled, ...] = ()
    observables: tuple[str, ...] = ()
    observation_trends: Mapping[str, Expr] = field(default_factory=dict)
    # The groups of all the blocks; and block by block, under the block's `name` or 'default'.
    shock_groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    named_shock_groups: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    # Block by block in the same way, the shock with which each variable's initial condition is counted.
    init2shocks: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    data: DataBlock | None = None
    blocks: tuple[Block, ...] = ()
    place: Place | None = field(default=None, compare=False, repr=False)

    def process_level(self, name: str) -> Expr:
        """The level of a declared trend, which is its exponential if it is declared in logs."""
        return call("exp", Name(name)) if self.declarations[name].additive else Name(name)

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
    def steady_state_path(self) -> Path:
        """Where Dynare looks for a function that computes the steady state."""
        return self.path.with_name(f"{self.path.stem}_steadystate.m")

    @property
    def may_have_steady_state_code(self) -> bool:
        return self.is_dynare and (bool(self.steady_state_calls) or self.steady_state_path.is_file())

    def is_dated(self, name: str) -> bool:
        return name in self.declarations and self.declarations[name].kind not in ("parameter", "local")

    def with_model_block(self, change: Callable[[Expr], Expr]) -> ModelSpec:
        """With `change` applied to each side of the equations and to the locals."""
        locals_ = tuple(replace(each, value=change(each.value)) for each in self.locals)
        return replace(self, equations=tuple(each.map(change) for each in self.equations), locals=locals_)

    def describe(self, quantity: Quantity) -> str:
        """The long names of what a quantity is about, or ''."""
        declared = [self.declarations[name] for name in subjects_of(quantity) if name in self.declarations]
        return ", ".join(each.long_name for each in declared if each.long_name)
