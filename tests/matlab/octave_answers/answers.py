"""What Octave gives for each line of cases.m. Run this file, with Octave and Dynare installed, to store that anew.

python tests/matlab/octave_answers/answers.py DYNARE_MATLAB_FOLDER
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from dsgelang.matlab.matfile import read_values
from dsgelang.matlab.values import CellArray, CharMatrix, StructArray, as_array, class_of

HERE = Path(__file__).parent
STORED = HERE / "answers.jsonl"
SETUP, *CASES = [line for line in (HERE / "cases.m").read_text().splitlines() if not line.startswith("%")]
ERROR = "an error"


def program(case):
    """Statements that leave the case's result, or `ERROR`, in r."""
    statements = case if re.search(r"; r = ", case) else f"r = {case};"
    return f"{SETUP}\ntry\n{statements}\ncatch\nr = '{ERROR}';\nend\n"


def plain(value):
    """For JSON, with the class, the size, and the elements down the columns."""
    if isinstance(value, str):
        return value
    if isinstance(value, CharMatrix):
        return ["char", *value.rows]
    if isinstance(value, dict):
        return ["struct", *([name, plain(item)] for name, item in value.items())]
    if isinstance(value, CellArray | StructArray):
        return [class_of(value), list(value.items.shape), *map(plain, value.items.ravel(order="F"))]
    array = as_array(value)
    flat = array.ravel(order="F")
    if np.iscomplexobj(array):
        return ["complex", list(array.shape), *flat.real.tolist(), *flat.imag.tolist()]
    return [class_of(value), list(array.shape), *flat.tolist()]


def stored_answers():
    return dict(map(json.loads, STORED.read_text().splitlines()))


def ask_octave(dynare):
    folders = [dynare, f"{dynare}/missing/stats", f"{dynare}/distributions"]
    script = "".join(f"addpath('{folder}', '-end');\n" for folder in folders)
    script += "".join(f"{program(case)}results.r{number} = r;\n" for number, case in enumerate(CASES))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ask.m").write_text(script + "save('-v7', 'results.mat', '-struct', 'results');\n")
        subprocess.run(["octave", "--no-gui", "-q", "ask.m"], cwd=folder, check=True)
        results = read_values(Path(folder, "results.mat").read_bytes(), "results.mat")
    lines = [json.dumps([case, plain(results[f"r{number}"])]) for number, case in enumerate(CASES)]
    STORED.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    ask_octave(sys.argv[1])
