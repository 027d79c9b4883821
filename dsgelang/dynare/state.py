"""All that the statements of a file can change as it runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar, cast

from dsgelang.dynare.options import OptionsInForce
from dsgelang.dynare.pins import read_pins
from dsgelang.errors import DsgeWarning, InputError, Place, warn_all
from dsgelang.jobs import effects, solving
from dsgelang.language.calibration import Calibration, SomeQuantity, StartingValues
from dsgelang.language.model_file import CalibratedModel, ModelFile
from dsgelang.language.quantities import Quantity, StandardDeviation, subjects_of
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Command
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.stationary import stationary
from dsgelang.symbolic.system import System

if TYPE_CHECKING:
    from dsgelang.dynare.command_result import CommandResult
    from dsgelang.files.results_folder import ResultsFolder
    from dsgelang.matlab.engine import Engine
    from dsgelang.matlab.values import Struct

_Kept = TypeVar("_Kept")


@dataclass(frozen=True)
class RunChoices:
    """What the caller chose. `order` replaces that of every `stoch_simul`, and `seed` holds until `set_dynare_seed`."""

    order: int | None = None
    seed: int = 0
    out: ResultsFolder | None = None
    overwrite: bool = False
    resume: bool = False


class SkippedCommandError(Exception):
    """A statement needs the results of a command that was passed over to save time."""


class State:
    """`results` is Dynare's `oo_`. MATLAB code may hold its values, so a command replaces them and never edits them."""

    def __init__(self, file: ModelFile, choices: RunChoices, start_engine: Callable[[], Engine]) -> None:
        self.script = file.script
        self.spec = file.spec
        self.choices = choices
        self.pins = read_pins(file.settings, self.spec)
        unassigned: dict[Quantity, InputError] = {
            name: reason for name, reason in self.script.misassigned.items() if name not in self.pins.values
        }
        self.calibration = Calibration(dict(self.pins.values), unassigned, doubts=self.script.doubts)
        self.options = OptionsInForce()
        self.results: Struct = {}
        self.seed = choices.seed
        # It starts the names of the files of the command that is running, such as '3_estimation'.
        self.stem = ""
        # Whether that command stands in a loop or a `try`, where the user's code may deal with its failure.
        self.in_loop = False
        # The MATLAB variables that it sets. They are handed to the engine when it ends.
        self.assigned: Struct = {}
        # Presents the result of a command that MATLAB code calls as a function.
        self.show: Callable[[Command, CommandResult], None] = lambda _command, _result: None
        # The variables and parameters to which a command that was passed over would have given values.
        self.awaiting_commands: set[str] = set()
        # By parameter, the value that its assignment gave to the MATLAB variable of its name.
        self.copied_to_matlab: dict[str, float | None] = {}
        self._told: set[tuple[Place | None, str, Place | None]] = set()
        self.files_read: dict[str, str | bytes] = {}
        self._settings = file.settings
        self._start_engine = start_engine
        self._engine: Engine | None = None
        self._derived: tuple[CalibratedModel, System] | None = None
        self._kept: dict[type, object] = {}

    @property
    def file(self) -> ModelFile:
        """With the files that have been read so far."""
        by_matlab = self._engine.files_read if self._engine else {}
        return ModelFile(self.script, self._settings, {**by_matlab, **self.files_read})

    @property
    def has_engine(self) -> bool:
        return self._engine is not None

    @property
    def engine(self) -> Engine:
        """What runs MATLAB code. It is started when it is first needed, which for many files is never."""
        if self._engine is None:
            self._engine = self._start_engine()
            for name in self.copied_to_matlab:
                self.copy_to_matlab(name)
        return self._engine

    @property
    def model(self) -> CalibratedModel:
        return CalibratedModel(self.spec, self.calibration).with_followers_as_targets()

    @property
    def system(self) -> System:
        """Derived once, however often the parameters change."""
        model = self.model
        if self._derived is not None and _still_serves(*self._derived, model):
            system = self._derived[1]
        else:
            system = solving.build_system(model)
        self._derived = (model, system)
        return system

    def first_order(self) -> FirstOrder:
        """For a forecast, if no command has left a solution."""
        first = solving.solve(self.model, self.system, self._settings)
        effects.check_kinks(first)
        return first

    def set_values(self, changes: Mapping[SomeQuantity, float]) -> None:
        """As `set_param_value` does: what was computed from them earlier stays as it is, and so does a pinned value."""
        pinned = self.pins.values
        new: dict[Quantity, float] = {name: pinned.get(name, value) for name, value in changes.items()}
        calibration = self._without(new)
        values = {**calibration.values, **new}
        for pair in calibration.moved_by_covariance(new):
            scale = math.prod(values.get(StandardDeviation(name), 0.0) for name in subjects_of(pair))
            if scale:
                values[pair] = calibration.given_covariances[pair] / scale
        self.calibration = replace(calibration, values=values)

    def unset(self, quantity: Quantity, reason: InputError) -> None:
        """Leave it without a value. `reason` is raised if the model turns out to need one."""
        if quantity in self.pins.values:
            return
        calibration = self._without({quantity: math.nan})
        values = {name: value for name, value in calibration.values.items() if name != quantity}
        self.calibration = replace(calibration, values=values, why_unset={**calibration.why_unset, quantity: reason})

    def set_levels(self, levels: Mapping[str, float]) -> None:
        """Of variables and shocks, as in `oo_.steady_state`: the next search starts there, and a path ends there."""
        levels = {**logs_of(levels, self.spec), **levels}
        self.awaiting_commands.difference_update(levels)
        latest = self.calibration.latest_values
        values = StartingValues({**latest.numbers, **levels}, assigned=latest.assigned.union(levels))
        if self.calibration.endval:
            self.calibration = replace(self.calibration, endval=values)
        else:
            self.calibration = replace(self.calibration, initval=values)

    def set_steady_state(self, levels: Mapping[str, float]) -> None:
        """The levels of variables, and the parameters that were computed with them. Their formulas are kept."""
        self.set_levels({name: level for name, level in levels.items() if name not in self.spec.parameters})
        computed = {name: levels[name] for name in self.spec.parameters if not math.isnan(levels.get(name, math.nan))}
        values = dict(self.calibration.values)
        values.update(computed.items())
        why_unset = {name: reason for name, reason in self.calibration.why_unset.items() if name not in computed}
        self.calibration = replace(self.calibration, values=values, why_unset=why_unset)

    def copy_to_matlab(self, parameter: str) -> None:
        """As in Dynare, a parameter's assignment also sets the MATLAB variable of its name."""
        value = self.calibration.values.get(parameter)
        self.copied_to_matlab[parameter] = value
        if self._engine is None:
            return
        from dsgelang.matlab.values import Unknown  # A file without MATLAB does without that folder.

        self._engine.assign(parameter, Unknown(self.calibration.why_unset[parameter]) if value is None else value)

    def doubt(self, doubt: DsgeWarning) -> None:
        """Note, once, that the numbers may not be those that the file means."""
        if all(each.args != doubt.args for each in self.calibration.doubts):
            self.calibration = replace(self.calibration, doubts=(*self.calibration.doubts, doubt))

    def warn_once(self, command: Command, doubts: Iterable[DsgeWarning]) -> None:
        """In a loop, a command gives each kind of warning about a line once, whatever the numbers in it."""
        new = [each for each in doubts if (command.place, each.kind, each.place) not in self._told]
        self._told.update((command.place, each.kind, each.place) for each in new)
        warn_all(new)

    def next_seed(self) -> int:
        self.seed += 1
        return self.seed - 1

    def keep(self, left: object) -> None:
        """Leave something for later commands, in place of the last thing of its class."""
        self._kept[type(left)] = left

    def recall(self, kind: type[_Kept]) -> _Kept | None:
        return cast(_Kept | None, self._kept.get(kind))

    def _without(self, changed: Mapping[Quantity, float]) -> Calibration:
        """The calibration without what describes the old values of these quantities, or follows them."""
        calibration = self.calibration
        self.awaiting_commands.difference_update(changed)
        had_values = {name for name in changed if name in calibration.values}
        if not had_values and calibration.why_unset.keys().isdisjoint(changed):
            return calibration
        had_values -= self.pins.values.keys()
        kept = [
            each
            for each in calibration.definitions
            if each.quantity not in changed and had_values.isdisjoint(each.inputs)
        ]
        return replace(
            calibration,
            definitions=tuple(kept),
            why_unset={name: reason for name, reason in calibration.why_unset.items() if name not in changed},
            given_covariances={pair: x for pair, x in calibration.given_covariances.items() if pair not in changed},
        )


def logs_of(levels: Mapping[str, float], spec: ModelSpec) -> dict[str, float]:
    """A variable declared with `var(log)` is solved for in its logarithm, which gets the log of its value."""
    logs = {}
    for name, level in levels.items():
        declared = spec.declarations.get(name)
        if declared and declared.log and level > 0:
            logs[declared.log_name] = math.log(level)
    return logs


def _still_serves(earlier: CalibratedModel, system: System, model: CalibratedModel) -> bool:
    """Whether the system of an earlier model is this one's too. Raises if growth is no longer balanced."""
    if earlier.spec is not model.spec and earlier.spec != model.spec:
        return False
    if not system.spec.detrended or earlier.calibration.parameters == model.calibration.parameters:
        return True
    return stationary(model.spec, model.calibration) == system.spec
