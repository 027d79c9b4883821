"""Runs `unpacker.py` in a process of its own, and explains its failures."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from typing import Literal

from dsgelang.errors import InputError
from dsgelang.files import unpacker

CELLS = 1_000_000
_CPU_SECONDS = 6
_MEMORY_BYTES = 700_000_000
_LONGEST_WAIT_SECONDS = 60
_DESCRIPTIONS = {"workbook": "an .xlsx, .xls or .ods workbook", "mat": "a MATLAB .mat file"}
_REMEDIES = {
    "workbook": "Save it again from a spreadsheet, without a password, or as CSV. Unpack a .zip archive first.",
    "mat": "Save it again with: save('-v7', 'mydata.mat', 'y', 'c')",
}


class UnpackLimitError(InputError):
    """The decoder ran out of memory or time, or crashed."""


def unpack(kind: Literal["workbook", "mat", "mat-exact"], raw: bytes, label: str) -> object:
    """What the unpacker's decoder for `kind` makes of a file's bytes. `label` names the file in messages."""
    command = [sys.executable, "-P", unpacker.__file__, kind, str(CELLS), str(_MEMORY_BYTES), str(_CPU_SECONDS)]
    search_path = os.pathsep.join(folder for folder in sys.path if folder)
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": search_path}
    try:
        done = subprocess.run(command, input=raw, capture_output=True, timeout=_LONGEST_WAIT_SECONDS, env=environment)
    except subprocess.TimeoutExpired:
        raise _limit_error(label) from None
    if done.returncode == 0:
        return pickle.loads(done.stdout)
    if done.returncode == unpacker.DAMAGED and done.stdout:
        reason = pickle.loads(done.stdout)[:200].rstrip(".")
        form = kind.removesuffix("-exact")
        message = f"{label} cannot be read as {_DESCRIPTIONS[form]}: {reason}."
        raise InputError("data-file", message, remedy=_REMEDIES[form])
    raise _limit_error(label)


def _limit_error(label: str) -> UnpackLimitError:
    message = (
        f"{label} is damaged, or is too large once unpacked: the limits are {CELLS:,} cells, "
        f"{_MEMORY_BYTES // 10**6} MB and {_CPU_SECONDS} seconds."
    )
    remedy = "Copy the series that the model needs to a new file. One stray cell far from the rest can cause this."
    return UnpackLimitError("limit", message, remedy=remedy)
