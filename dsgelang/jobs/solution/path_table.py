"""A path as a table."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from dsgelang.arrays import Array


def path_table(levels: Array, variables: Sequence[str]) -> pd.DataFrame:
    """`levels` (periods x variables), with the periods numbered from 1. The table shares its memory."""
    return pd.DataFrame(levels, pd.RangeIndex(1, len(levels) + 1, name="period"), list(variables), copy=False)
