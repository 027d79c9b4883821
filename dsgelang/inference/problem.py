"""A model, its data and its priors, put together as a posterior."""

from __future__ import annotations

from dataclasses import dataclass, replace

from dsgelang.data.observe import Observed
from dsgelang.errors import InputError
from dsgelang.inference.command import Request
from dsgelang.inference.objectives.likelihood import Likelihood
from dsgelang.inference.priors.joint import Priors
from dsgelang.inference.target import Target
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.symbolic.system import System


@dataclass(frozen=True)
class EstimationProblem:
    model: CalibratedModel
    request: Request
    observed: Observed
    target: Target[Likelihood]

    @property
    def spec(self) -> ModelSpec:
        return self.model.spec


def read_priors(model: CalibratedModel, request: Request) -> Priors:
    """The priors of a model that has all that an estimation needs."""
    spec = model.spec
    if not model.calibration.estimated:
        remedy = "List the parameters with their priors: estimated_params; rho, beta_pdf, 0.5, 0.2; end;"
        raise InputError("estimation", f"{spec.name} has nothing to estimate.", request.command.place, remedy)
    if not spec.observables:
        remedy = "Name the variables that the data measure: varobs y c;"
        raise InputError("estimation", f"{spec.name} has no observables.", request.command.place, remedy)
    return Priors(model.calibration.estimated, model.calibration.values, request.truncation)


def as_filtered(model: CalibratedModel, request: Request) -> CalibratedModel:
    """With `diffuse_filter`, Dynare takes a steady state that the file gives unchecked, since a drift leaves none."""
    is_given = model.spec.steady_state_model or model.calibration.steady_state_code
    if not (request.trusts_steady_state and is_given):
        return model
    return replace(model, calibration=replace(model.calibration, check_steady_state=False))


def pose(
    model: CalibratedModel, request: Request, priors: Priors, observed: Observed, system: System, backend: str = "auto"
) -> EstimationProblem:
    """This is where the likelihood is compiled, or found in the cache."""
    options = request.filter_options
    frame = observed.frame
    if options.prefilter:
        frame = frame - frame.mean()
    likelihood = Likelihood(model, frame.to_numpy(float), priors.initial, options, backend, system=system)
    return EstimationProblem(model, request, observed, Target(likelihood, priors))
