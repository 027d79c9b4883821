"""A DSGE model, and all that can be done with it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from dsgelang.api.solution import Solution
from dsgelang.data import DataSource
from dsgelang.dynare.loading import LoadedScript
from dsgelang.errors import InputError, warn_all
from dsgelang.jobs import effects, solving
from dsgelang.jobs.arguments import BACKENDS, count, one_of
from dsgelang.jobs.first_order import solve_system
from dsgelang.jobs.solution.scenarios import ShockSource
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.system import System

if TYPE_CHECKING:
    import pandas as pd

    from dsgelang.api.fit import Fit
    from dsgelang.api.posterior import Posterior


class Model:
    """A model that has been read and checked. Get one from `dsgelang.load`."""

    def __init__(self, loaded: LoadedScript) -> None:
        self._loaded = loaded
        self._model = loaded.for_solving

    @property
    def name(self) -> str:
        return self._model.spec.name

    @property
    def variables(self) -> list[str]:
        return list(self._model.spec.variables)

    @property
    def shocks(self) -> list[str]:
        return list(self._model.spec.shocks)

    @property
    def observables(self) -> list[str]:
        return list(self._model.spec.observables)

    def solve(self, *, order: int = 1, backend: str = "auto") -> Solution:
        """The steady state and the perturbation solution around it, of `order` 1, 2 or 3.

        `backend` is 'numpy', 'cython' or 'auto', which takes NumPy: one solution is done before a compiler would be.
        """
        order = count("order", order, 1, 3)
        first = self._first_order(one_of("backend", backend, BACKENDS))
        effects.check_solution(self._loaded.file.script, first)
        return Solution(first, order)

    def perfect_foresight(
        self,
        periods: int | None = None,
        *,
        shocks: ShockSource | None = None,
        permanent: Mapping[str, float] | None = None,
        start: Mapping[str, float] | None = None,
        unrealized: Sequence[str] = (),
    ) -> pd.DataFrame:
        """The levels of the variables (columns) from period 1, in the nonlinear model with the whole future known.

        `shocks` are given as for `Solution.simulate`, and replace the file's own paths. `permanent` gives parameters
        or shocks new levels from period 1, and the path then ends at the new steady state; calibrated parameters keep
        their values. `start` gives the levels in period 0 that differ from the steady state. The shocks named in
        `unrealized` are expected until they fall due, and then do not come true.
        """
        from dsgelang.dynare.requested_path import requested_path
        from dsgelang.jobs.solution.foresight import ForesightPath, PathChanges

        solution = requested_path(self._loaded, PathChanges(periods, shocks, permanent, start, unrealized))
        return ForesightPath(solution, self.variables).frame

    def posterior(self, data: DataSource | None = None, *, backend: str = "auto") -> Posterior:
        """The log posterior as a callable. `data` is a path or a DataFrame, by default the file's own."""
        from dsgelang.api.posterior import Posterior
        from dsgelang.jobs.estimation.dsge import posterior_problem

        setting = self._loaded.for_estimating
        target = posterior_problem(setting.model, setting.command, data, backend).target
        target.objective.verify(target.priors.initial[None])
        return Posterior(target)

    def estimate(
        self,
        data: DataSource | None = None,
        *,
        sampler: str | None = None,
        draws: int | None = None,
        burn: int | None = None,
        chains: int | None = None,
        seed: int | None = None,
        starts: int | None = None,
        mode_only: bool = False,
        out: str | os.PathLike[str] | None = None,
        resume: bool = False,
        overwrite: bool = False,
        backend: str = "auto",
        threads: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
    ) -> Fit:
        """Search for the modes, then sample the posterior; without priors, maximise the likelihood.

        `data` is a path or a DataFrame, by default the file's own. `sampler` is 'rwmh', 'emcee', 'nuts' or 'smc'.
        `draws` counts all `chains` together and includes `burn`; left out, sampling goes on until the chains have
        converged. `starts` is the number of mode searches. `out` is a folder for checkpoints, draws, tables and plots,
        and `resume` goes on with the run that it holds. The work is spread over `threads`, by default all cores, or
        over the Dask cluster at the address `scheduler`; neither changes the draws.
        """
        from dsgelang.api.fit import Fit
        from dsgelang.dynare.saved_runs import resuming
        from dsgelang.jobs.estimation import driver
        from dsgelang.jobs.estimation.choices import Choices
        from dsgelang.jobs.estimation.dsge import DsgeEstimator

        destination = driver.destination_of(out, resume, overwrite)
        setting, observed = resuming(self._loaded.for_estimating, data, destination)
        finished = driver.estimate(
            partial(DsgeEstimator, setting.file, setting.model, setting.command, backend=backend),
            Choices(sampler, draws, burn, chains, seed, starts, mode_only or None),
            observed,
            destination,
            driver.resources_of(progress, threads, scheduler),
        )
        return Fit(finished.result)

    def check(self, data: DataSource | None = None) -> list[str]:
        """Run every check of the model, its priors and its data, and return a sentence for each that was passed.

        A mistake raises a `DsgeError`, and what is only suspect gives a `DsgeWarning`. `data` is a path or a DataFrame,
        by default the file's own.
        """
        from dsgelang.jobs import checking

        warn_all(self._model.calibration.doubts)
        setting = self._loaded.for_checking
        model = checking.as_estimated(self._model, setting.command)
        return [
            *checking.check_model(model, self._loaded.file.script, self._loaded.settings),
            *checking.check_data(setting.model, setting.command, data),
            *checking.check_machine(),
        ]

    def latex(self, form: str | None = None, *, fragment: bool = False) -> str:
        """A LaTeX listing of the 'original', 'stationary', 'steady' or 'linear' equations, with the model's tables.

        The 'appendix' holds them all. It is the default for a model with agent blocks, and 'original' for any other.
        """
        from dsgelang.jobs.listing import latex

        return latex(self._model, form, fragment)

    def export(self, *, to: str = "dynare") -> str:
        """The text of a `.mod` file with the derived, stationary model, its steady state, shocks and priors."""
        from dsgelang.dynare.export.job import export

        one_of("to", to, ("dynare",))
        return export(self._loaded)

    def _repr_html_(self) -> str:
        from dsgelang.jobs import listing
        from dsgelang.report.writers import html

        return html.fragment(listing.model_report(self._model))

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.variables)} variables, {len(self.shocks)} shocks>"

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_system"}

    @cached_property
    def _system(self) -> System:
        return solving.build_system(self._model)

    def _first_order(self, backend: str = "auto") -> FirstOrder:
        warn_all(self._model.calibration.doubts)
        return solve_system(self._model, self._system, self._loaded.settings, backend)


def solve_for_recovery(model: Model) -> FirstOrder:
    """For `VarModel.recover`."""
    if not isinstance(model, Model):
        raise InputError("no-model", "A DSGE model is needed to simulate.", remedy="Give one from dsgelang.load.")
    first = model._first_order()
    effects.check_kinks(first)
    return first
