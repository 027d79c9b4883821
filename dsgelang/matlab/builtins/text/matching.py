"""Finds the matches of a regular expression. It imports nothing from dsgelang, so that it also runs as a program.

Python's matcher cannot be stopped, and some patterns take it years. The program reads its request as JSON from standard
input and answers likewise, so that its caller can end it.
"""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Sequence
from typing import TypeAlias

# The start and end of a match and of each of its groups, with -1 for a group that took no part.
Spans: TypeAlias = Sequence[Sequence[int]]


def find_matches(pattern: str, texts: list[str], once: bool, keep_empty: bool) -> list[list[Spans]]:
    """For each text, its matches."""
    compiled = re.compile(pattern)
    matches: list[list[Spans]] = []
    for text in texts:
        matches.append([])
        for found in compiled.finditer(text):
            if found[0] or keep_empty:
                matches[-1].append([found.span(group) for group in range(compiled.groups + 1)])
                if once:
                    break
    return matches


if __name__ == "__main__":
    json.dump(find_matches(*json.load(sys.stdin)), sys.stdout)
