"""Matching the model's names to a file's, which may differ in letter case and spaces."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable


def spellings(name: str) -> set[str]:
    """'Real GDP' answers to `real_gdp` and to `realgdp`."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return {re.sub(r"[\s.-]+", "_", folded), re.sub(r"\s+", "", folded)}


def count_matches(wanted: Iterable[str], names: Iterable[object]) -> int:
    """How many of the wanted names are among `names`, in any spelling."""
    known = {each for name in names if isinstance(name, str) for each in spellings(name)}
    return sum(not known.isdisjoint(spellings(name)) for name in wanted)
