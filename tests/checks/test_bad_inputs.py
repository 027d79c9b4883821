"""Each file in `bad/` has one mistake, and ends with what `dsgelang check` must say about it."""

import re
from pathlib import Path

import pytest

BAD = sorted((Path(__file__).parent / "bad").iterdir())
NO_ANSWER = {"singular", "steady-state", "domain", "derivative", "drift", "mean-zero"}
NO_ANSWER |= {"indeterminate", "explosive", "rank"}
WITH_TRIED_REMEDY = (
    "timing_",
    "roots_",
    "mean_zero_",
    "domain_negative",
    "domain_percent",
    "count_walras",
    "count_peg",
)


@pytest.mark.parametrize("path", BAD, ids=lambda path: path.name)
def test_the_message_names_the_mistake(path, cli):
    text = path.read_text("utf-8")
    severity, kind, line = re.search(r"// expect: (\w+)\[(.*)\](?: on line (\d+))?", text).groups()
    done = cli("check", path)
    assert done.status == (0 if severity == "warning" else 3 if kind in NO_ANSWER else 2), done.err
    said = done.err[done.err.index(f"{severity}[") :]
    assert said.startswith(f"{severity}[{kind}]"), said
    assert re.search(r"--> .*:(\d+):\d+\n", said)[1] == line or not line, said
    assert "remedy: " in said
    for phrase in re.findall(r"// says: (.*)", text):
        assert phrase in said, said


@pytest.mark.parametrize("path", [p for p in BAD if p.name.startswith(WITH_TRIED_REMEDY)], ids=lambda path: path.name)
def test_the_remedy_works_as_printed(path, cli, write):
    remedy = cli("solve", path, "--json").json["errors"][0]["remedy"]
    if remedy.startswith("Each of these"):
        remedy = remedy.split("\n")[1]
    lines = path.read_text("utf-8").split("\n")
    for number, new in re.findall(r"line (\d+): (.*;)", remedy):
        lines[int(number) - 1] = new
    for number in re.findall(r"Remove the equation on line (\d+)", remedy):
        lines[int(number) - 1] = ""
    if "from predetermined_variables" in remedy:
        lines = [line for line in lines if not line.startswith("predetermined_variables")]
    settings = [f"--set={name}={value}" for name, value in re.findall(r"(\w+) = (\S+) \(now", remedy)]
    done = cli("solve", write("\n".join(lines), path.name), *settings, "--json")
    assert done.status == 0, f"{remedy}\n{done.err}"


@pytest.mark.parametrize("name", ["drift_random_walk", "drift_in_logs", "drift_gross_rate"])
def test_a_drifting_level_solves_once_declared_as_printed(name, cli, write):
    path = BAD[0].with_name(f"{name}.dsge")
    (error,) = cli("solve", path, "--json").json["errors"]
    equation, declaration = re.findall(r"'([^']*;)'", error["remedy"])
    lines = path.read_text("utf-8").split("\n")
    lines[0], lines[error["place"]["line"] - 1] = lines[0].replace(" z;", f" g_z; {declaration}"), equation
    growth = cli("solve", write("\n".join(lines)), "--json").json["steady_state"]["g_z"]
    assert growth % 1 == pytest.approx(0.005, rel=0.01)
