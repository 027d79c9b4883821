"""Densities, distribution functions and their inverses, with the parameters of MATLAB's Statistics Toolbox."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsgelang.matlab.builtins.conventions import expanded, is_given, reals, split_flags, unsupported
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.values import MatlabError, Numeric, from_array

FUNCTIONS = FunctionTable()


@dataclass(frozen=True)
class _Law:
    """`translate` turns MATLAB's parameters into those of the distribution `name` in scipy.stats."""

    name: str
    defaults: tuple[float | None, ...]
    translate: Callable[..., tuple[Numeric | float, ...]] = lambda *parameters: parameters


_LAWS = {
    "beta": _Law("beta", (None, None)),
    "chi2": _Law("chi2", (None,)),
    "exp": _Law("expon", (1,), lambda mean: (0, mean)),
    "f": _Law("f", (None, None)),
    "gam": _Law("gamma", (None, 1), lambda shape, scale: (shape, 0, scale)),
    "logn": _Law("lognorm", (0, 1), lambda mean, deviation: (deviation, 0, np.exp(mean))),
    "norm": _Law("norm", (0, 1)),
    "t": _Law("t", (None,)),
    "unif": _Law("uniform", (0, 1), lambda lower, upper: (lower, upper - lower)),
    "wbl": _Law("weibull_min", (1, 1), lambda scale, shape: (shape, 0, scale)),
}
_METHODS = {"pdf": "pdf", "cdf": "cdf", "inv": "ppf"}


@FUNCTIONS.define(" ".join(law + method for law in _LAWS for method in _METHODS), 1)
def _distribution(call: Invocation) -> Outputs:
    law = _LAWS[call.name[:-3]]
    method = _METHODS[call.name[-3:]]
    call, flags = split_flags(call, "upper" if method == "cdf" else "")
    if len(call.arguments) > 1 + len(law.defaults):
        raise unsupported(call, f"{len(call.arguments)} arguments")
    given = [reals(call, 0)]
    for index, default in enumerate(law.defaults, 1):
        if is_given(call, index):
            given.append(reals(call, index))
        elif default is None:
            raise MatlabError(f"{call.name} needs more arguments")
        else:
            given.append(np.full((1, 1), float(default)))
    points, *parameters = expanded(call, *given)
    call.runtime.spend(1000 * points.size)
    if flags:
        method = "sf"
    if law.name == "norm":
        return from_array(_normal(method, points, parameters[0], parameters[1]))
    from scipy import stats

    return from_array(getattr(getattr(stats, law.name), method)(points, *law.translate(*parameters)))


def _normal(method: str, points: Numeric, mean: Numeric, deviation: Numeric) -> Numeric:
    """Steady states call these in loops, for which scipy.stats is too slow."""
    from scipy.special import ndtr, ndtri

    deviation = np.where(deviation < 0, np.nan, deviation)
    if method == "ppf":
        return mean + deviation * ndtri(points)
    score = (points - mean) / deviation
    if method == "pdf":
        return np.exp(-(score**2) / 2) / (np.sqrt(2 * np.pi) * deviation)
    score = np.where((deviation == 0) & (points == mean), np.inf, score)
    return ndtr(score if method == "cdf" else -score)
