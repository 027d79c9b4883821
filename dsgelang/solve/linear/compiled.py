"""Sets up a model's compiled kernel around an anchor: the model as the NumPy back end has it at one parameter vector.

The anchor gives Newton's method its start, doubling its first step, and the Jacobian its scaling. It never changes, so
no result depends on the calls that came before.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.codegen.kernel import Arrays, Kernel, build_module
from dsgelang.codegen.layout import Layout, lay_out
from dsgelang.errors import NoSolutionError
from dsgelang.language.calibration import Calibration
from dsgelang.language.quantities import Quantity
from dsgelang.solve.linear.first_order import FirstOrder, assemble
from dsgelang.solve.linear.klein import BlanchardKahnError, Jacobian, equilibrate, solve_klein
from dsgelang.solve.steady.blocks import PlanRunner
from dsgelang.symbolic.parametric import Parametric, parametric
from dsgelang.symbolic.steady.plan import StaticModel, SteadyPlan

_TRIALS = 8


@dataclass(frozen=True)
class Scaled:
    """A model's layout and setup, without data. In the kernel, a variable is in units of its entry in `units`."""

    layout: Layout
    arrays: Arrays
    units: Array


def quickest_plan(static: StaticModel, point: Array, moving: Collection[Quantity] = ()) -> SteadyPlan:
    """The derived plan if it gives this steady state, as it may not if there are several; else the plain one.

    A closed form can also hold at one point by luck, so it is tried at a few nearby values of the `moving` parameters.
    """
    derived = PlanRunner(static, static.derived_plan(static.named(point)))
    plain = PlanRunner(static, static.plain_plan)
    attempt = derived.solve(point)
    if attempt.stuck is not None or not np.allclose(attempt.values, point, rtol=1e-7, atol=1e-9, equal_nan=True):
        return plain.plan
    moves = np.array([name in moving for name in static.names])
    if not moves.any() or not static.unknowns:
        return derived.plan
    generator = np.random.default_rng(0)
    for _ in range(_TRIALS):
        nearby = point + moves * (abs(point) + 0.1) * generator.uniform(-1e-3, 1e-3, len(point))
        if derived.solve(nearby).violated() and not plain.solve(nearby).violated():
            return plain.plan
    return derived.plan


def anchor_inputs(model: Parametric, calibration: Calibration, point: Array) -> Array:
    """The inputs of the model's programs at a calibration whose steady state is `point`."""
    values = dict(calibration.values)
    values.update(model.system.static.named(point).items())
    for quantity in model.estimated:  # steady_state_model may have overwritten it
        values[quantity] = calibration.values[quantity]
    return np.array([values[name] for name in (*model.estimated, *model.unknowns, *model.given)])


def scale_around(model: Parametric, inputs: Array) -> Scaled:
    layout = lay_out(model.system, model.entries)
    slopes = np.nan_to_num(function(model.values)(inputs)[: len(model.entries)], posinf=0, neginf=0)
    jacobian = assemble(model.system, model.entries, slopes)
    row_scale, units = equilibrate(jacobian)
    units[len(layout.order) :] = 1  # the registers
    no_data = np.zeros((0, len(model.observed)))
    arrays = Arrays(
        inputs=inputs,
        entry_scale=_entry_scale(layout, row_scale, units),
        observed_scale=units[list(model.observed)],
        expectations=_expectations(jacobian, layout, units),
        wide=no_data,
        units=no_data,
        data=no_data,
        times=no_data,
    )
    return Scaled(layout, arrays, units)


def _entry_scale(layout: Layout, row_scale: Array, units: Array) -> Array:
    """What the kernel multiplies each entry of the Jacobian by."""
    scale = []
    for entry in layout.entries:
        if entry.is_feed:
            scale.append(-1.0)
        elif entry.variable is None:
            scale.append(row_scale[entry.row])
        else:
            scale.append(row_scale[entry.row] * units[entry.variable])
    return np.array(scale)


def _expectations(jacobian: Jacobian, layout: Layout, units: Array) -> Array:
    """The forward variables as a function of the lagged ones, in the kernel's units."""
    lagged = list(layout.lagged)
    leading = list(layout.leading)
    try:
        transition = solve_klein(jacobian).transition
    except BlanchardKahnError:  # other parameters may still have a solution; doubling then starts from zero
        return np.zeros((len(leading), len(lagged)))
    return transition[leading, : len(lagged)] * units[lagged] / units[leading, None]


def solve_compiled(anchor: FirstOrder) -> FirstOrder:
    """The same solution from the compiled kernel. The roots, which only the report needs, stay those of the anchor."""
    system = anchor.system
    if anchor.calibration.steady_state_code:
        plan = system.static.given_plan
    else:
        plan = quickest_plan(system.static, anchor.point)
    is_checked = anchor.calibration.check_steady_state and not anchor.calibration.steady_state_code
    model = parametric(system, replace(anchor.calibration, check_steady_state=is_checked), plan)
    scaled = scale_around(model, anchor_inputs(model, anchor.calibration, anchor.point))
    kernel = Kernel(build_module(model, scaled.layout), scaled.arrays, start="wide")
    kernel.evaluate(np.zeros(1))
    status, _ = kernel.outcome()
    if status != "ok":
        message = (
            f"The compiled solver ends with '{status}' where the NumPy one finds a solution, so that is borderline."
        )
        raise NoSolutionError(status, message, remedy="Move the parameters a little, or use --backend numpy.")

    order = list(scaled.layout.order)
    states = anchor.states
    point_size = len(system.static.names)
    outputs, transposed = kernel.results(len(scaled.layout.entries) + 1 + point_size, len(states) + len(anchor.shocks))
    rules = np.hstack([anchor.transition, anchor.impact])  # the registers' rows are not solved for
    rules[order] = transposed.T[: len(order)] * scaled.units[order, None]
    rules[order, : len(states)] /= scaled.units[states]
    transition, impact = np.hsplit(rules, [len(states)])
    point = outputs[-point_size:]
    levels = function(system.levels)(point)
    return replace(anchor, point=point, steady_state=levels, transition=transition, impact=impact, backend="cython")
