"""`dsgelang export`: from a model file to the text of a `.mod` file."""

from __future__ import annotations

from dataclasses import replace

from dsgelang.dynare.export.source import dynare_source
from dsgelang.dynare.loading import LoadedScript
from dsgelang.errors import warn_all
from dsgelang.jobs.solving import build_system
from dsgelang.language.model_file import CalibratedModel


def export(loaded: LoadedScript) -> str:
    """The model as it is solved, with the priors that the file gives anywhere."""
    model = loaded.for_solving
    warn_all(model.calibration.doubts)
    estimated = loaded.for_estimating.model.calibration.estimated or loaded.at_end.calibration.estimated
    calibration = replace(model.calibration, estimated=estimated)
    return dynare_source(build_system(CalibratedModel(model.spec, calibration)).static, calibration)
