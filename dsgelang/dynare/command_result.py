"""What a command gives for the terminal, the JSON and the report."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dsgelang.report.document import Part

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class CommandResult:
    """`values` gives the JSON and `parts` the report, each only if it is wanted, which may be after later commands."""

    values: Callable[[], Mapping[str, object]] = dict
    parts: Callable[[], Sequence[Part]] = list
    series: pd.DataFrame | None = None
