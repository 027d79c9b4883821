"""Build dsgelang/data/us_quarterly.csv from the St. Louis Fed database in Debian's gretl-data package.

    sudo apt-get install gretl-data
    python scripts/build_us_quarterly.py

The series are US federal statistics in the public domain (BEA, BLS, CBO and the Federal Reserve Board), as FRED
distributed them in October 2022 and the gretl project packaged them. `fedstl.idx` has two lines for each series, and
`fedstl.bin` their little-endian float32 values in the same order.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from dsgelang.data.dates.periods import QUARTERLY
from dsgelang.data.read import BUNDLED_FILE
from dsgelang.data.sample import average, coarser_index
from dsgelang.data.sources import catalogue

DATABASE = Path("/usr/share/gretl/db/fedstl.idx")
GRETL_GAP = -999.0


def quarterly_series(index_file: Path) -> Iterator[pd.Series]:
    lines = [line.split() for line in index_file.read_text("latin-1").splitlines() if not line.startswith("#")]
    values = np.fromfile(index_file.with_suffix(".bin"), "<f4")
    end = 0
    for title, dates in zip(lines[::2], lines[1::2], strict=True):
        # Such as "gdp Gross Domestic Product" and "Q 1947.1 - 2022.3 n = 303"
        name = title[0].upper()
        start = end
        end += int(dates[-1])
        if name not in catalogue.FRED:
            continue
        # Going through the shortest text gives 243.164, as published, and not float32's 243.16400146.
        numbers = values[start:end].astype(str).astype(float)
        numbers[numbers == GRETL_GAP] = np.nan
        frequency = dates[0]
        first = dates[1].replace(".", "Q" if frequency == "Q" else "-")
        index = pd.period_range(first, periods=len(numbers), freq=frequency)
        quarters = coarser_index(index, QUARTERLY)
        yield pd.Series(average(numbers, index, quarters), quarters, name=name)
    if end != len(values):
        raise SystemExit(f"{index_file} lists {end} values, but its .bin file holds {len(values)}.")


def build(index_file: Path) -> bytes:
    frame = pd.concat(quarterly_series(index_file), axis=1).sort_index()
    return catalogue.to_csv(catalogue.with_derived(frame[list(catalogue.FRED)]).round(4))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Build the bundled file of US data.")
    parser.add_argument("--database", type=Path, default=DATABASE, help="the path of fedstl.idx")
    parser.add_argument("--out", type=Path, default=BUNDLED_FILE)
    options = parser.parse_args()
    options.out.write_bytes(build(options.database))
