"""Roots: Powell's dogleg method for a system, and Brent's method for one equation."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.matlab.builtins.conventions import unsupported
from dsgelang.matlab.builtins.solvers.problem import EPSILON, UserFunction
from dsgelang.matlab.builtins.solvers.settings import SolverOptions
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.values import MatlabError, from_array

FUNCTIONS = FunctionTable()


@dataclass(frozen=True)
class _DoglegEnd:
    """`is_at_precision`: a root of the linearised equations lies within rounding error of the point."""

    point: Array
    residuals: Array
    iterations: int
    is_at_precision: bool
    ran_out: bool


def _dogleg(call: Invocation, function: UserFunction, most_iterations: float, most_evaluations: float) -> _DoglegEnd:
    """Minimise the squared residuals within a trust region, whose first radius is 1 as in MATLAB."""
    point = function.start
    residuals = function(point)
    if not np.isfinite(residuals).all():
        raise unsupported(call, "a function that is complex or not finite at the starting point")
    radius = 1.0
    iterations = 0
    jacobian = None
    is_at_precision = False
    while residuals.any():
        if iterations >= most_iterations or function.evaluations >= most_evaluations:
            return _DoglegEnd(point, residuals, iterations, is_at_precision, ran_out=True)
        iterations += 1
        if jacobian is None:
            jacobian = function.jacobian(point, residuals)
        if not np.isfinite(jacobian).all():
            break
        call.runtime.spend(100_000 + jacobian.size * len(point))
        newton = _newton_step(jacobian, residuals)
        is_consistent = np.linalg.norm(residuals + jacobian @ newton) <= 1e-3 * np.linalg.norm(residuals)
        is_at_precision = bool(is_consistent and (np.abs(newton) <= 1e-13 * np.abs(point)).all())
        step = _within_region(jacobian, residuals, newton, radius)
        predicted = residuals @ residuals - np.sum((residuals + jacobian @ step) ** 2)
        if not predicted > 0 or np.array_equal(point + step, point):
            break
        trial = function(point + step)
        agreement = (residuals @ residuals - trial @ trial) / predicted
        length = float(np.linalg.norm(step))
        if agreement > 1e-4:
            point = point + step
            residuals = trial
            jacobian = None
        elif is_at_precision:
            break
        if length <= EPSILON * max(float(np.linalg.norm(point)), EPSILON):
            break
        if not agreement > 0.1:
            radius = length / 4
        elif agreement > 0.75:
            radius = max(radius, 2.5 * length)
    return _DoglegEnd(point, residuals, iterations, is_at_precision, ran_out=False)


def _newton_step(jacobian: Array, residuals: Array) -> Array:
    """The shortest of the best, where the equations are singular or not as many as the unknowns."""
    try:
        step = np.linalg.solve(jacobian, -residuals)
    except np.linalg.LinAlgError:
        step = np.linalg.lstsq(jacobian, -residuals)[0]
    return step.astype(float)


def _within_region(jacobian: Array, residuals: Array, newton: Array, radius: float) -> Array:
    """The farthest point within the radius on the path to the best step downhill, and from there to Newton's."""
    if np.linalg.norm(newton) <= radius:
        return newton
    gradient = jacobian.T @ residuals
    downhill = -gradient * (gradient @ gradient) / np.sum((jacobian @ gradient) ** 2)
    if np.linalg.norm(downhill) >= radius:
        return downhill * radius / np.linalg.norm(downhill)
    leg = newton - downhill
    overlap = downhill @ leg
    room = radius**2 - downhill @ downhill
    return downhill + leg * room / (overlap + np.sqrt(overlap**2 + (leg @ leg) * room))


@FUNCTIONS.define("fsolve", 2)
def _fsolve(call: Invocation) -> Outputs:
    """The exit flag is 1 at a root, 0 at a limit, and -2 at a point that is no root."""
    function = UserFunction(call, first_extra=3)
    options = SolverOptions(call, 2)
    end = _dogleg(call, function, options.number("MaxIter", 1000), options.number("MaxFunEvals", math.inf))
    flag = 0.0 if end.ran_out else -2.0
    if end.is_at_precision or np.abs(end.residuals).max(initial=0) <= max(options.number("TolFun", 1e-6), 1e-8):
        flag = 1.0
    report = function.report(end.iterations, "trust-region-dogleg", flag > 0)
    outputs = [function.point(end.point), function.value(end.point), flag, report]
    if call.nargout > 4:
        outputs.append(from_array(function.jacobian(end.point, end.residuals)))
    return outputs


@FUNCTIONS.define("csolve", 5)
def _csolve(call: Invocation) -> Outputs:
    """Dynare's `csolve(f, x, gradient, tolerance, iterations, ...)`. Its code is 0 at a root, and 4 otherwise."""
    function = UserFunction(call, first_extra=5)
    end = _dogleg(call, function, call.number(4), math.inf)
    is_root = bool(np.abs(end.residuals).sum() < call.number(3)) or end.is_at_precision
    function.report(end.iterations, "trust-region-dogleg", is_root, flag_position=2)
    return [function.point(end.point), 0.0 if is_root else 4.0]


@FUNCTIONS.define("fzero", 2)
def _fzero(call: Invocation) -> Outputs:
    from scipy.optimize import brentq

    function = UserFunction(call, first_extra=3)
    options = SolverOptions(call, 2)
    if function.start.size not in (1, 2) or not np.isfinite(function.start).all():
        raise MatlabError("fzero needs a finite starting point or interval")
    values = [function.scalar(each) for each in function.start]
    if not np.isfinite(values).all():
        raise MatlabError("the function given to fzero must be finite and real where the search starts")
    if len(values) == 2 and np.sign(values[0]) * np.sign(values[1]) > 0:
        raise MatlabError("the function given to fzero must differ in sign at the ends of the interval")
    interval = function.start.tolist() if len(values) == 2 else _bracket(function, values[0])
    if isinstance(interval, float):
        return [math.nan, math.nan, interval, function.report(0, "Brent", succeeded=False)]
    largest_at_ends = max(abs(function.scalar(each)) for each in interval)
    most = int(min(options.number("MaxIter", 2000), options.number("MaxFunEvals", 2000), 2000))
    try:
        root, search = brentq(function.scalar, *interval, xtol=1e-300, maxiter=most, full_output=True, disp=False)
    except ValueError:  # The function is NaN or complex within the interval.
        return [math.nan, math.nan, -3.0, function.report(0, "Brent", succeeded=False)]
    value = function.scalar(root)
    flag = 1.0 if search.converged else 0.0
    if abs(value) > largest_at_ends:  # The sign changes at a pole.
        flag = -5.0
    return [float(root), value, flag, function.report(search.iterations, "Brent", flag > 0)]


def _bracket(function: UserFunction, first_value: float) -> list[float] | float:
    """An interval about the start, widened until the sign changes, or the exit flag that says why there is none."""
    centre = float(function.start[0])
    if first_value == 0:
        return [centre, centre]
    reach = centre / 50 if centre else 1 / 50
    ends = [centre, centre]
    while math.isfinite(reach):
        reach *= math.sqrt(2)
        for side, end in enumerate((centre - reach, centre + reach)):
            ends[side] = end
            value = function.value(end)
            if isinstance(value, np.ndarray):
                return -4.0
            if not isinstance(value, float) or not math.isfinite(value):
                return -3.0
            if np.sign(value) != np.sign(first_value):
                return ends
    return -6.0
