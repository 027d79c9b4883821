"""Generates a model's Cython module, and owns the memory that it works in."""

from __future__ import annotations

import threading
from dataclasses import dataclass, fields
from types import ModuleType

import numpy as np
from dsgelang.codegen.build import load_extension
from dsgelang.codegen.c_source import c_function
from dsgelang.codegen.layout import Layout
from dsgelang.codegen.render import render

from dsgelang.arrays import Array
from dsgelang.symbolic.parametric import Parametric
from dsgelang.symbolic.tape.adjoints import adjoint_program, select

STARTS = ("stationary", "wide", "diffuse")
STATUSES = (
    "ok",
    "steady-state",
    "derivative",
    "indeterminate",
    "explosive",
    "rank",
    "singular",
    "unit-root",
    "degenerate",
)
# Bits that forbid a shortcut, or record that it was not taken.
BY_QZ, BY_ORDINARY_FILTER = 1, 2

_ROUTINES = {"dgemm": "cython_blas", "dtrsm": "cython_blas"} | dict.fromkeys(
    ("dgetrf", "dgges", "dgees", "dsyev", "dtrsyl"), "cython_lapack"
)
_ALIGNMENT = 64


@dataclass(frozen=True)
class Arrays:
    """The arrays of `Setup` in `kernels/work.h`."""

    inputs: Array
    entry_scale: Array
    observed_scale: Array
    expectations: Array
    wide: Array
    units: Array
    data: Array
    times: Array


def build_module(model: Parametric, layout: Layout) -> ModuleType:
    """The module depends on the equations and on what is estimated and observed, but on no value and no data."""
    moving = range(len(model.estimated) + len(model.unknowns))
    weighted = [*(entry.source for entry in layout.entries), *range(len(model.entries), model.weighted)]
    programs = {
        "system_values": select(model.values, [*weighted, *range(model.weighted, len(model.values.outputs))]),
        "system_adjoint": adjoint_program(select(model.values, weighted), moving if model.observed else ()),
        "newton_residuals": model.residuals,
        "newton_adjoint": adjoint_program(model.residuals, moving),
    }
    functions = [c_function(name, program) for name, program in programs.items()]
    sizes = {
        "ESTIMATED": len(model.estimated),
        "UNKNOWNS": len(model.unknowns),
        "RESIDUALS": len(model.residuals.outputs),
        "N": len(layout.order),
        "STATICS": layout.statics,
        "NB": len(layout.lagged),
        "NF": len(layout.leading),
        "SLOTS": len(layout.carries),
        "DEPTH": layout.depth,
        "SHOCKS": len(model.system.form.shocks),
        "P": len(model.observed),
        "ENTRIES": len(layout.entries),
        "CORE_ENTRIES": sum(not entry.is_feed for entry in layout.entries),
        "INPUTS": model.values.inputs,
        "OUTPUTS": len(programs["system_values"].outputs),
        "SCRATCH": 1 + max(function.scratch for function in functions),
    }
    tables = {
        f"entry_{part}": [getattr(entry, part) for entry in layout.entries] for part in ("row", "block", "column")
    }
    named = {"lagged": layout.lagged, "leading": layout.leading, "observed": model.observed}
    tables |= {name: layout.positions(variables) for name, variables in named.items()}
    sources = [function.source for function in functions]
    header = render("model.h.j2", sizes=sizes, tables=tables, carries=layout.carries, functions=sources)
    pyx = render("module.pyx.j2", sizes=sizes, routines=_ROUTINES, arrays=[each.name for each in fields(Arrays)])
    return load_extension("model", pyx, {"model.h": header})


class Kernel:
    """A compiled module with its setup. Each thread that calls it gets its own memory."""

    def __init__(self, module: ModuleType, arrays: Arrays, start: str, presample: int = 0, forbidden: int = 0) -> None:
        self._module = module
        self._arrays = [np.ascontiguousarray(getattr(arrays, each.name), dtype=float) for each in fields(Arrays)]
        self._periods = len(arrays.data)
        self._constant = -0.5 * np.log(2 * np.pi) * np.isfinite(arrays.data[presample:]).sum()
        self._switches = (self._periods, presample, STARTS.index(start), bool(np.isnan(arrays.data).any()), forbidden)
        self._threads = threading.local()

    def native(self) -> tuple[int, int]:
        """The addresses of `double f(void *work, const double *theta, double *gradient)` and of this thread's work."""
        if not hasattr(self._threads, "work"):
            # Pages of the history are not touched, and so take no memory, until a gradient is asked for.
            sizes = (self._module.work_bytes, (self._periods + 2) * self._module.history_bytes)
            work, history = self._threads.memory = [_aligned(size) for size in sizes]
            addresses = [each.ctypes.data for each in self._arrays]
            self._module.attach(work.ctypes.data, history.ctypes.data, addresses, self._constant, self._switches)
            self._threads.work = work.ctypes.data
        return self._module.function, self._threads.work

    def evaluate(self, theta: Array, gradient: Array | None = None) -> float:
        """`theta` and `gradient` are contiguous, and of the right length."""
        return self._module.evaluate(
            self.native()[1], theta.ctypes.data, 0 if gradient is None else gradient.ctypes.data
        )

    def evaluate_rows(self, thetas: Array) -> Array:
        values = np.empty(len(thetas))
        self._module.evaluate_rows(self.native()[1], thetas.ctypes.data, values.ctypes.data, len(thetas))
        return values

    def outcome(self) -> tuple[str, int]:
        """The status of this thread's last call, and the shortcuts that it did not take."""
        status, route, *_ = self._module.outcome(self.native()[1])
        return STATUSES[status], route

    def results(self, outputs: int, rules: int) -> tuple[Array, Array]:
        """The first outputs of the system, and rows of Z', from this thread's last call."""
        *_, outputs_at, rules_at = self._module.outcome(self.native()[1])
        work, stride = self._threads.memory[0], self._module.rule_stride
        values = work[outputs_at : outputs_at + 8 * outputs].view(float).copy()
        return values, work[rules_at : rules_at + 8 * rules * stride].view(float).reshape(rules, stride).copy()


def _aligned(size: int) -> np.ndarray:
    memory = np.zeros(size + _ALIGNMENT, np.uint8)
    return memory[-memory.ctypes.data % _ALIGNMENT :][:size]
