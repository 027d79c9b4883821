"""Runs `unpacker.py`, and explains its failures."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any, Literal

from dsgelang.errors import InputError

CELLS = 1_000_000
_SECONDS = 6
_MEMORY = 700_000_000
_LONGEST_WAIT = 60
_KINDS = {"workbook": "an .xlsx, .xls or .ods workbook", "mat": "a MATLAB .mat file"}
_REMEDIES = {
    "workbook": "Save it again from a spreadsheet, without a password, or as CSV. Unpack a .zip archive first.",
    "mat": "Save it again with: save('-v7', 'mydata.mat', 'y', 'c')",
}


def unpack(kind: Literal["workbook", "mat"], raw: bytes, label: str) -> dict[str, Any]:
    caps = (CELLS, _MEMORY, _SECONDS)
    command = [sys.executable, "-P", str(Path(__file__).with_name("unpacker.py")), kind, *map(str, caps)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    try:
        done = subprocess.run(command, input=raw, capture_output=True, timeout=_LONGEST_WAIT, env=environment)
        result = pickle.loads(done.stdout) if done.returncode == 0 else None
    except subprocess.TimeoutExpired:
        result = None
    if result is None or (isinstance(result, str) and "limit exceeded" in result):
        message = (
            f"{label} is damaged, or is too large once unpacked: the limits are {CELLS:,} cells, "
            f"{_MEMORY // 10**6} MB and {_SECONDS} seconds."
        )
        remedy = "Copy the series that the model needs to a new file. One stray cell far from the rest can cause this."
        raise InputError("limit", message, remedy=remedy)
    if isinstance(result, str):
        message = f"{label} cannot be read as {_KINDS[kind]}: {result[:200].rstrip('.')}."
        raise InputError("data-file", message, remedy=_REMEDIES[kind])
    return result
