"""What the two Gibbs samplers share: their compiled sweeps, and a round of sweeps with its kept draws."""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from importlib import resources
from types import ModuleType
from typing import ClassVar, Protocol

import numpy as np

from dsgelang.codegen.build import CompilerError, load_extension
from dsgelang.errors import DsgeWarning, NoSolutionError
from dsgelang.inference.runs.parallel import heartbeat
from dsgelang.var.chains import Arrays

_STUCK = 0.005  # with a smaller mean step, a whole round moves the chain by under a tenth of a standard deviation
_PRESSED = 0.15  # with a smaller one, the chain moves but earns a warning
_SWEEPS_PER_BEAT = 50
_REMEDY = "Turn trending series into growth rates or ratios. A tvp_var can also drop the constraint: stable = false."


@functools.cache
def kernel(name: str) -> ModuleType:
    """The compiled module of `kernels/NAME.pyx`."""
    folder = resources.files("dsgelang.var") / "kernels"
    included = {file.name: file.read_text("utf-8") for file in folder.iterdir() if file.name.endswith(".pxi")}
    try:
        return load_extension(name, (folder / f"{name}.pyx").read_text("utf-8"), included)
    except CompilerError as error:
        message = f"Time-varying and switching VARs are sampled by compiled code. {error.message}"
        raise CompilerError(error.kind, message, remedy=error.remedy) from None


class CompiledSweeps(Protocol):
    def sweep(self, count: int, hold_regimes: bool = ...) -> float:
        """Update the arrays of the state in place, and return the summed size of the coefficients' moves.

        A move has size 1 if it is a free draw, and less if the stability constraint shortens it. Only a switching VAR
        takes `hold_regimes`.
        """


class GibbsSampler(ABC):
    """A `chains.Sampler` whose sweeps run in `kernels/<kernel_name>.pyx`, without the GIL."""

    kernel_name: ClassVar[str]
    round_length: ClassVar[int] = 500

    @abstractmethod
    def start(self, rng: np.random.Generator) -> Arrays: ...

    @abstractmethod
    def record(self, state: Arrays) -> Arrays:
        """Copies of what is kept of one draw."""

    def compiled(self, state: Arrays, rng: np.random.Generator) -> CompiledSweeps:
        return kernel(self.kernel_name).compiled_sweeps(self, state, rng)

    def run(self, state: Arrays, kept: np.ndarray, rng: np.random.Generator) -> tuple[Arrays, list[Arrays]]:
        """One sweep for each flag in `kept`. Returns the new state, and a record of each flagged sweep."""
        state = {name: np.array(value, order="C") for name, value in state.items()}
        # The compiled code returns after each kept sweep, and often enough for a heartbeat.
        beats = [*range(_SWEEPS_PER_BEAT, len(kept), _SWEEPS_PER_BEAT), len(kept)]
        stops = np.union1d(np.flatnonzero(kept) + 1, beats)
        records = []
        moved = 0.0
        try:
            gibbs = self.compiled(state, rng)
            for stop, count in zip(stops, np.diff(stops, prepend=0), strict=True):
                step = gibbs.sweep(count)
                moved += step
                heartbeat(int(count))
                if kept[stop - 1]:
                    records.append({**self.record(state), "step": np.array(step / count)})
        except np.linalg.LinAlgError as error:
            remedy = "Look for series that are almost an identity, that stand still for years, or that have a trend."
            raise NoSolutionError("collinear", f"The sampler broke down: {error}.", remedy=remedy) from None
        if len(kept) == self.round_length and moved < _STUCK * len(kept):
            raise _stuck(len(kept), moved / len(kept))
        return state, records


def _stuck(sweeps: int, step: float) -> NoSolutionError:
    message = (
        f"The sampler is stuck on the stability constraint: over {sweeps} iterations the data asked for explosive "
        f"coefficients, and the stable ones moved by only {step:.1e} of a free draw."
    )
    return NoSolutionError("stuck", message, remedy=_REMEDY)


def constraint_faults(draws: Arrays) -> list[DsgeWarning]:
    """A warning if the chains move, but only along the edge of the stable region."""
    step = draws["step"].mean()
    if step >= _PRESSED:
        return []
    message = (
        f"The sampler is nearly stuck on the stability constraint: the coefficients moved by {step:.1%} of a free "
        "draw, so the constraint decides them more than the data do."
    )
    return [DsgeWarning("stuck", message, remedy=_REMEDY)]
