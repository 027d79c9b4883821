"""Whole series as CSV files. They can be far too long for a report's tables."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.errors import InputError
from dsgelang.files.atomic import write_atomically

if TYPE_CHECKING:
    import pandas as pd


def refuse_existing(out: Path, stems: Iterable[str], overwrite: bool) -> None:
    for path in (out / f"{stem}.csv" for stem in stems):
        if path.exists() and not overwrite:
            raise InputError("output", f"{path} exists already.", remedy="Name another folder, or add --overwrite.")


def write(frame: pd.DataFrame, out: Path, stem: str) -> None:
    path = out / f"{stem}.csv"
    try:
        write_atomically(path, frame.to_csv(lineterminator="\n").encode("utf-8"))
    except OSError as error:
        message = f"{path} cannot be written: {error.strerror}."
        raise InputError("output", message, remedy="Name another folder.") from None
