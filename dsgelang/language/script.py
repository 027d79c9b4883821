"""A file as a program: its model, and the statements that act when it is run. Nothing here has been evaluated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from dsgelang.errors import DsgeWarning, InputError, Place
from dsgelang.language.quantities import Correlation, Quantity, StandardDeviation
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.source import Line
from dsgelang.language.syntax.tree import Command, Expr

# In the driver, the line `dsgelang_statement(k);` stands for `statements[k]`.
HOOK = "dsgelang_statement"


@dataclass(frozen=True)
class MatlabText:
    """An expression that only MATLAB can read, such as `values(end)` or `(1:4)'`."""

    text: str
    place: Place | None = None


# As it was parsed: in a `.mod` file, a name or a function that is not the model's is MATLAB's.
Formula: TypeAlias = Expr | MatlabText


@dataclass(frozen=True)
class ParameterAssignment:
    name: str
    value: Formula
    place: Place | None = None


@dataclass(frozen=True)
class Level:
    """`name = value;` or, in `histval`, `name(date) = value;`. `operation` is for `+=` and `*=`."""

    name: str
    value: Formula
    date: int = 0
    operation: Literal["set", "add", "multiply"] = "set"
    place: Place | None = None


@dataclass(frozen=True)
class LevelsBlock:
    """`initval`, `endval`, `histval`, or `homotopy_setup` with its final values."""

    header: Command
    lines: tuple[Level, ...]


@dataclass(frozen=True)
class ShockMoment:
    """A line of a `shocks` block, or an entry of `Sigma_e`. `form` says what `value` is."""

    quantity: StandardDeviation | Correlation
    form: Literal["stderr", "variance", "correlation", "covariance"]
    value: Formula
    place: Place | None = None


@dataclass(frozen=True)
class PathStretch:
    """One item of `periods ...; values ...;`. The value is a number, or a vector with one for each period."""

    name: str
    periods: range
    value: Formula
    operation: Literal["set", "add", "multiply"] = "set"
    place: Place | None = None


@dataclass(frozen=True)
class ShocksBlock:
    """`shocks`, `mshocks`, `Sigma_e`, or `conditional_forecast_paths`, whose paths are those of variables."""

    header: Command
    moments: tuple[ShockMoment, ...] = ()
    paths: tuple[PathStretch, ...] = ()


@dataclass(frozen=True)
class EstimatedLine:
    """As `Estimated`, before its numbers are computed. None is a field that is left out."""

    quantity: Quantity
    family: str = ""
    initial: Formula | None = None
    lower: Formula | None = None
    upper: Formula | None = None
    mean: Formula | None = None
    sd: Formula | None = None
    third: Formula | None = None
    fourth: Formula | None = None
    place: Place | None = None


@dataclass(frozen=True)
class EstimatedBlock:
    """`estimated_params`, or its companion `_init`, `_bounds` or `_remove`."""

    header: Command
    lines: tuple[EstimatedLine, ...]


# A `Command` is any other statement that acts, from `steady` to `load_params_and_steady_state`, supported or not.
# Those that do not read `name(options) names;` are held as if they did:
#     periods 10;                         periods(periods=10)
#     dsample 5 90;  dsample 90;          dsample(first=5, last=90)  dsample(last=90)
#     model_comparison a(0.5) b;          model_comparison(priors='0.5 1') a b
#     load_params_and_steady_state(f);    load_params_and_steady_state(filename=f), and so save_..., dynatype, dynasave
#     set_time(2000Q1);                   set_time(period=2000Q1)
#     planner_objective y^2;              planner_objective(objective='y^2')
#     resid(1);                           resid
# `data(...);` with no `end;` after it is Dynare's command, and not the block in `ModelSpec.data`.
ScriptStatement: TypeAlias = ParameterAssignment | LevelsBlock | ShocksBlock | EstimatedBlock | Command


@dataclass(frozen=True)
class Script:
    """`spec` holds for every statement, wherever the equations stand.

    `driver` is the file's MATLAB, with a line that calls `HOOK` in the place of each statement. It is empty if the file
    has no MATLAB. `sources` maps each file read, the main one first, to its contents. `misassigned` explains, for a
    parameter that turns out to have no value, the line that was probably meant to give it one. `misspelt` holds the
    MATLAB lines whose first word is like a declaration's, which explain a name in them that turns out to be unknown.
    """

    spec: ModelSpec
    statements: tuple[ScriptStatement, ...]
    driver: tuple[Line, ...]
    sources: Mapping[str, str | bytes]
    defines: Mapping[str, object] = field(default_factory=dict)
    misassigned: Mapping[str, InputError] = field(default_factory=dict)
    doubts: tuple[DsgeWarning, ...] = ()
    misspelt: tuple[InputError, ...] = ()
