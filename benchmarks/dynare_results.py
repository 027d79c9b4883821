"""Compares `M_` and `oo_` with Dynare's, field by field, relative to each array's largest entry."""

import numpy as np

TOLERANCE = 2e-5
FIELDS = """
    M_.params M_.Sigma_e oo_.steady_state oo_.exo_steady_state oo_.dr.ghx oo_.dr.ghu oo_.dr.ghs2 oo_.dr.ghxx oo_.mean
    oo_.var oo_.autocorr oo_.variance_decomposition oo_.conditional_variance_decomposition oo_.irfs oo_.endo_simul
    oo_.forecast.Mean oo_.forecast.HPDinf oo_.SmoothedShocks oo_.SmoothedVariables oo_.shock_decomposition
    oo_.likelihood_at_initial_parameters
"""


def all_differences(dynare, ours, paths=FIELDS):
    """Both are dictionaries that hold `M_` and `oo_`. What Dynare lacks, or leaves undefined, is not compared."""
    found = []
    for path in paths.split():
        if (right := field(dynare, path)) is not None:
            found += differences(right, field(ours, path), path)
    return found


def differences(right, ours, path):
    if isinstance(right, dict):
        for name in right:
            if not name.startswith("AUX_"):
                yield from differences(right[name], field(ours, name), f"{path}.{name}")
        return
    if isinstance(right, np.ndarray) and right.dtype == object and isinstance(ours, list) and len(ours) == len(right):
        for index, pair in enumerate(zip(right, ours, strict=True), 1):
            yield from differences(*pair, f"{path}{{{index}}}")
        return
    if isinstance(right, np.ndarray) and right.dtype == object and right.size:
        yield f"{path} does not have Dynare's {len(right)} cells"
        return
    right = numbers(right)
    if not right.size:
        return
    if ours is None:
        yield f"{path} is missing"
        return
    ours = numbers(ours)
    if right.shape != ours.shape:
        yield f"{path} has the shape {ours.shape}, and in Dynare {right.shape}"
    elif (known := np.isfinite(right)).any():
        gap = np.abs(ours - right)[known].max()
        if not gap <= TOLERANCE * np.abs(right[known]).max() + 1e-8:
            yield f"{path} differs by {gap:.2g}"


def numbers(value):
    return np.array(np.asarray(value).tolist(), float).squeeze()


def field(struct, path):
    for name in path.split("."):
        struct = struct.get(name) if isinstance(struct, dict) else None
    return struct
