"""`M_`, `oo_` and `options_`, as MATLAB code reads and writes them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from dsgelang.dynare.state import State
from dsgelang.dynare.views import model
from dsgelang.dynare.views.changes import as_struct, changed_fields, is_same
from dsgelang.dynare.views.later import settled_results
from dsgelang.dynare.views.levels import LEVEL_FIELDS, absorb_levels, is_in_logs, level_fields
from dsgelang.dynare.views.model_writes import absorb_model_field
from dsgelang.dynare.views.options import absorb_option, changed_paths, default_options, option_value, with_paths
from dsgelang.dynare.views.order import variable_order
from dsgelang.errors import Place
from dsgelang.language.calibration import Calibration
from dsgelang.language.syntax.tree import Option
from dsgelang.matlab.values import Struct, Value

_BEFORE_ANY_COMMAND: Struct = {"dynare_version": model.DYNARE_VERSION, "dr": model.EMPTY}


@dataclass(frozen=True)
class AssignedFields:
    """What MATLAB code has put in `M_` and `options_` that no command reads, by field and by path."""

    model: Struct = field(default_factory=dict)
    options: Struct = field(default_factory=dict)
    # The paths of shocks that `M_.det_shocks` stood for when it was assigned.
    shock_paths: object = None


@dataclass
class _Built:
    """The parts of the views, with what they were built from."""

    structure: Struct
    default_options: Struct
    calibration: Calibration | None = None
    numbers: Struct = field(default_factory=dict)
    # By whether they are in logs.
    levels: dict[bool, Struct] = field(default_factory=dict)
    in_force: dict[str, Option] | None = None
    options: Struct = field(default_factory=dict)


class SharedVariables:
    """Each is built when it is read, from parts that are kept until the state changes.

    To write `options_` it needs `option_that_sets`, which names the option of a command behind a field.
    """

    names = ("M_", "oo_", "options_")

    def __init__(self, state: State, option_that_sets: Callable[[str], str | None] = lambda _: None) -> None:
        self._state = state
        self._option_that_sets = option_that_sets

    def read(self, name: str) -> Struct:
        if name == "M_":
            return self._model()
        if name == "oo_":
            return self._results()
        return self._options()

    def write(self, name: str, value: Value, place: Place | None) -> None:
        before = self.read(name)
        after = as_struct(value, name, place)
        if name == "M_":
            self._write_model(before, changed_fields(before, after), place)
        elif name == "options_":
            self._write_options(before, changed_fields(before, after), place)
        else:
            for key in LEVEL_FIELDS:
                if key in after and not is_same(before[key], after[key]):
                    absorb_levels(self._state, key, after[key], place)
            self._state.results = {key: each for key, each in after.items() if key not in LEVEL_FIELDS}

    @property
    def _assigned(self) -> AssignedFields:
        return self._state.recall(AssignedFields) or AssignedFields()

    def _built(self) -> _Built:
        built = self._state.recall(_Built)
        if built is None:
            order = variable_order(self._state)
            built = _Built(model.structure_fields(order), default_options(order.spec))
            self._state.keep(built)
        if built.calibration is not self._state.calibration:
            built.calibration = self._state.calibration
            built.numbers = {}
            built.levels = {}
        return built

    def _model(self) -> Struct:
        built = self._built()
        calibration = self._state.calibration
        if not built.numbers:
            order = variable_order(self._state)
            built.numbers = model.parameter_fields(order.spec, calibration) | model.shock_fields(order, calibration)
        assigned = dict(self._assigned.model)
        if self._assigned.shock_paths is not calibration.shock_paths:
            assigned.pop("det_shocks", None)
        return built.structure | built.numbers | assigned

    def _results(self) -> Struct:
        built = self._built()
        in_logs = is_in_logs(self._state)
        if in_logs not in built.levels:
            built.levels[in_logs] = level_fields(self._state, in_logs)
        return _BEFORE_ANY_COMMAND | settled_results(self._state) | built.levels[in_logs]

    def _options(self) -> Struct:
        built = self._built()
        in_force = self._state.options.by_field
        if built.in_force != in_force:
            built.in_force = dict(in_force)
            values = {path: option_value(path, option) for path, option in in_force.items()}
            built.options = with_paths(built.default_options, values)
        return with_paths(built.options, self._assigned.options)

    def _write_model(self, before: Struct, changes: Struct, place: Place | None) -> None:
        assigned = self._assigned
        kept = dict(assigned.model)
        shock_paths = assigned.shock_paths
        for name, value in changes.items():
            if not absorb_model_field(self._state, name, value, name in before and name not in kept, place):
                kept[name] = value
            if name == "det_shocks":
                shock_paths = self._state.calibration.shock_paths
        self._state.keep(AssignedFields(kept, assigned.options, shock_paths))

    def _write_options(self, before: Struct, changes: Struct, place: Place | None) -> None:
        assigned = self._assigned
        kept = dict(assigned.options)
        for path, value in changed_paths(before, changes):
            if not absorb_option(self._state, path, value, self._option_that_sets, place):
                kept[path] = value
        self._state.keep(AssignedFields(assigned.model, kept, assigned.shock_paths))
