"""`dsgelang export --to dynare`: the derived, stationary model as a `.mod` file that Dynare 5 and later run."""

from __future__ import annotations

from dataclasses import replace

from dsgelang.dynare.export.steady_block import steady_block, steady_values
from dsgelang.dynare.export.writer import ModWriter
from dsgelang.errors import listing, warn
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.first_order import with_targets_met
from dsgelang.symbolic.requirements import require_values
from dsgelang.symbolic.steady.plan import StaticModel


def dynare_source(static: StaticModel, calibration: Calibration) -> str:
    """The text of the file. The steady state is solved, since the calibrated parameters come from it."""
    spec = static.spec
    calibration = CalibratedModel(spec, calibration).for_estimation().calibration
    require_values(spec, calibration)
    point = steady_values(static, calibration)
    if code := calibration.steady_state_code:
        values = dict(calibration.values)
        values.update((name, point[name]) for name in code.sets)
        kept = tuple(each for each in calibration.definitions if code.sets.isdisjoint([each.quantity, *each.inputs]))
        calibration = replace(calibration, values=values, definitions=kept)
    writer = ModWriter(spec, with_targets_met(spec, calibration, point), point)
    steady = steady_block(static, calibration, point)
    if steady.frozen:
        fixed = listing(steady.frozen)
        message = f"The export fixes {fixed}, which dsgelang computes afresh at each draw of an estimation."
        warn("export", message, spec.place, "To estimate in Dynare, add a steady-state file that computes them.")
    if calibration.endval or calibration.histval or calibration.shock_paths:
        remedy = "Copy those blocks and their commands into the exported file."
        warn("export", "The export leaves out endval, histval and paths of shocks.", spec.place, remedy)
    return writer.text(steady.formulas)
