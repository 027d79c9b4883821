"""All that the statements of a file can change as it runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar, cast

from dsgelang.dynare.options import OptionsInForce
from dsgelang.errors import InputError
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.jobs import solving
from dsgelang.language.calibration import Calibration, SomeQuantity, StartingValues
from dsgelang.language.model_file import CalibratedModel, ModelFile
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Struct
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.system import System

_Kept = TypeVar("_Kept")


@dataclass(frozen=True)
class RunChoices:
    """What the caller chose. `order` replaces that of every `stoch_simul`, and `seed` holds until `set_dynare_seed`."""

    order: int | None = None
    seed: int = 0
    out: ResultsFolder | None = None
    overwrite: bool = False


class State:
    """`results` is Dynare's `oo_`. MATLAB code may hold its values, so a command replaces them and never edits them.

    `stem` starts the names of the files of the command that is running, such as '3_estimation'.
    """

    def __init__(self, file: ModelFile, choices: RunChoices) -> None:
        self.file = file
        self.choices = choices
        self.spec = file.final.spec
        self.calibration = Calibration()
        self.options = OptionsInForce()
        self.results: Struct = {}
        self.seed = choices.seed
        self.stem = ""
        self.assigned: Struct = {}
        self.in_loop = False
        self.has_engine = False
        self.show: Callable[[Command, object], None] = lambda _command, _result: None
        self._kept: dict[type, object] = {}

    @property
    def model(self) -> CalibratedModel:
        return CalibratedModel(self.spec, self.calibration)

    @cached_property
    def system(self) -> System:
        """Derived once, however often the parameters change."""
        return solving.build_system(self.model)

    def first_order(self) -> FirstOrder:
        return solving.solve(self.model, self.system, self.file.settings)

    def set_values(self, changes: Mapping[SomeQuantity, float]) -> None:
        """As `set_param_value` does: what was computed from them earlier stays as it is."""
        values = dict(self.calibration.values)
        values.update(changes.items())
        kept = [
            each
            for each in self.calibration.definitions
            if each.quantity not in changes and not any(name in changes for name in each.inputs)
        ]
        why_unset = {name: reason for name, reason in self.calibration.why_unset.items() if name not in changes}
        self.calibration = replace(self.calibration, values=values, definitions=tuple(kept), why_unset=why_unset)

    def set_levels(self, levels: Mapping[str, float]) -> None:
        """Of variables and shocks, as in `oo_.steady_state`: the next search starts there, and a path ends there."""
        latest = self.calibration.latest_values
        values = StartingValues({**latest.numbers, **levels}, assigned=latest.assigned | levels.keys())
        if self.calibration.endval:
            self.calibration = replace(self.calibration, endval=values)
        else:
            self.calibration = replace(self.calibration, initval=values)

    def set_steady_state(self, levels: Mapping[str, float]) -> None:
        """The levels of variables, and the parameters that were computed with them."""
        self.set_levels({name: level for name, level in levels.items() if name not in self.spec.parameters})
        computed = {name: levels[name] for name in self.spec.parameters if not math.isnan(levels[name])}
        values = dict(self.calibration.values)
        values.update(computed.items())
        self.calibration = replace(self.calibration, values=values)

    def unset(self, name: str, reason: InputError) -> None:
        values = {each: value for each, value in self.calibration.values.items() if each != name}
        why_unset = {**self.calibration.why_unset, name: reason}
        self.calibration = replace(self.calibration, values=values, why_unset=why_unset)

    def next_seed(self) -> int:
        self.seed += 1
        return self.seed - 1

    def keep(self, left: object) -> None:
        """Leave something for later commands, in place of the last thing of its class."""
        self._kept[type(left)] = left

    def recall(self, kind: type[_Kept]) -> _Kept | None:
        return cast(_Kept | None, self._kept.get(kind))
