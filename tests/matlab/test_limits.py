"""Runaway MATLAB code is refused by name, and long honest code is not."""

import pytest
from matlab_host import Session

from dsgelang.matlab import limits
from dsgelang.matlab.limits import MatlabLimitError


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(limits, "MOST_STEPS", 200_000_000)
    monkeypatch.setattr(limits, "MOST_BYTES", 20_000_000)
    monkeypatch.setattr(limits, "MOST_OUTPUT", 10_000)
    monkeypatch.setattr(limits, "MOST_HOST_CALLS", 5_000)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("while 1, end", "steps"),
        ("for k = 1:1e15, try, x = k; catch, end, end", "steps"),
        ("c = {}; while 1, c = {c, c}; end", "steps"),
        ("x = (1:2000)' * (1:500); y = x * x';", "steps|memory"),
        ("f = @(f) f(f); f(f)", "calls within"),
        ("s = 'eval(s)'; eval(s)", "calls within"),
        ("x = zeros(1e6);", "elements"),
        ("x(1e6, 1e6) = 1;", "elements"),
        ("x = (1:1e5)' + (1:1e5);", "elements"),
        ("s = 'a'; while 1, s = [s s]; end", "memory"),
        ("c = {1}; while 1, c = [c c]; end", "memory|steps"),
        ("for k = 1:100, c{k} = 1:1e6; end", "memory"),
        ("c = {1:1e6, 1:1e6, 1:1e6, 1:1e6};", "memory"),
        ("while 1, x = 1, end", "output"),
        ("while true, dsgelang_statement(0); end", "nothing can end"),
        ("k = 1; while k > 0, k = k + 1; dsgelang_statement(0); end", "Dynare's statements"),
    ],
)
def test_runaway_code_is_refused(tmp_path, small_limits, text, limit):
    with pytest.raises(MatlabLimitError, match=limit) as raised:
        Session(tmp_path).run("\n" + text)
    assert raised.value.place.line == 2


def test_memory_that_is_given_back_does_not_count(tmp_path, small_limits):
    assert Session(tmp_path).run("for k = 1:30, x = 1:5e5; end")["x(end)"] == 5e5


def test_elements_are_assigned_and_appended_without_copies(tmp_path, small_limits):
    """A copy at each pass would pass the limit on steps."""
    text = "x = 1:1e5; s.v = x; c = {x}; for k = 1:2000, x(k) = 0; s.v(k) = 0; c{1}(k) = 0; x(end+1) = k; end"
    assert Session(tmp_path).run(text)["x(end) + s.v(2000) + c{1}(2001)"] == 4001


def test_commands_give_steps_back(tmp_path, small_limits):
    session = Session(tmp_path).run("for k = 1:4000, x = (1:1e4) * k; dsgelang_statement(0); end")
    assert len(session.host.statements) == 4000


@pytest.mark.parametrize(
    ("element", "rows"), [("x(k, 1)", 10_000), ("x(1, k)", 1), ("x(k)", 1), ("x(end + 1, 1)", 10_000)]
)
def test_a_row_or_a_column_grows_without_copies(tmp_path, small_limits, element, rows):
    session = Session(tmp_path).run(f"x = 1; for k = 2:10000, {element} = k; y = 0; end")
    assert session["size(x, 1)"] == rows
    assert session["isequal(x(:)', 1:10000)"]
