"""Generates a model's Cython module, and owns the memory that it works in."""

from __future__ import annotations

import enum
import threading
from dataclasses import dataclass, fields
from types import ModuleType
from typing import NamedTuple

import numpy as np
from dsgelang.codegen.build import load_extension
from dsgelang.codegen.c_source import c_function
from dsgelang.codegen.layout import Layout
from dsgelang.codegen.render import render
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.symbolic.parametric import Parametric
from dsgelang.symbolic.tape.adjoints import adjoint_program, select
from dsgelang.symbolic.tape.program import Program

# Bits that forbid a shortcut, or record that it was not taken.
BY_QZ = 1
BY_ORDINARY_FILTER = 2
BY_SQUARE_ROOTS = 4  # only records
BY_COMPLEX_QZ = 8  # only forbids

# The routines of `kernels/dense/lapack.h`, and SciPy's module for each.
_ROUTINES = {
    "dgemm": "cython_blas",
    "dtrsm": "cython_blas",
    "dgetrf": "cython_lapack",
    "dgges": "cython_lapack",
    "zgges": "cython_lapack",
    "dgees": "cython_lapack",
    "dtrsyl": "cython_lapack",
}
_ALIGNMENT = 64


class KernelStart(enum.StrEnum):
    """The distribution that the filter starts from, in the order of `Start` in `kernels/filters/memory.h`."""

    STATIONARY = "stationary"
    WIDE = "wide"
    DIFFUSE = "diffuse"


class KernelStatus(enum.StrEnum):
    """How a call ended, in the order of `Status` in `kernels/solution/memory.h`. A failure is a kind of error."""

    OK = "ok"
    NO_STEADY_STATE = "steady-state"
    NO_DERIVATIVE = "derivative"
    INDETERMINATE = "indeterminate"
    EXPLOSIVE = "explosive"
    RANK = "rank"
    SINGULAR = "singular"
    UNIT_ROOT = "unit-root"
    DEGENERATE = "degenerate"


class KernelOutcome(NamedTuple):
    """`route` has a bit for each shortcut that was not taken."""

    status: KernelStatus
    route: int


@dataclass(frozen=True)
class Arrays:
    """The arrays of `Anchor` in `kernels/solution/memory.h`, and of `Sample` in `kernels/filters/memory.h`."""

    inputs: Array
    entry_scale: Array
    observed_scale: Array
    expectations: Array
    wide: Array
    units: Array
    data: Array
    times: Array

    def contiguous(self) -> Arrays:
        return Arrays(*(np.ascontiguousarray(getattr(self, each.name), dtype=float) for each in fields(self)))


def build_module(model: Parametric, layout: Layout) -> ModuleType:
    """The module depends on the equations and on what is estimated and observed, but on no value and no data."""
    programs = _programs(model, layout)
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
        "entry_row": [entry.row for entry in layout.entries],
        "entry_block": [int(entry.block) for entry in layout.entries],
        "entry_column": [entry.column for entry in layout.entries],
        "lagged": layout.positions(layout.lagged),
        "leading": layout.positions(layout.leading),
        "observed": layout.positions(model.observed),
    }
    sources = [function.source for function in functions]
    header = render("model.h.j2", sizes=sizes, tables=tables, carries=layout.carries, functions=sources)
    pyx = render("module.pyx.j2", sizes=sizes, routines=_ROUTINES)
    return load_extension("model", pyx, {"model.h": header})


def _programs(model: Parametric, layout: Layout) -> dict[str, Program]:
    """The programs that the kernels call, by their names in C. The Jacobian's entries are in the layout's order."""
    moving = range(len(model.estimated) + len(model.unknowns))
    entries = [entry.source for entry in layout.entries]
    measurement = list(range(len(model.entries), model.weighted))
    steady_state = list(range(model.weighted, len(model.values.outputs)))
    programs = {"system_values": select(model.values, entries + measurement + steady_state)}
    if model.observed:
        programs["system_adjoint"] = adjoint_program(select(model.values, entries + measurement), moving)
    if model.unknowns:
        programs["newton_residuals"] = model.residuals
        programs["newton_adjoint"] = adjoint_program(model.residuals, moving)
    return programs


class Kernel:
    """A compiled module with its arrays. Each thread that calls it gets its own memory.

    `start` is a `KernelStart` or its value, and `forbidden` has a bit for each shortcut that may not be taken.
    """

    def __init__(self, module: ModuleType, arrays: Arrays, start: str, presample: int = 0, forbidden: int = 0) -> None:
        self._module = module
        self._arrays = arrays.contiguous()
        self._start = list(KernelStart).index(KernelStart(start))
        self._presample = presample
        self._forbidden = forbidden
        self._threads = threading.local()

    def native(self) -> tuple[int, int]:
        """The addresses of `double f(void *work, const double *theta, double *gradient)` and of this thread's work."""
        return self._module.function, self._work()

    def evaluate(self, theta: Array, gradient: Array | None = None) -> float:
        """`theta` and `gradient` are contiguous, and of the right length."""
        gradient_address = 0 if gradient is None else gradient.ctypes.data
        return self._module.evaluate(self._work(), theta.ctypes.data, gradient_address)

    def evaluate_rows(self, thetas: Array) -> Array:
        values = np.empty(len(thetas))
        self._module.evaluate_rows(self._work(), thetas.ctypes.data, values.ctypes.data, len(thetas))
        return values

    def outcome(self) -> KernelOutcome:
        """Of this thread's last call."""
        status, route = self._module.outcome(self._work())
        return KernelOutcome(list(KernelStatus)[status], route)

    def results(self, outputs: int, rules: int) -> tuple[Array, Array]:
        """The first outputs of the system, and rows of Z', from this thread's last call."""
        outputs_at, rules_at = self._module.result_offsets(self._work())
        stride = self._module.rule_stride
        values = np.frombuffer(self._threads.work, float, outputs, outputs_at)
        rows = np.frombuffer(self._threads.work, float, rules * stride, rules_at)
        return values.copy(), rows.reshape(rules, stride).copy()

    def _work(self) -> int:
        """The address of this thread's `Work`, which its first call sets up."""
        if not hasattr(self._threads, "address"):
            self._threads.work = _aligned_zeros(self._module.work_bytes)
            address = self._threads.work.ctypes.data
            self._module.attach_anchor(address, self._arrays, self._forbidden)
            if len(self._arrays.observed_scale):
                self._attach_sample(address)
            self._threads.address = address
        return self._threads.address

    def _attach_sample(self, work: int) -> None:
        data = self._arrays.data
        # Pages of the history are not touched, and so take no memory, until a gradient is asked for.
        self._threads.history = _aligned_zeros(self._module.history_bytes(len(data)))
        self._module.attach_sample(
            work,
            self._threads.history.ctypes.data,
            self._arrays,
            constant=-0.5 * np.log(2 * np.pi) * np.isfinite(data[self._presample :]).sum(),
            presample=self._presample,
            has_gaps=np.isnan(data).any(),
            start=self._start,
            forbidden=self._forbidden,
        )


def _aligned_zeros(size: int) -> NDArray[np.uint8]:
    memory = np.zeros(size + _ALIGNMENT, np.uint8)
    first = -memory.ctypes.data % _ALIGNMENT
    return memory[first : first + size]
