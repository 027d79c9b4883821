"""Runaway MATLAB code is refused by name, and long honest code is not."""

import pytest
from matlab_host import Session

from dsgelang.matlab import limits
from dsgelang.matlab.limits import MatlabLimitError


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(limits, "MOST_STEPS", 200_000_000)
    monkeypatch.setattr(limits, "MOST_STEPS_IN_FINITE_LOOPS", 1_000_000_000)
    monkeypatch.setattr(limits, "MOST_BYTES", 20_000_000)
    monkeypatch.setattr(limits, "MOST_OUTPUT", 10_000)
    monkeypatch.setattr(limits, "MOST_HOST_CALLS", 5_000)


@pytest.fixture
def by_passes_alone(monkeypatch):
    monkeypatch.setattr(limits, "PASSES_WITHOUT_PROGRESS", 300)
    monkeypatch.setattr(limits, "SECONDS_WITHOUT_PROGRESS", 0)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("while 1, end", "steps"),
        ("k = 1; while k > 0, k = k + 1; end", "steps"),
        ("k = 1; while k < 1e12, k = k + 1; end", "steps"),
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
        ("for j = 1:100, for k = 1:100, dsgelang_statement(0); end, end", "Dynare's statements"),
        ("for j = 1:1e5, for k = 1:1e6, x = k; end, end", "steps"),
        ("while 1, for k = 1:1e5, x = k; end, end", "steps"),
    ],
)
def test_runaway_code_is_refused(tmp_path, small_limits, text, limit):
    with pytest.raises(MatlabLimitError, match=limit) as raised:
        Session(tmp_path).run("\n" + text)
    assert raised.value.place.line == 2


@pytest.mark.parametrize(
    "text",
    [
        "while true, COMMAND end",
        "k = 1; while k > 0, k = k + 1; COMMAND end",
        "k = 0; while k < 10, k = k - 1; COMMAND end",
        "k = 0; while k ~= 5, k = k + 2; COMMAND end",
        "k = 0; while k < 1e12, k = k + 1; COMMAND end",
        "for k = 1:Inf, COMMAND end",
        "for k = 1:1e9, if mod(k, 7) == 8, break; end, COMMAND end",
        "x = 5; done = false; while ~done, x = 1 + x / 2; done = x < 1e-6; COMMAND end",
        "while 1, COMMAND if rand < -1, break; end, end",
        "x = [1 NaN]; while any(x ~= 0), for k = 1:1, COMMAND end, end",
        "while 1, try, COMMAND catch, end, continue; end",
        "f = @() dsgelang_statement(0); while 1, f(); end",
    ],
)
def test_an_endless_loop_around_commands_is_refused_soon(tmp_path, by_passes_alone, text):
    session = Session(tmp_path)
    with pytest.raises(MatlabLimitError, match="no nearer") as raised:
        session.run("\n" + text.replace("COMMAND", "dsgelang_statement(0);"))
    assert raised.value.place.line == 2
    assert 300 < len(session.host.statements) < 1000


@pytest.mark.parametrize(
    "text",
    [
        "for k = 1:2000, COMMAND end",
        "k = 0; while k < 2000, k = k + 1; COMMAND end",
        "k = 0; while true, k = k + 1; COMMAND if k == 2000, break; end, end",
        "k = 0; done = false; while ~done, k = k + 1; COMMAND done = k >= 2000; end",
        "for k = 1:Inf, COMMAND if k > 1999, break; end, end",
        "left = 2000; while left, left = left - 1; COMMAND end",
        "queue = 1:2000; while ~isempty(queue), queue(1) = []; COMMAND end",
        "x = [1 2]; while any(x > 2 * 0.99^1999.5), x = 0.99 * x; COMMAND end",
        "k = 0; kept = 0; while kept < 20, k = k + 1; COMMAND kept = floor(k / 100); end",
        "far = @(k) k < 2000; k = 0; while far(k), k = k + 1; COMMAND end",
    ],
)
def test_a_loop_around_commands_that_nears_its_end_runs(tmp_path, by_passes_alone, text):
    session = Session(tmp_path).run(text.replace("COMMAND", "dsgelang_statement(0);"))
    assert len(session.host.statements) == 2000


def test_counted_loops_go_on_beyond_one_allowance(tmp_path, small_limits):
    work = "for j = 1:100, for k = 1:20, n = 0; while n < 2, n = n + 1; x = sum(1:1e4); end, end, end"
    with pytest.raises(MatlabLimitError, match="steps"):
        Session(tmp_path).run(f"while 1, {work}, break; end")
    assert Session(tmp_path).run(work)["j"] == 100
    with pytest.raises(MatlabLimitError, match="steps"):
        Session(tmp_path).run("\n".join([work] * 10))


@pytest.mark.parametrize(
    "loop",
    [
        "while k < 3000, WORK end",
        "d = 1; while d > 0.999^2999.5 && k < 1e5, d = 0.999*d; WORK end",
        "while true, WORK if k == 3000, break; end, end",
    ],
)
def test_so_does_a_while_loop_that_nears_its_end(tmp_path, small_limits, loop):
    work = "k = k + 1; for j = 1:2, x = sum(1:1e4); end,"
    assert Session(tmp_path).run("k = 0; " + loop.replace("WORK", work))["k"] == 3000
    with pytest.raises(MatlabLimitError, match="steps"):
        Session(tmp_path).run(f"k = 0; while 1, for n = 1:3000, {work} end, error('It got here.'); end")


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
