"""The log likelihood of a DSGE model as a function of its estimated parameters, on either back end."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.build import CompilerError
from dsgelang.codegen.kernel import Kernel, build_module
from dsgelang.errors import InputError, NoSolutionError, listing, warn
from dsgelang.filters.kalman import degenerate
from dsgelang.filters.measurement import MeasurementEquation, require_positive_observables
from dsgelang.filters.options import FilterOptions
from dsgelang.filters.start import wide_start
from dsgelang.inference.objectives.computed_inputs import ComputedInputs
from dsgelang.inference.objectives.likelihood_numpy import NumpyLikelihood
from dsgelang.inference.objectives.verification import BackEndComparison
from dsgelang.language.calibration import Calibration, Definition
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import names
from dsgelang.solve.linear.compiled import anchor_inputs, quickest_plan, scale_around
from dsgelang.solve.linear.first_order import FirstOrder, solve_at
from dsgelang.solve.linear.state_space import StateSpace
from dsgelang.solve.steady.search import find_steady_state
from dsgelang.symbolic.parametric import Measurement, parametric
from dsgelang.symbolic.requirements import require_values
from dsgelang.symbolic.system import System


class Likelihood:
    """theta follows `calibration.estimated`. The value is -inf, with a gradient of zero, where `failure` has a reason.

    It can be called from several threads at once, and pickled: a copy is compiled for the machine that loads it.
    `system` is the model's `System`, if it is already built. It is used if it has the registers that the start needs.

    If the user's code computes the steady state, it is run at each theta, and its results are the back end's inputs.
    """

    def __init__(
        self,
        model: CalibratedModel,
        observations: Array,
        initial: Array,
        options: FilterOptions | None = None,
        backend: str = "auto",
        *,
        system: System | None = None,
    ) -> None:
        options = options or FilterOptions()
        # The wide start gives each state the same variance, so it needs Dynare's states.
        share_registers = options.start != "wide"
        if system is None or system.shares_registers != share_registers:
            system = System(model.spec, model.calibration, share_registers)
        self.options = options
        self.system = system
        self.observations = np.array(observations, dtype=float)
        self.calibration = model.for_estimation().calibration
        self.names = tuple(each.name for each in self.calibration.estimated)
        self._written = model
        self._initial = np.array(initial, dtype=float)
        _check_estimated(system.spec, self.calibration)
        code = self.calibration.steady_state_code
        frozen = [each for each in model.frozen_in_estimation() if not (code and each.quantity in code.sets)]
        _warn_of_frozen(system.spec, frozen)

        at_initial = self.calibration_at(self._initial)
        require_values(system.spec, at_initial)
        point = find_steady_state(system.static, at_initial).values
        in_logs = _in_logs(system, options, system.static.named(point))
        measurement = Measurement(in_logs, has_mean=not options.prefilter)
        self._computed: ComputedInputs | None = None
        if code:
            self._computed = ComputedInputs(system.static, self.calibration, point)
            at_initial = self._computed.compiled_calibration(at_initial)
            self._model = parametric(system, at_initial, system.static.given_plan, measurement)
        else:
            plan = quickest_plan(system.static, point, self.calibration.estimated_quantities)
            self._model = parametric(system, self.calibration, plan, measurement)
        self._anchor = anchor_inputs(self._model, at_initial, point)
        self._numpy = NumpyLikelihood(self._model, self._anchor, self.observations, options)
        self._kernel = self._chosen_kernel(backend)

    @property
    def backend(self) -> str:
        return "cython" if self._kernel else "numpy"

    def __call__(self, theta: Array) -> float:
        return self._evaluate(theta, None)

    def value_and_grad(self, theta: Array) -> tuple[float, Array]:
        gradient = np.zeros(len(self.names))
        return self._evaluate(theta, gradient), gradient

    def batch(self, thetas: Array, threads: int = 1) -> Array:
        thetas = np.ascontiguousarray(thetas, dtype=float).reshape(-1, len(self.names))
        if not self._kernel or self._computed:
            return np.array([self(theta) for theta in thetas])
        if threads < 2 or len(thetas) < 2:
            return self._kernel.evaluate_rows(thetas)
        with ThreadPoolExecutor(threads) as pool:
            return np.concatenate(list(pool.map(self._kernel.evaluate_rows, np.array_split(thetas, 4 * threads))))

    def native(self) -> tuple[int, int] | None:
        return self._kernel.native() if self._kernel and not self._computed else None

    def failure(self, theta: Array) -> NoSolutionError | None:
        """Why the value is -inf, if it is."""
        if self(theta) > -np.inf:
            return None
        try:
            self._numpy.evaluate(self._inputs(theta))
        except NoSolutionError as error:
            return error
        return degenerate()

    def verify(self, thetas: Array) -> None:
        """Raises a `BackEndsDisagreeError` if the compiled code is wrong at a row, or its gradient at the first."""
        if not self._kernel:
            return
        comparison = BackEndComparison(self._kernel, self._numpy, int(np.isfinite(self.observations).sum()))
        for row, theta in enumerate(np.asarray(thetas, dtype=float).reshape(-1, len(self.names))):
            try:
                inputs = self._inputs(theta)
            except NoSolutionError:  # the user's code has no steady state, so neither back end is reached
                continue
            disagreement = comparison.at(inputs, with_gradient=row == 0)
            if disagreement:
                raise disagreement.error(self.names, theta)

    def calibration_at(self, theta: Array) -> Calibration:
        """With these values, and those that follow from them."""
        changes = dict(zip(self.calibration.estimated_quantities, map(float, theta), strict=True))
        return self.calibration.updated(changes)

    def solve(self, theta: Array) -> FirstOrder:
        """The solution in levels, also under `loglinear`."""
        steady = self._numpy.continuation.solve(self._inputs(theta))
        return solve_at(self.system, self.calibration_at(theta), steady.point)

    def state_space(self, theta: Array) -> tuple[StateSpace, MeasurementEquation]:
        """What the filter is given: the observables in the data's units, and how they are measured."""
        solved = self._numpy.solve(self._inputs(theta))
        return solved.space, solved.measurement

    def measurement(self, theta: Array) -> MeasurementEquation:
        """That of `state_space`, which needs only the steady state."""
        return self._numpy.measurement(self._numpy.continuation.solve(self._inputs(theta)))

    def kernel(self, forbidden: int = 0) -> Kernel:
        """A compiled kernel, which may be forbidden some of its shortcuts."""
        options = self.options
        scaled = scale_around(self._model, self._anchor)
        rows = (*self._model.observed, *self.system.states)
        units = np.concatenate([np.ones(len(self._model.observed)), scaled.units[list(self.system.states)]])
        arrays = replace(
            scaled.arrays,
            wide=wide_start(rows).covariance / np.outer(units, units),
            units=np.where(np.arange(len(rows)) < len(self._model.observed), 0.0, units),
            data=self.observations,
            times=options.times(len(self.observations)),
        )
        return Kernel(build_module(self._model, scaled.layout), arrays, options.start, options.presample, forbidden)

    def __reduce__(self) -> tuple[type[Likelihood], tuple[object, ...]]:
        backend = "auto" if self._kernel else "numpy"
        return Likelihood, (self._written, self.observations, self._initial, self.options, backend)

    def _chosen_kernel(self, backend: str) -> Kernel | None:
        if backend == "numpy":
            return None
        try:
            return self.kernel()
        except CompilerError as error:
            if backend == "cython":
                raise
            message = f"{error.message} The NumPy back end is used instead: the same results, 50 to 100 times slower."
            warn(error.kind, message, remedy=error.remedy)
            return None

    def _evaluate(self, theta: Array, gradient: Array | None) -> float:
        theta = np.ascontiguousarray(theta, dtype=float).reshape(len(self.names))
        if self._computed is None:
            return self._at_inputs(theta, gradient)
        try:
            inputs = self._computed.at(theta)
            if gradient is None:
                return self._at_inputs(inputs, None)
            by_inputs = np.zeros(len(inputs))
            value = self._at_inputs(inputs, by_inputs)
            if value > -np.inf:
                gradient[:] = self._computed.gradient(theta, inputs, by_inputs)
        except NoSolutionError:  # `failure` gives the reason
            return -np.inf
        return value

    def _inputs(self, theta: Array) -> Array:
        """What the back ends take in place of theta."""
        theta = np.asarray(theta, dtype=float)
        return self._computed.at(theta) if self._computed else theta

    def _at_inputs(self, inputs: Array, gradient: Array | None) -> float:
        if self._kernel:
            return self._kernel.evaluate(inputs, gradient)
        try:
            with np.errstate(all="ignore"):
                value = self._numpy.evaluate(inputs, gradient)
        except NoSolutionError:  # `failure` gives the reason
            return -np.inf
        return value if np.isfinite(value) else -np.inf


