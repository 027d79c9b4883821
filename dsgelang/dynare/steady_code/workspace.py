"""Where steady-state code runs: an engine of its own, whose `M_` holds the parameters of one call."""

from __future__ import annotations

import math
import threading
import weakref
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import cast

from dsgelang.dynare.functions import utilities
from dsgelang.dynare.functions.arguments import known_name
from dsgelang.dynare.state import State
from dsgelang.dynare.steady_code.surroundings import Surroundings
from dsgelang.dynare.views.model import structure_fields
from dsgelang.dynare.views.options import default_options
from dsgelang.dynare.views.order import order_of
from dsgelang.errors import Place
from dsgelang.language.spec import ModelSpec
from dsgelang.matlab.call import Builtin, Invocation
from dsgelang.matlab.engine import Engine
from dsgelang.matlab.interpreter import Interpreter
from dsgelang.matlab.values import CharMatrix, Struct, Value, as_array, from_array


class Workspace:
    """The `Host` of steady-state code. Nothing that the code writes to a global variable outlasts the call.

    A caller holds the `lock` from `begin` until it has read the results. With `pads_names`, the lists of names in `M_`
    are matrices of characters, as they were before Dynare 4.6. A pickled copy takes along the files read so far.
    `in_octave`, the functions are called in an Octave that lasts as long as the workspace.
    """

    def __init__(
        self,
        spec: ModelSpec,
        surroundings: Surroundings,
        pads_names: bool,
        files: Mapping[str, str | bytes],
        in_octave: bool = False,
    ) -> None:
        self.spec = spec
        self.surroundings = surroundings
        self.pads_names = pads_names
        self.in_octave = in_octave
        self.lock = threading.Lock()
        self.order = order_of(spec)
        self._files = dict(files)
        self._at_start = self._starting_variables()
        self._variables = dict(self._at_start)

    def __reduce__(self) -> tuple[type[Workspace], tuple[object, ...]]:
        return Workspace, (self.spec, self.surroundings, self.pads_names, self.files_read, self.in_octave)

    @cached_property
    def engine(self) -> Interpreter:
        folder = self.spec.path.parent
        engine = Interpreter(folder, self, print=lambda _: None)
        engine.provide({**self.surroundings.copies, **self._files}, self.surroundings.folders)
        return engine

    @cached_property
    def _octave(self) -> Engine:
        from dsgelang.matlab.octave.engine import OctaveEngine

        folder = self.spec.path.parent
        octave = OctaveEngine(folder, weakref.proxy(self), print=lambda _: None)
        weakref.finalize(self, octave.__exit__, None, None, None)
        for name in reversed(self.surroundings.folders):
            octave.call_function("addpath", [str((folder / name).resolve())], 0)
        return octave

    def call_function(self, name: str, arguments: Sequence[Value], nargout: int) -> list[Value]:
        engine = self._octave if self.in_octave else self.engine
        return engine.call_function(name, arguments, nargout)

    @property
    def files_read(self) -> dict[str, str | bytes]:
        return {**self._files, **self.engine.files_read}

    def begin(self, parameters: Mapping[str, float], levels: Mapping[str, float]) -> None:
        spec = self.spec
        self.engine.forget_output()
        self._variables = dict(self._at_start)
        self._set_parameters(from_array([parameters.get(name, math.nan) for name in spec.parameters]))
        self._variables["oo_"] = {
            "steady_state": from_array(self.order.levels({**levels, **parameters})),
            "exo_steady_state": from_array([levels.get(name, 0.0) for name in spec.of_kind("shock")]),
            "exo_det_steady_state": from_array([levels.get(name, 0.0) for name in spec.of_kind("deterministic")]),
        }

    def struct(self, name: str) -> Struct:
        value = self._variables[name]
        return value if isinstance(value, dict) else {}

    @property
    def parameters(self) -> Value:
        """`M_.params`."""
        return self.struct("M_").get("params", "")

    @cached_property
    def functions(self) -> Mapping[str, Builtin]:
        no_state = cast(State, None)  # The utilities read none.
        table = {row.name: Builtin(partial(row.run, no_state), row.fewest, row.most) for row in utilities.FUNCTIONS}
        table["get_param_by_name"] = Builtin(self._get_param_by_name, 1, 1)
        table["set_param_value"] = Builtin(self._set_param_value, 2, 2)
        if self.surroundings.copies:
            # The folders of the copies are on the path already, and no other may come before them.
            table["addpath"] = Builtin(lambda _: None, 1, takes_unknown=True)
            table["genpath"] = Builtin(lambda _: "", 1, 1)
        return table

    @property
    def shared_names(self) -> Sequence[str]:
        return list(self._at_start)

    def read_shared(self, name: str) -> Value:
        return self._variables[name]

    def write_shared(self, name: str, value: Value, place: Place | None) -> None:
        self._variables[name] = value

    def _starting_variables(self) -> Struct:
        spec = self.spec
        model = structure_fields(self.order)
        if self.pads_names:
            model["endo_names"] = _padded(self.order.names)
            model["exo_names"] = _padded(spec.of_kind("shock"))
            model["param_names"] = _padded(spec.parameters)
        variables = self.surroundings.variables()
        usual: dict[str, Struct] = {"M_": model, "options_": default_options(spec), "oo_": {}}
        for name, fields in usual.items():
            assigned = variables.get(name)
            variables[name] = fields | assigned if isinstance(assigned, dict) else fields
        return variables

    def _set_parameters(self, values: Value) -> None:
        self._variables["M_"] = self.struct("M_") | {"params": values}

    def _position(self, call: Invocation) -> int:
        return self.spec.parameters.index(known_name(call, 0, self.spec.parameters, "parameter"))

    def _get_param_by_name(self, call: Invocation) -> Value:
        return from_array(as_array(self.parameters).flat[self._position(call)])

    def _set_param_value(self, call: Invocation) -> None:
        values = as_array(self.parameters).flatten()
        values[self._position(call)] = call.number(1)
        self._set_parameters(from_array(values))


def _padded(names: Sequence[str]) -> Value:
    if len(names) < 2:
        return "".join(names)
    width = max(map(len, names))
    return CharMatrix(tuple(name.ljust(width) for name in names))
