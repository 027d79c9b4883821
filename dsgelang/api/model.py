"""A DSGE model, and all that can be done with it."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

from dsgelang.api.arguments import BACKENDS, count, one_of
from dsgelang.api.solution import Solution
from dsgelang.language.spec import ModelFile, ModelSpec
from dsgelang.solve.first_order import FirstOrder, solve_first_order
from dsgelang.symbolic.system import System

if TYPE_CHECKING:
    from dsgelang.api.fit import Fit
    from dsgelang.inference.posterior import Posterior


class Model:
    """A model that has been read and checked. Get one from `dsgelang.load`."""

    def __init__(self, file: ModelFile, spec: ModelSpec | None = None) -> None:
        self._file = file
        self._spec = spec or file.for_solving
        self._estimation_spec = spec or file.for_estimating

    @property
    def name(self) -> str:
        return self._spec.name

    @property
    def variables(self) -> list[str]:
        return list(self._spec.variables)

    @property
    def shocks(self) -> list[str]:
        return list(self._spec.shocks)

    @property
    def observables(self) -> list[str]:
        return list(self._spec.observables)

    def solve(self, *, order: int = 1, backend: str = "auto") -> Solution:
        """The steady state and the perturbation solution around it, of `order` 1, 2 or 3.

        `backend` is 'numpy', 'cython' or 'auto', which takes NumPy: one solution is done before a compiler would be.
        """
        order = count("order", order, 1, 3)
        return Solution(self._first_order(one_of("backend", backend, BACKENDS)), order)

    def posterior(self, data: Any = None, *, backend: str = "auto") -> Posterior:
        """The log posterior as a callable. `data` is a path or a DataFrame, by default the file's own."""
        from dsgelang.api.estimation import posterior

        _voice_doubts(self._estimation_spec)
        return posterior(self._file, self._estimation_spec, data=data, backend=one_of("backend", backend, BACKENDS))

    def estimate(self, data: Any = None, **options: Any) -> Fit:
        """Search for the modes and sample the posterior.

        The options are `sampler`, `draws`, `burn`, `chains`, `seed`, `starts`, `mode_only`, `out`, `resume`,
        `overwrite`, `backend`, `threads`, `scheduler` and `progress`, as for the `estimate` command.
        """
        from dsgelang.api.estimation import estimate

        _voice_doubts(self._estimation_spec)
        return estimate(self._file, self._estimation_spec, data=data, **options)

    def latex(self, form: str = "original", *, fragment: bool = False) -> str:
        """A LaTeX listing of the 'original', 'stationary', 'steady' or 'linear' equations, with the model's tables."""
        from dsgelang.report.listing import latex

        return latex(self._spec, form, fragment)

    def _repr_html_(self) -> str:
        from dsgelang.report import html, listing

        return html.fragment(listing.model_report(self._spec))

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.variables)} variables, {len(self.shocks)} shocks>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_system"}

    @cached_property
    def _system(self) -> System:
        return System(self._spec)

    def _first_order(self, backend: str = "auto") -> FirstOrder:
        _voice_doubts(self._spec)
        solution = solve_first_order(self._system)
        if backend == "cython":
            from dsgelang.solve.compiled import solve_compiled

            return solve_compiled(solution)
        return solution


def _voice_doubts(spec: ModelSpec) -> None:
    for doubt in spec.doubts:
        warnings.warn(doubt, stacklevel=3)
