"""The first-order solution of a model as a user asks for it, on either back end."""

from __future__ import annotations

from collections.abc import Collection

from dsgelang.errors import warn_all
from dsgelang.jobs import solving
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.system import System


def first_order(
    model: CalibratedModel, settings: Collection[str] = (), backend: str = "auto", system: System | None = None
) -> FirstOrder:
    """`settings` name the parameters that were set from outside the file. `system` is the model's, if it is built."""
    warn_all(model.calibration.doubts)
    solution = solving.solve(model, system or solving.build_system(model), settings)
    if backend == "cython":
        from dsgelang.solve.linear.compiled import solve_compiled

        return solve_compiled(solution)
    return solution
