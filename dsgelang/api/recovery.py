"""A DSGE model held against a VAR's identification."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from dsgelang.api.model import Model
from dsgelang.errors import InputError, listing, nearest
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.source import Statement
from dsgelang.progress import Progress
from dsgelang.report.arrays import plain
from dsgelang.report.document import Report
from dsgelang.report.pages.var.recovery import recovery_report
from dsgelang.report.writers import html
from dsgelang.var.recovery import monte_carlo
from dsgelang.var.recovery.observer import Observer
from dsgelang.var.spec import VarSpec


class Recovery:
    """The result of `VarModel.recover`."""

    def __init__(self, title: str, series: Mapping[str, str], experiment: monte_carlo.MonteCarlo) -> None:
        self._title, self._series, self._experiment = title, series, experiment

    @property
    def summary(self) -> pd.DataFrame:
        """For each model shock: the `var_shock` most like it, their `correlation`, and three R-squared.

        `r2_var_errors` is the share of the shock's variance that the fitted VAR's errors explain, `r2_past` what the
        series' present and whole past would, and `r2_all_dates` what their future too would.
        """
        return self._experiment.comparison.copy()

    @property
    def results(self) -> dict[str, xr.DataArray]:
        """'responses' and 'variance_shares' as recovered, and 'true_responses' and 'true_variance_shares'."""
        return {name: each.copy() for name, each in self._experiment.results.items()}

    @property
    def verdict(self) -> str:
        """In plain words, whether each shock can be recovered from these series at all."""
        return self._experiment.verdict

    def to_dict(self) -> dict[str, Any]:
        """What `dsgelang recover --json` prints."""
        results = {name: plain(each) for name, each in self._experiment.results.items()}
        shocks = self.summary.to_dict("index")
        return {"series": dict(self._series), "shocks": shocks, "verdict": self.verdict, "results": results}

    def __repr__(self) -> str:
        return f"{self.summary.to_string(float_format='{:.3f}'.format)}\n\n{self.verdict}"

    def _repr_html_(self) -> str:
        return html.fragment(self._report())

    def _report(self) -> Report:
        return recovery_report(self._title, self._series, self._experiment)


def recover(
    name: str,
    spec: VarSpec,
    model: Model,
    series: Mapping[str, str],
    shocks: Sequence[str],
    periods: int,
    samples: int,
    seed: int,
    progress: Progress,
) -> Recovery:
    if not isinstance(model, Model):
        raise InputError("no-model", "A DSGE model is needed to simulate.", remedy="Give one from dsgelang.load.")
    if spec.scheme is None:
        raise InputError("var", f"{name} identifies no shock.", spec.place, "Add a line such as: cholesky;")
    texts = _texts(name, spec, model, series)
    formulas = {each: parse_expression(Statement.of(text, "--series")) for each, text in texts.items()}
    observer = Observer(model._first_order(), formulas)
    shocks = list(dict.fromkeys([shocks] if isinstance(shocks, str) else shocks))
    for shock in (each for each in shocks if each not in observer.shocks):
        message = f"'{shock}' is not a shock of {model.name} with a positive standard deviation."
        raise InputError("option", message, remedy=f"Choose among {listing(observer.shocks, 30)}.")
    experiment = monte_carlo.experiment(spec, observer, shocks, periods, samples, seed, progress)
    return Recovery(f"{model.name} against {name}", texts, experiment)


def _texts(name: str, spec: VarSpec, model: Model, given: Mapping[str, str]) -> dict[str, str]:
    for each in (each for each in given if each not in spec.series):
        remedy = nearest(each, spec.series) or f"Its series are {listing(spec.series, 20)}."
        raise InputError("option", f"'{each}' is not a series of {name}.", remedy=remedy)
    if lacking := [each for each in spec.series if each not in given and each not in model.variables]:
        message = f"{model.name} has no variable for the VAR's {listing(lacking)}."
        raise InputError("option", message, remedy=f"Say what each is, as in --series '{lacking[0]}=100*log(y)'.")
    return {each: str(given.get(each, each)) for each in spec.series}
