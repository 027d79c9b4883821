"""Minima without constraints: Nelder and Mead's simplex, BFGS, and Brent's method on an interval."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from dsgelang.arrays import Array
from dsgelang.matlab.builtins.conventions import unsupported
from dsgelang.matlab.builtins.solvers.problem import UserFunction
from dsgelang.matlab.builtins.solvers.settings import SolverOptions
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.values import MatlabError, from_array

FUNCTIONS = FunctionTable()

_MOST_ITERATIONS = 10**9


def _objective(function: UserFunction) -> Callable[[Array], float]:
    def value(point: Array) -> float:
        number = function.scalar(point)
        return math.inf if math.isnan(number) else number

    return value


def _limit(options: SolverOptions, name: str, default: int) -> int:
    return int(min(options.number(name, default), _MOST_ITERATIONS))


@FUNCTIONS.define("fminsearch", 2)
def _fminsearch(call: Invocation) -> Outputs:
    """A search that meets the user's tolerances within the user's limits is then refined."""
    from scipy.optimize import minimize

    function = UserFunction(call, first_extra=3)
    options = SolverOptions(call, 2)
    count = function.start.size
    call.runtime.reserve(count**2)
    settings = {
        "xatol": options.number("TolX", 1e-4),
        "fatol": options.number("TolFun", 1e-4),
        "maxiter": _limit(options, "MaxIter", 200 * count),
        "maxfev": _limit(options, "MaxFunEvals", 200 * count),
    }
    end = minimize(_objective(function), function.start, method="Nelder-Mead", options=settings)
    succeeded = bool(end.success and math.isfinite(end.fun))
    iterations = end.nit
    if succeeded:
        tight = {"xatol": 1e-10, "fatol": math.inf, "maxfev": 400 * count, "initial_simplex": end.final_simplex[0]}
        end = minimize(_objective(function), end.x, method="Nelder-Mead", options=tight)
        iterations += end.nit
    report = function.report(iterations, "Nelder-Mead simplex direct search", succeeded)
    return [function.point(end.x), float(end.fun), 1.0 if succeeded else 0.0, report]


@FUNCTIONS.define("fminunc", 2)
def _fminunc(call: Invocation) -> Outputs:
    """The exit flag is 1 where the gradient has fallen by the tolerance, 0 at a limit, and -3 without a lower bound."""
    from scipy.optimize import OptimizeResult, minimize

    if call.nargout > 5:
        raise unsupported(call, "the Hessian as an output")
    function = UserFunction(call, first_extra=3)
    options = SolverOptions(call, 2)
    call.runtime.reserve(function.start.size**2)
    first = function(function.start)
    if not np.isfinite(first).all():
        raise MatlabError("the function given to fminunc must be finite and real at the starting point")
    scale = 1 + np.abs(function.jacobian(function.start, first)).max()

    def stop_at_limit(intermediate_result: OptimizeResult) -> None:
        call.runtime.spend(function.start.size**3)
        if function.evaluations >= options.number("MaxFunEvals", math.inf) or intermediate_result.fun < -1e20:
            raise StopIteration

    settings = {"gtol": 1e-11, "maxiter": _limit(options, "MaxIter", 1000)}
    end = minimize(
        _objective(function), function.start, method="BFGS", jac="3-point", callback=stop_at_limit, options=settings
    )
    flag = 1.0 if np.abs(end.jac).max() <= scale * max(options.number("TolFun", 1e-6), 1e-7) else 0.0
    if end.fun < -1e20:
        flag = -3.0
    report = function.report(end.nit, "quasi-newton", flag > 0)
    return [function.point(end.x), float(end.fun), flag, report, from_array(end.jac)]


@FUNCTIONS.define("fminbnd", 3)
def _fminbnd(call: Invocation) -> Outputs:
    from scipy.optimize import fminbound

    function = UserFunction(call, first_extra=4)
    options = SolverOptions(call, 3)
    lower = call.number(1)
    upper = call.number(2)
    if not math.isfinite(upper - lower):
        raise MatlabError("the bounds given to fminbnd must be finite")
    if lower > upper:
        return [np.zeros((0, 0)), np.zeros((0, 0)), -2.0, function.report(0, "Brent", succeeded=False)]
    most = min(_limit(options, "MaxIter", 500), _limit(options, "MaxFunEvals", 500))
    point, value, failure, count = fminbound(_objective(function), lower, upper, (), 1e-12, most, True, disp=0)
    return [float(point), float(value), 0.0 if failure else 1.0, function.report(count, "Brent", not failure)]
