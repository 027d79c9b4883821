"""A DSGE model held against a VAR's identification."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from dsgelang.errors import InputError, listing, nearest
from dsgelang.jobs.arguments import count, whole
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Call, Expr, Name, walk
from dsgelang.progress import progress, silent
from dsgelang.report.arrays import plain
from dsgelang.report.document import Report
from dsgelang.report.pages.var.recovery import recovery_report, recovery_units
from dsgelang.report.units import ModelUnits
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.var.reading.blocks import read_var
from dsgelang.var.recovery import monte_carlo
from dsgelang.var.recovery.observer import Observer
from dsgelang.var.spec import VarSpec


@dataclass(frozen=True)
class RecoveryDesign:
    """The arguments of `VarModel.recover`, not yet checked."""

    series: Mapping[str, str]
    shocks: Sequence[str]
    lags: int | None
    periods: int
    samples: int
    seed: int


@dataclass(frozen=True)
class RecoveryResult:
    """`series` gives each series of the VAR as a formula in the model's variables. `trends` names the detrended."""

    title: str
    series: Mapping[str, str]
    experiment: monte_carlo.MonteCarlo
    trends: str

    def to_dict(self) -> dict[str, object]:
        return {
            "series": dict(self.series),
            "shocks": self.experiment.comparison.to_dict("index"),
            "verdict": self.experiment.verdict,
            "results": {name: plain(each) for name, each in self.experiment.results.items()},
            "units": recovery_units(self.experiment, self.trends),
        }

    def report(self) -> Report:
        return recovery_report(self.title, self.series, self.experiment, self.trends)


def recover(var: CalibratedModel, solution: FirstOrder, design: RecoveryDesign, show_progress: bool) -> RecoveryResult:
    """Simulate the solution, identify shocks in the result as the VAR does, and compare them with the true ones."""
    var_name = var.spec.name
    model_name = solution.system.spec.name
    spec = read_var(var)
    if design.lags is not None:
        spec = replace(spec, lags=count("lags", design.lags, 1, 200))
    periods = count("periods", design.periods, 1, 10**6)
    samples = count("samples", design.samples, 1, 10_000)
    seed = whole("seed", design.seed)
    if spec.scheme is None:
        raise InputError("var", f"{var_name} identifies no shock.", spec.place, "Add a line such as: cholesky;")

    texts = _series_formulas(var_name, spec, solution, design.series)
    formulas = {name: parse_expression(Statement.of(text, "--series")) for name, text in texts.items()}
    observer = Observer(solution, formulas)
    shocks = [design.shocks] if isinstance(design.shocks, str) else list(dict.fromkeys(design.shocks))
    for shock in shocks:
        if shock not in observer.shocks:
            message = f"'{shock}' is not a shock of {model_name} with a positive standard deviation."
            raise InputError("option", message, remedy=f"Choose among {listing(observer.shocks, 30)}.")
    shown = progress if show_progress else silent
    experiment = monte_carlo.experiment(spec, observer, shocks, periods, samples, seed, shown)
    used = {word for formula in formulas.values() for word in _words(formula)}
    trends = ModelUnits(solution.system.spec).trends([name for name in solution.variables if name in used])
    return RecoveryResult(f"{model_name} against {var_name}", texts, experiment, trends)


def _words(formula: Expr) -> Iterator[str]:
    """A lag is still a call here."""
    for node in walk(formula):
        if isinstance(node, Name):
            yield node.name
        elif isinstance(node, Call):
            yield node.function


def _series_formulas(var_name: str, spec: VarSpec, solution: FirstOrder, given: Mapping[str, str]) -> dict[str, str]:
    """A series that is not given is the model's variable of that name."""
    for name in given:
        if name not in spec.series:
            remedy = nearest(name, spec.series) or f"Its series are {listing(spec.series, 20)}."
            raise InputError("option", f"'{name}' is not a series of {var_name}.", remedy=remedy)
    if lacking := [name for name in spec.series if name not in given and name not in solution.variables]:
        message = f"{solution.system.spec.name} has no variable for the VAR's {listing(lacking)}."
        raise InputError("option", message, remedy=f"Say what each is, as in --series '{lacking[0]}=100*log(y)'.")
    return {name: str(given.get(name, name)) for name in spec.series}
