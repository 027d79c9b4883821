"""Private. Turns users' files into dated series."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from collections.abc import Mapping
    from os import PathLike

    from numpy.typing import ArrayLike
    from pandas import DataFrame, Series

# What a user may pass as data: a file's path, 'us_quarterly', a table, one series, or series by name.
# It is quoted, and so is for annotations only, in order that importing it loads neither pandas nor NumPy.
DataSource: TypeAlias = "str | PathLike[str] | DataFrame | Series | Mapping[str, ArrayLike]"
