"""A run's observations: as `data.csv`, as checksums, and how two samples differ.

The checksums are of the numbers and not of the file, so a new layout is no change, and a change can be named.
"""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from dsgelang.errors import counted, listing
from dsgelang.files import checksums

_NAMED_PERIODS = 4


@dataclass(frozen=True)
class DataChecksums:
    """`periods` has a short checksum of each period's numbers, and `series` a full one of each series'."""

    periods: dict[str, str]
    series: dict[str, str]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> DataChecksums:
        values = frame.to_numpy(float)
        rows = [f"{zlib.crc32(repr(row).encode()):08x}" for row in values.tolist()]
        columns = [checksums.of_json(column) for column in values.T.tolist()]
        periods = dict(zip(map(str, frame.index), rows, strict=True))
        return cls(periods, dict(zip(map(str, frame.columns), columns, strict=True)))

    @classmethod
    def from_json(cls, stored: Mapping[str, str]) -> DataChecksums:
        return cls(_pairs(stored["periods"]), _pairs(stored["series"]))

    def to_json(self) -> dict[str, str]:
        """As texts, which keep their order and take a line each."""
        return {"periods": _text(self.periods), "series": _text(self.series)}

    def change_to(self, now: DataChecksums) -> str:
        """A clause on how the data are `now`, or an empty string if they are the same."""
        if list(now.series) != list(self.series):
            return f"the series are {listing(now.series) or 'none'}, and were {listing(self.series)}"
        if list(now.periods) != list(self.periods):
            return f"the sample is {now.span}, and was {self.span}"
        series = [name for name in self.series if now.series[name] != self.series[name]]
        if not series:
            return ""
        periods = [period for period in self.periods if now.periods[period] != self.periods[period]]
        if len(periods) > _NAMED_PERIODS:
            return f"{listing(series)} changed in {len(periods)} periods from {periods[0]} to {periods[-1]}"
        return f"{listing(series)} changed in {listing(periods)}"

    @property
    def span(self) -> str:
        periods = list(self.periods)
        return f"{periods[0]} to {periods[-1]} ({counted(len(periods), 'period')})" if periods else "empty"


def _text(pairs: Mapping[str, str]) -> str:
    return "; ".join(f"{name} {checksum}" for name, checksum in pairs.items())


def _pairs(text: str) -> dict[str, str]:
    pairs = (each.rpartition(" ") for each in text.split("; "))
    return {name: checksum for name, _, checksum in pairs}


def to_csv(frame: pd.DataFrame) -> bytes:
    label = f"period {getattr(frame.index, 'freqstr', '')}".strip()
    return frame.to_csv(index_label=label, lineterminator="\n").encode("utf-8")


def read_csv(path: Path) -> pd.DataFrame:
    """The data to the last bit. A file that `to_csv` cannot have written raises ValueError."""
    frame = pd.read_csv(path, index_col=0, dtype=str)
    # As a header, a series called "period" would be renamed.
    label, *names = pd.read_csv(path, header=None, nrows=1, dtype=str, keep_default_na=False).iloc[0]
    frame.columns = names
    frequency = label.removeprefix("period").strip()
    frame.index = pd.PeriodIndex(frame.index, freq=frequency) if frequency else frame.index.astype(int)
    frame = frame.rename_axis(None).astype(float)
    if frame.empty or np.isinf(frame.to_numpy()).any():
        raise ValueError("it holds no data that a run could have used")
    if not (frame.index.is_unique and frame.index.is_monotonic_increasing):
        raise ValueError("its periods are out of order")
    return frame
