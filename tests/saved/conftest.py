import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from dsgelang.report.document import Plot
from dsgelang.report.writers import folder


@pytest.fixture
def inputs(tmp_path):
    """Small models, their data, and runs of format 1 without their journals."""
    return shutil.copytree(Path(__file__).with_name("inputs"), tmp_path, dirs_exist_ok=True)


@pytest.fixture(autouse=True, scope="module")
def quickly():
    """Without what takes most of the time: plots, which are written like any table, and steps that save nothing."""
    write = folder.write

    def write_tables(report, *others, **options):
        parts = [part for part in report.parts if not isinstance(part, Plot)]
        return write(replace(report, parts=parts), *others, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(folder, "write", write_tables)
        patch.setattr("dsgelang.inference.estimator.harmonic_mean", lambda *_, **__: 0.0)
        for check in ("at_modes", "at_draws"):
            patch.setattr(f"dsgelang.inference.cross_checks.{check}", lambda *_: None)
        yield
