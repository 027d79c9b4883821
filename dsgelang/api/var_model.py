"""A VAR, and all that can be done with it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import partial

from dsgelang.api.model import Model, solve_for_recovery
from dsgelang.api.recovery import Recovery
from dsgelang.api.var_fit import VarFit
from dsgelang.data import DataSource
from dsgelang.dynare.loading import EstimationSetting, LoadedScript
from dsgelang.dynare.saved_runs import resuming
from dsgelang.jobs.estimation import driver, var
from dsgelang.jobs.estimation.choices import Choices
from dsgelang.jobs.recovery import RecoveryDesign, recover
from dsgelang.var.reading.blocks import read_var


class VarModel:
    """A file with a `bvar`, `tvp_var` or `ms_var` block, read and checked. Get one from `dsgelang.load`."""

    def __init__(self, loaded: LoadedScript) -> None:
        self._file = loaded.file
        self._model = loaded.for_solving
        self._spec = read_var(self._model)

    @property
    def name(self) -> str:
        return self._model.spec.name

    @property
    def kind(self) -> str:
        """'bvar', 'tvp_var' or 'ms_var'."""
        return self._spec.kind

    @property
    def series(self) -> list[str]:
        return list(self._spec.series)

    @property
    def shocks(self) -> list[str]:
        """Those that are identified."""
        return list(self._spec.shocks)

    def check(self, data: DataSource | None = None) -> list[str]:
        """Raise if the data cannot support the VAR; otherwise return sentences on what would be estimated."""
        return var.check(self._model, data)

    def estimate(
        self,
        data: DataSource | None = None,
        *,
        sampler: str | None = None,
        draws: int | None = None,
        burn: int | None = None,
        chains: int | None = None,
        seed: int | None = None,
        out: str | os.PathLike[str] | None = None,
        resume: bool = False,
        overwrite: bool = False,
        backend: str = "auto",
        threads: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
        **others: object,
    ) -> VarFit:
        """Sample the posterior, and identify the shocks in each draw.

        `data` is a path or a DataFrame, by default the file's own. `draws` counts all `chains` together and includes
        `burn`; they default to the file's. `out` is a folder for checkpoints, draws, tables and plots, and `resume`
        goes on with the run that it holds. The chains are spread over `threads`, by default all cores, or over the Dask
        cluster at the address `scheduler`; neither changes the draws.
        """
        if others:
            raise var.not_an_option(next(iter(others)))
        destination = driver.destination_of(out, resume, overwrite)
        setting, observed = resuming(EstimationSetting(self._file, self._model, None), data, destination)
        finished = driver.estimate(
            partial(var.VarEstimator, setting.file, setting.model, backend=backend),
            Choices(sampler, draws, burn, chains, seed),
            observed,
            destination,
            driver.resources_of(progress, threads, scheduler),
        )
        return VarFit(finished.result)

    def recover(
        self,
        model: Model,
        *,
        series: Mapping[str, str] | None = None,
        shocks: Sequence[str] = (),
        lags: int | None = None,
        periods: int = 9000,
        samples: int = 10,
        seed: int = 0,
        progress: bool = True,
    ) -> Recovery:
        """Simulate a DSGE model, apply this VAR's identification to the result, and compare with the truth.

        `series` gives each of the VAR's series as an expression in the model's variables, such as '100*log(y)' or
        'cumsum(dy)'; one that is left out is the variable of its name. `shocks` are the model's shocks to compare with,
        by default those most like the VAR's. `lags` replaces the VAR's own.
        """
        design = RecoveryDesign(series or {}, shocks, lags, periods, samples, seed)
        return Recovery(recover(self._model, solve_for_recovery(model), design, progress))

    def __repr__(self) -> str:
        return f"<VarModel {self.name}: {self.kind} of {len(self.series)} series with {self._spec.lags} lags>"
