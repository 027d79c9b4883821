"""The first-order solution of a model as a user asks for it, on either back end."""

from __future__ import annotations

from collections.abc import Collection

from dsgelang.errors import warn_all
from dsgelang.jobs import solving
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.system import System


def first_order(model: CalibratedModel, settings: Collection[str] = (), backend: str = "auto") -> FirstOrder:
    """`settings` name the parameters that were set from outside the file."""
    warn_all(model.calibration.doubts)
    return solve_system(model, solving.build_system(model), settings, backend)


def solve_system(model: CalibratedModel, system: System, settings: Collection[str], backend: str) -> FirstOrder:
    """The same, for a caller who keeps the model's `system`, and has warned of its doubts."""
    solution = solving.solve(model, system, settings)
    if backend == "cython":
        from dsgelang.solve.linear.compiled import solve_compiled

        return solve_compiled(solution)
    return solution
