"""The present code against the recorded answers of the release. See README.md."""

import json
import math

import pytest
from released import cases

import dsgelang

# A search stops near the mode, at a point that depends on the processor's rounding. So do the chains that start there.
AFTER_A_SEARCH = 1e-4
# R-hat ranks the distances from the median. The two middle draws tie, and rounding decides which comes first.
TIED_RANKS = 0.1


def recorded(name):
    return json.loads((cases.HERE / "answers" / f"{name}.json").read_text("utf-8"))


def changes(old, new, tolerance, where=""):
    """Whatever `new` has lost or changed. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{where}/{key} is gone"
            elif key == "r_hat":
                yield from changes(value, new[key], TIED_RANKS, f"{where}/{key}")
            elif key == "verdict" and "R-hat" in value:
                yield from changes(value.split(":")[0], new[key].split(":")[0], tolerance, f"{where}/{key}")
            else:
                yield from changes(value, new[key], tolerance, f"{where}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, value in enumerate(old):
            yield from changes(value, new[index], tolerance, f"{where}/{index}")
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance / 100):
            yield f"{where} was {old}, and is {new}"
    elif old != new:
        yield f"{where} was {old!r}, and is {new!r}"


def assert_kept(old, new, tolerance=1e-7):
    assert list(changes(old, new, tolerance)) == []


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    cases.copy_files(tmp_path)
    monkeypatch.chdir(tmp_path)


def test_the_comparison_allows_additions_alone():
    old = {"a": [1.0, "x"], "b": {"c": None}}
    assert_kept(old, {"a": [1.0, "x"], "b": {"c": None, "new": 1}})
    assert len(list(changes(old, {"a": [1.001, "y"], "b": {}}, 1e-7))) == 3
    assert len(list(changes(old, {"a": [1.0], "b": {"c": 0.0}}, 1e-7))) == 2


def test_names_arguments_and_flags():
    names = {name: cases.public_name(name) for name in dsgelang.__all__}
    flags = {f"dsgelang {command}": cases.flags(command) for command in cases.COMMANDS.split()}
    assert_kept(recorded("interface"), names | flags)


@pytest.mark.parametrize("line", cases.RESULTS)
def test_json(line):
    if line.startswith(("estimate growth", "run pair")):
        assert_kept(recorded("results")[line], cases.result(line), AFTER_A_SEARCH)
    else:
        assert_kept(recorded("results")[line], cases.result(line))


@pytest.mark.parametrize("mistake", cases.MISTAKES)
def test_message(mistake):
    assert cases.message(*cases.MISTAKES[mistake]) == recorded("messages")[mistake]


@pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
@pytest.mark.parametrize("name", cases.FITS)
def test_a_saved_run_loads_without_the_users_files(name, tmp_path):
    for path in tmp_path.glob("*.*"):
        path.unlink()
    old = recorded("runs")[name]
    new = cases.saved_fit(name)
    assert_kept(old, new)
    assert new["data"] == old["data"]
    assert new.get("draws") == old.get("draws")


def test_an_interrupted_run_resumes_to_the_unbroken_draws():
    status, _, err = cases.run(f"{cases.SAMPLING} --out runs/interrupted --resume")
    assert status == 0, err
    assert_kept(recorded("runs")["dsge"], cases.saved_fit("interrupted"), AFTER_A_SEARCH)


def test_a_finished_var_resumes_to_its_own_draws():
    status, _, err = cases.run(f"{cases.RUNS['bvar']} --out runs/bvar --resume")
    assert status == 0, err
    assert_kept(recorded("runs")["bvar"], cases.saved_fit("bvar"))
