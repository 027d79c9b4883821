"""What a paper's replication consists of, and what it is given."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, TypeVar

import dsgelang
from dsgelang.data.read import read_table
from dsgelang.errors import InputError
from dsgelang.replicate.comparison import Comparisons
from dsgelang.report.document import Part, RunVerdict

US_FILE = "us_quarterly.csv"
INTERWAR_FILE = "interwar_quarterly.csv"
GET_US_DATA = f"Run: dsgelang data --download DIR/{US_FILE}. Then add --data-dir DIR."
SEED = 1

Output: TypeAlias = Iterator[Part | Comparisons]
_Size = TypeVar("_Size")


@dataclass(frozen=True)
class Setting:
    """What the user chose: `--data-dir` and `--quick`."""

    data_dir: Path | None = None
    quick: bool = False

    def check(self) -> None:
        """Refuse a folder or file that cannot be read, before the work starts."""
        if self.data_dir is not None and not os.path.isdir(self.data_dir):
            remedy = f"Name the folder that holds {US_FILE} and {INTERWAR_FILE}, or leave out --data-dir."
            raise InputError("data-file", f"{self.data_dir} is not a folder.", remedy=remedy)
        for name in (US_FILE, INTERWAR_FILE):
            if path := self._find(name):
                read_table(path)

    @property
    def us_data(self) -> Path | str:
        """The user's file, or else the bundled one."""
        return self._find(US_FILE) or "us_quarterly"

    @property
    def interwar_data(self) -> Path:
        if path := self._find(INTERWAR_FILE):
            return path
        where = f"in {self.data_dir}" if self.data_dir else "bundled"
        raise InputError("data-missing", f"The file {INTERWAR_FILE} is not {where}.")

    def size(self, full: _Size, quick: _Size) -> _Size:
        return quick if self.quick else full

    def _find(self, name: str) -> Path | None:
        if self.data_dir is None:
            return None
        path = self.data_dir / name
        return path if os.path.exists(path) else None


def convergence(fit: dsgelang.Fit | dsgelang.VarFit, model: str) -> RunVerdict:
    """The fit's own verdict, whose advice names options that `replicate` does not have.

    It holds for all that the section yields after it, up to the next one.
    """
    if fit.converged:
        return RunVerdict(True, fit.verdict)
    return RunVerdict(False, f"{fit.verdict} To follow this up, use: dsgelang estimate {model}")


@dataclass(frozen=True)
class Section:
    """A part of a paper that stands alone. `get_data` tells a user who lacks its data what to do."""

    title: str
    build: Callable[[Setting], Output]
    get_data: str = GET_US_DATA


@dataclass(frozen=True)
class Paper:
    authors: str
    source: str
    sections: Sequence[Section]
