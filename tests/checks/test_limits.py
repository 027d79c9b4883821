"""Inputs past each limit are refused by a process that has 1 GB of memory and 10 s of processor time."""

import subprocess
import sys

import pytest

pytest.importorskip("resource")

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
from dsgelang.cli.main import main
sys.exit(main(["check", sys.argv[1]]))
"""


def model(right, before="", inside=""):
    return f"{before}\nvar y;\nvarexo e;\nmodel;\n{inside}\ny = {right};\nend;\n"


def doubling(line, count):
    return "\n".join(line.format(new=index + 1, old=index) for index in range(count))


def many(count, right):
    names = [f"y{index}" for index in range(count)]
    return f"var {' '.join(names)};\nmodel;\n" + "".join(f"{y} = {right.format(y=y)};\n" for y in names) + "end;\n"


PAST_THE_LIMITS = {
    "bytes in": lambda: "// " + "x" * 5_000_000,
    "levels of nesting": lambda: model("exp(" * 5000 + "e" + ")" * 5000),
    "levels of nesting (signs)": lambda: model("-" * 5000 + "e"),
    "levels of nesting (divisions)": lambda: model("e" + "/2" * 5000),
    "levels of nesting (powers)": lambda: model("e" + "^2" * 5000),
    "characters in a statement": lambda: model("e + " * 100_000 + "e"),
    "periods in a lead or lag": lambda: model("y(-100000000) + e"),
    "periods in a lead or lag (lead)": lambda: model("y(+501) + e"),
    "for a power": lambda: model("(1 + e)^1000000000"),
    "variables": lambda: many(4000, "0"),
    "variables that carry leads and lags": lambda: many(20, "0.5*{y}(-400)"),
    "terms once locals": lambda: model("a60", inside="# a0 = y(-1);\n" + doubling("# a{new} = a{old}*a{old};", 60)),
    "differences inside a difference": lambda: model("diff(" * 40 + "e" + ")" * 40),
    "levels of @#include": lambda: '@#include "model.dsge"',
    "levels of nested macro directives": lambda: "@#if 1\n" * 10_000 + "@#endif\n" * 10_000,
    "items in a macro value": lambda: "@#define a = 1:1e12",
    "items in a macro value (strings)": lambda: '@#define a = "x"\n@#for i in 1:100\n@#define a = a + a\n@#endfor',
    "steps of macro expansion": lambda: "@#for i in 1:9999\n@#for j in 1:9999\n@#endfor\n@#endfor",
    "lines after macro expansion": lambda: "@#for i in 1:9999\n" + "\n" * 1000 + "@#endfor",
    "characters after expansion": lambda: "@#for i in 1:9999\n" + "x" * 10_000 + "\n@#endfor",
    "levels of nesting in a macro expression": lambda: "@#define f(x) = f(x)\n@{f(1)}",
    "statements in a file": lambda: "parameters a;\n" + "a = 1;" * 500_000,
    "comments that are never closed": lambda: model("e") + "/* " * 1_000_000,
    "levels of locals": lambda: model("a1000*e", inside="# a0 = 1;\n" + doubling("# a{new} = a{old}*a{old};", 1000)),
    "commands in a file": lambda: model("e") + "steady;" * 5000,
    "characters in a block": lambda: many(20, "0.001*{y}(-1) + " * 10_000 + "0"),
    "periods with a shock": lambda: model("e") + "shocks; var e; periods 1:999999999; values 1; end;",
}


@pytest.mark.parametrize("limit", PAST_THE_LIMITS)
def test_input_past_a_limit_is_refused(limit, write):
    path = write(PAST_THE_LIMITS[limit]())
    done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True, check=False)
    assert done.returncode == 2, done.stderr[-500:]
    assert done.stderr.startswith("error[limit]")
    assert limit.partition(" (")[0] in done.stderr
    assert len(done.stderr) < 1000
