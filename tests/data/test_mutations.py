"""Randomly damaged files and blocks are read, or refused with a message; nothing else is raised.

DSGELANG_MUTATIONS multiplies the number of trials, for a longer run.
"""

import os
import random
from collections import Counter

import numpy as np
import pytest
from data import forms

from dsgelang.data.observe import observe
from dsgelang.data.read import read_table
from dsgelang.errors import InputError

SCALE = int(os.environ.get("DSGELANG_MUTATIONS", "1"))
PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"'(),-.019:;=Qe[]%#\xff"),
    *(
        piece.encode()
        for piece in ("1e999", "NaN", "0000", "9999Q4", "...", "²", "٣", "date", "year,quarter", "9" * 30)
    ),
]
FUNCTIONS = ["log", "exp", "sqrt", "diff", "cumsum", "mean", "demean", "detrend", "hpcycle", "lag"]
pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.errors.DsgeWarning", "error::RuntimeWarning")


def mutate(content, generator):
    for _ in range(generator.randint(1, 4)):
        start = generator.randrange(len(content) + 1)
        stop = start + generator.choice([0, 0, 1, 1, 2, 8, 40, 10_000])
        elsewhere = generator.randrange(len(content) + 1)
        piece = generator.choice([b"", content[elsewhere : elsewhere + 25], *generator.sample(PIECES, 4)])
        content = content[:start] + piece + content[stop:]
    return content


def outcome(read, *arguments):
    try:
        frame = read(*arguments)
    except InputError as error:
        assert error.remedy, str(error)
        return "refused"
    assert not np.isinf(frame.to_numpy(float)).any()
    return "read"


def test_text_files(tmp_path):
    generator = random.Random(1)
    outcomes = Counter()
    names = [name for name in forms.FILES if name.endswith((".csv", ".tsv", ".m"))]
    for name in generator.choices(names + 5 * [f"{name}.m" for name in forms.SCRIPTS], k=800 * SCALE):
        path = tmp_path / f"file.{name.rpartition('.')[2]}"
        path.write_bytes(mutate(forms.FILES[name](), generator))
        outcomes[outcome(read_table, path)] += 1
        outcomes[outcome(lambda file: observe(["gdp", "rate"], None, file, tmp_path).frame, path)] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 100


@pytest.mark.parametrize("name", ["Excel dates.xlsx", "Excel dates.xls", "dates.ods", "struct.mat", "version 7.3.mat"])
def test_binary_files(name, tmp_path):
    generator = random.Random(2)
    whole = forms.FILES[name]()
    path = tmp_path / name
    part = {".xlsx": "xl/worksheets/sheet1.xml", ".ods": "content.xml"}.get(path.suffix)
    for _ in range(3 * SCALE):
        damaged = forms.with_part(whole, part, lambda xml: mutate(xml, generator)) if part else mutate(whole, generator)
        path.write_bytes(damaged)
        outcome(read_table, path)


def random_formula(generator, depth):
    if depth == 0:
        return generator.choice(["gdp", "rate", "h", "absent", "rate(-3)", "gdp(+20)", "0", "2", "1e308"])
    left, right = (random_formula(generator, generator.randrange(depth)) for _ in range(2))
    function = generator.choice(FUNCTIONS)
    operator = generator.choice("+-*/^")
    spellings = [f"{function}({left})", f"({left}){operator}{right}", f"{function}({left}, {right})"]
    return generator.choices(spellings, weights=[12, 8, 1])[0]


def test_blocks(observed):
    generator = random.Random(3)
    outcomes = Counter()
    samples = ["1997Q3:2000Q1", "1998Q1:1998Q1", "1998Q1:1998Q3", "1990:", ":1997M2", "2:9", "1000Q1:9999Q4"]
    for _ in range(300 * SCALE):
        options = generator.choice(["", "", ", frequency = annual", ", start = 9999Q1", ", start = 1997M1"])
        formulas = f"h = {random_formula(generator, 2)}; y = {random_formula(generator, 3)};"
        block = f"data(sample = {generator.choice(samples)}{options}); {formulas} end;"
        source = forms.FRAMES[generator.choice(["periods", "no dates", "monthly"])]
        outcomes[outcome(lambda *given: observed(*given).frame, block, "y", source)] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 30