def _check_estimated(spec: ModelSpec, calibration: Calibration) -> None:
    calibrated = {target.label: target for target in spec.targets}
    overwritten = {each.name: each for each in spec.steady_state_model}
    code = calibration.steady_state_code
    for each in calibration.estimated:
        if each.name in calibrated:
            remedy = "Remove its target, or its line in estimated_params."
            raise InputError("estimation", f"'{each.name}' is both calibrated and estimated.", each.place, remedy)
        if each.name in overwritten:
            message = f"'{each.name}' is estimated, but steady_state_model overwrites it."
            warn("estimation", message, overwritten[each.name].place, "Remove one of the two.")
        if code and each.name in code.sets:
            message = f"'{each.name}' is estimated, but {code.label} overwrites it."
            warn("estimation", message, each.place, "Remove one of the two.")


def _warn_of_frozen(spec: ModelSpec, frozen: list[Definition]) -> None:
    """Only those that matter: standard deviations, correlations, and the parameters that the equations use."""
    expressions = [each.residual for each in spec.equations]
    expressions += [each.value for each in (*spec.locals, *spec.steady_state_model)]
    used = {node.name for expr in expressions for node in names(expr)}
    used -= {each.name for each in spec.steady_state_model}
    frozen = [each for each in frozen if each.quantity in used or not isinstance(each.quantity, str)]
    if frozen:
        message = f"As in Dynare, {listing(each.quantity for each in frozen)} will not follow the estimated parameters"
        remedy = "To have them follow, define them with '#' in the model block, or name the file .dsge."
        warn("frozen-parameter", f"{message} that they are computed from.", frozen[0].place, remedy)


def _in_logs(system: System, options: FilterOptions, values: dict[str, float]) -> frozenset[str]:
    """Under `loglinear` only the observables' units matter, unless the start depends on those of the states."""
    if not options.loglinear:
        return frozenset()
    spec = system.spec
    require_positive_observables(spec, values)
    if options.start == "stationary":
        return frozenset(spec.observables)
    positive = [name for name in spec.variables if values[name] > 0]
    # The label of a variable that carries a long lead or lag is that of the declared one, with a date: 'k(-2)'.
    carriers = [name for name in system.form.meanings if system.form.label(name).partition("(")[0] in positive]
    return frozenset((*positive, *carriers))
