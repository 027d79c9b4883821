"""`dsgelang export`: from a model file to the text of a `.mod` file."""

from __future__ import annotations

from dataclasses import replace

from dsgelang.dynare.export.source import dynare_source
from dsgelang.errors import warn_all
from dsgelang.jobs.solving import build_system
from dsgelang.language.model_file import CalibratedModel, ModelFile


def export(file: ModelFile) -> str:
    """The model as it is solved, with the priors that the file gives anywhere."""
    model = file.for_solving
    warn_all(model.calibration.doubts)
    estimated = file.for_estimating.calibration.estimated or file.final.calibration.estimated
    calibration = replace(model.calibration, estimated=estimated)
    return dynare_source(build_system(CalibratedModel(model.spec, calibration)).static, calibration)
