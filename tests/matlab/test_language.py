"""The interpreter against Octave's stored answers. To renew them, run this file with Python where Octave is installed.

Each program is one line, in which ⏎ stands for a line end, and leaves its result in `r`.
"""

import random
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from matlab_host import Session

from dsgelang.matlab.operations.grids import grid_of
from dsgelang.matlab.values import CellArray, StructArray, Unknown, class_of, shape_of

FOLDER = Path(__file__).parent / "language"
PROGRAMS = (FOLDER / "programs.txt").read_text("utf-8").splitlines()
ARRAYS = {
    "r = 7;": (1, 1),
    "r = [];": (0, 0),
    "r = 1:4;": (1, 4),
    "r = (1:4)';": (4, 1),
    "r = [1 2 3; 4 5 6];": (2, 3),
    "r = [1 2; 3 4]; r(:, :, 2) = [5 6; 7 8];": (2, 2, 2),
    "r = {1, 2; 3, 4};": (2, 2),
}
SUBSCRIPTS = [":", ":", "1", "2", "3", "end", "end+1", "[2 1]", "[1; 2]", "1:end", "2:end", "[]", "[1 0] > 0", "[1 1]"]
LINEAR_SUBSCRIPTS = [*SUBSCRIPTS, "[1 2; 2 1]", "[0; 1] > 0", "[1 0; 1 1] > 0", "1 > 0", "1 < 0", "6"]


def indexing_programs():
    chance = random.Random(1)
    programs = []
    while len(programs) < 600:
        start = chance.choice(list(ARRAYS))
        count = chance.choice([1, 1, 2, 2, 2, 3])
        subscripts = ", ".join(chance.choices(LINEAR_SUBSCRIPTS if count == 1 else SUBSCRIPTS, k=count))
        value = chance.choice(["9", "9", "[8 9]", "[8; 9]", "[6 7; 8 9]"])
        if "{" in start:
            value = "{" + value.strip("[]") + "}"
        actions = [f"r = r({subscripts});", f"r({subscripts}) = {value};"]
        # Where the subscripts do not match the dimensions, MATLAB and Octave delete differently.
        if count == len(ARRAYS[start]) and subscripts.count(":") - subscripts.count(":end") == count - 1:
            actions.append(f"r({subscripts}) = [];")
        # Octave's answer to a mismatch with an empty block of three dimensions varies from run to run.
        if count == 3 and ("[]" in subscripts or "2:end" in subscripts):
            actions = actions[:1]
        programs.append(f"{start} {chance.choice(actions)}")
    return programs


def described(value):
    if isinstance(value, CellArray):
        parts = [described(each) for each in value.flat()]
    elif isinstance(value, dict | StructArray):
        structs = grid_of(value).ravel(order="F")
        parts = [f"{name}={described(each)}" for struct in structs for name, each in struct.items()]
    else:
        numbers = grid_of(value).ravel(order="F")
        if numbers.dtype.kind == "c":
            numbers = np.concatenate([numbers.real, numbers.imag])
        parts = [f"{float(number) + 0:.10g}" for number in numbers]
    return f"{class_of(value)} {'x'.join(map(str, shape_of(value)))}({' '.join(parts)})"


def answer_to(program):
    session = Session(FOLDER).run("try\n" + program.replace("⏎", "\n") + "\ncatch\nr = 'fails';\nend")
    result = session["r"]
    if isinstance(result, Unknown):
        return result.reason.message
    return "fails" if isinstance(result, str) and result == "fails" else described(result)


def stored(name):
    return (FOLDER / name).read_text("utf-8").splitlines()


@pytest.mark.parametrize("number", range(len(PROGRAMS)))
def test_a_program_gives_octaves_answer(number):
    assert answer_to(PROGRAMS[number]) == stored("answers.txt")[number], PROGRAMS[number]


def test_random_subscripts_read_assign_and_delete_as_in_octave():
    pairs = zip(indexing_programs(), stored("indexing_answers.txt"), strict=True)
    assert [(program, answer_to(program), answer) for program, answer in pairs if answer_to(program) != answer] == []


def store_octaves_answers(programs, name):
    with tempfile.TemporaryDirectory() as folder:
        for number, program in enumerate(programs):
            Path(folder, f"p{number}.m").write_text(f"function r = p{number}\n" + program.replace("⏎", "\n") + "\n")
        each = "try, disp(described(feval(sprintf('p%d', k)))); catch, disp('fails'); end"
        code = f"warning off; addpath('{FOLDER}'); for k = 0:{len(programs) - 1}, {each}, end"
        done = subprocess.run(["octave", "--no-gui", "-q", "--eval", code], cwd=folder, capture_output=True, text=True)
    (FOLDER / name).write_text(done.stdout)


if __name__ == "__main__":
    store_octaves_answers(PROGRAMS, "answers.txt")
    store_octaves_answers(indexing_programs(), "indexing_answers.txt")
