"""The bundled US file, and the formulas on real data."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dsgelang.data.read import BUNDLED_FILE, read_table

BLOCK = """data(file = "us_quarterly", sample = 1983Q1:2018Q2);
  dy = demean(100*diff(log(GDPC1/CNP16OV)));
  dc = demean(100*diff(log((PCND + PCESV)/GDPDEF/CNP16OV)));
  di = demean(100*diff(log((FPI + PCDG)/GDPDEF/CNP16OV)));
  dx = demean(100*diff(log(inv_stock/CNP16OV)));
  hours = demean(100*log(HOANBS/CNP16OV));
end;"""
NAMES = "dy dc di dx hours"


def test_the_script_builds_the_bundled_file():
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "build_us_quarterly.py"))
    if not script["DATABASE"].exists():
        pytest.skip("needs Debian's gretl-data package")
    assert script["build"](script["DATABASE"]).splitlines() == BUNDLED_FILE.read_bytes().splitlines()


def test_national_accounts_add_up():
    us = read_table("us_quarterly")
    np.testing.assert_allclose(us["FINSAL"] + us["CBI"], us["GDP"], rtol=2e-5)
    np.testing.assert_allclose(us["PCND"] + us["PCESV"] + us["PCDG"], us["PCEC"], rtol=2e-5)
    np.testing.assert_allclose(us["inv_stock"].diff()[1:], us["CBIC1"][1:] / 4, atol=2e-4)


def test_formulas_give_the_reference_observables(shared, observed):
    expected = pd.read_csv(shared / "data" / "knowledge_capital_observables.csv", index_col=0)
    for file in ("us_quarterly.csv", "knowledge_capital_observables.csv"):
        np.testing.assert_allclose(observed(BLOCK, NAMES, shared / "data" / file).frame, expected, rtol=0, atol=1e-8)


def test_bundled_vintage_moves_with_a_later_one(shared, observed):
    later = observed(BLOCK, NAMES, shared / "data" / "us_quarterly.csv").frame
    assert observed(BLOCK, NAMES).frame.corrwith(later).min() > 0.98
