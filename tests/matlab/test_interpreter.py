"""What the interpreter does with code that it cannot run, with the host, and with files."""

import warnings

import pytest
from matlab_host import Session

from dsgelang.errors import DsgeWarning, InputError
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.matlab.values import Unknown

pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.errors.DsgeWarning")


def unknown_among(session, names):
    return [name for name in names.split() if isinstance(session[name], Unknown)]


def warnings_of(folder, text):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DsgeWarning)
        Session(folder).run(text)
    return [each.message.message for each in caught]


@pytest.mark.parametrize(
    ("text", "unknown"),
    [
        ("a = mystery(1); b = a + 1; c = 2;", "a b"),
        ("a = 1 +* 2; b = 1; c = 2;", "a"),
        ("a = [1 2\nif 1, b = 1; end\nc = 2;", "a"),
        ("c = [1 2]; a = c(3); b = 1;", "a"),
        ("a = oo_.absent; try, b = oo_.absent; catch, b = 0; end, c = oo_.mean(1);", "a b"),
        ("a = 1; b = 1; c = 1; if mystery(1), a = 2; else b = 2; end", "a b"),
        ("c = [1 2]; for k = 1:3, a = c(k); b = 1; end", "a b"),
        ("for k = 1:3, a = mystery(k); b = k; end, c = 1;", "a"),
        ("c = 1; for k = 1:3, if mystery(k), break; end, a = k; b = 1; end", "a b"),
        ("s.x = 1; s.y = mystery(1); a = s.y; b = s.x; c = isfield(s, 'y');", "a"),
        ("s = {1, 2}; s{2} = mystery(1); a = isequal(s, {1, 2}); b = s{1}; c = numel(s);", "a"),
        ("v = [1 2]; v(2) = mystery(1); a = v(1); b = 1; c = 1;", "a"),
        ("b = 0; c = 0; try, a = mystery(1); b = 1; catch, c = 1; end", "a b c"),
        ("a = mystery(1); b = a; a = 1; c = cellfun(@(x) x + b, {1});", "b c"),
        ("a = figure; a.Name = 'x'; b = 1; c = 1;", "a"),
        ("[a, b] = system('echo'); c = 1;", "a b"),
    ],
)
def test_only_what_depends_on_an_omission_is_unknown(tmp_path, text, unknown):
    session = Session(tmp_path).run(text)
    assert unknown_among(session, "a b c") == unknown.split()
    assert session.engine.take_obstacles() == []


@pytest.mark.parametrize(
    "text",
    [
        "mystery(1)",
        "mystery_script",
        "!echo",
        "system('echo');",
        "load absent",
        "options_.irf = mystery(1);",
        "oo_.x = {mystery(1)};",
        "if mystery(1), dsgelang_statement(0); end",
        "for k = 1:mystery(1), set_param_value('alpha', k); end",
        "if mystery(1), sets_options; end",
        "if mystery(1), return; end",
        "eval(mystery(1));",
        "1 +* 2",
        "for k = 1:2, dsgelang_statement(0);",
    ],
)
def test_what_could_change_the_host_is_an_obstacle(tmp_path, text):
    (tmp_path / "sets_options.m").write_text("function sets_options\nglobal options_\noptions_.irf = 1;\n")
    session = Session(tmp_path).run("x = 1;\n" + text)
    (obstacle,) = session.engine.take_obstacles()
    assert (obstacle.place.file, obstacle.place.line) == ("m.mod", 2)
    assert session.host.statements == []
    assert session.engine.take_obstacles() == []


def test_an_unknown_parameter_is_handed_to_the_host_with_its_reason(tmp_path):
    session = Session(tmp_path).run("x = mystery(1);\nM_.params(2) = 2 * x;\nset_param_value('alpha', x + 1);")
    assert [each.reason.place.line for each in session.host.parameters.values()] == [1, 1]
    assert list(session.host.parameters) == ["beta", "alpha"]
    assert session.engine.take_obstacles() == []


def test_a_write_to_the_host_shares_what_it_leaves_alone(tmp_path):
    session = Session(tmp_path)
    before = session.host.shared["M_"]
    session.run("M_.params(1) = 5;")
    assert session.host.shared["M_"]["param_names"] is before["param_names"]
    assert session.host.shared["M_"]["params"].tolist() == [[5], [2]]
    assert before["params"].tolist() == [[1], [2]]


def test_one_warning_names_the_plots_and_one_the_other_statements(tmp_path):
    text = "figure; hold on\nfor k = 1:3, plot(error('not computed')); x = mystery(k); end\ndisp(x)"
    plots, others = warnings_of(tmp_path, text)
    assert plots == "Plots are skipped: figure, hold and plot."
    assert "m.mod:2: The MATLAB interpreter lacks a function or variable called 'mystery'" in others
    assert "m.mod:3" in others


def test_a_users_file_with_the_name_of_a_plot_is_run(tmp_path):
    (tmp_path / "bar.m").write_text("function y = bar(x)\ny = x + 1;\n")
    assert Session(tmp_path).run("y = bar(1);")["y"] == 2


def test_the_users_error_and_the_hosts_end_the_run(tmp_path):
    (tmp_path / "f.m").write_text("function y = f\n\nerror('bad %d', 3);\n")
    with pytest.raises(InputError, match="bad 3") as raised:
        Session(tmp_path).run("y = f();")
    assert (raised.value.place.file, raised.value.place.line) == (str(tmp_path / "f.m"), 3)
    with pytest.raises(InputError, match="The command fails"):
        Session(tmp_path).run("try, cellfun(@(x) failing_command(), {1}); catch, end")


def test_an_exception_can_be_made_and_thrown(tmp_path):
    session = Session(tmp_path).run("try, throw(MException('a:b', 'x%d', 1)); catch e, end")
    assert (session["e.identifier"], session["e.message"]) == ("a:b", "x1")


@pytest.mark.parametrize("line", ["y = x(2);", "y = mystery(x);", "mystery_script; y = 1;"])
def test_a_function_called_from_outside_names_the_line_that_fails(tmp_path, line):
    (tmp_path / "f.m").write_text(f"function y = f(x)\n{line}\n")
    with pytest.raises(InputError) as raised:
        Session(tmp_path).engine.call_function("f", [1.0], 1)
    assert raised.value.place.line == 2


def test_pinned_variables_keep_their_values(tmp_path):
    session = Session(tmp_path, pinned={"a": 7.0, "p.first": 3.0})
    session.run("a = 1; a(2) = 1; clear all; s = 0; for a = 1:2, s = s + a; end, p.first = 1; p.second = 2;")
    assert (session["a"], session["s"], session["p"]) == (7, 14, {"first": 3, "second": 2})


def test_results_without_a_semicolon_are_shown(tmp_path):
    session = Session(tmp_path).run("x = 1.5, y = 2; y\n'a'\nz = []")
    assert "".join(session.printed) == "x = 1.5000\ny = 2\nans = a\nz = [](0x0)\n"


def test_code_is_found_only_within_the_project(tmp_path):
    for folder in ("project/model", "project/tools", "elsewhere"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "project/.git").mkdir()
    (tmp_path / "project/tools/near.m").write_text("function y = near\ny = 1;\n")
    (tmp_path / "elsewhere/far.m").write_text("function y = far\ny = 1;\n")
    session = Session(tmp_path / "project/model").run("addpath ../tools\naddpath ../../elsewhere\na = near; b = far;")
    assert unknown_among(session, "a b") == ["b"]
    assert list(session.engine.files_read) == [str(tmp_path / "project/tools/near.m")]


def test_files_are_written_only_in_the_results_folder(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/kept.txt").write_text("kept")
    session = Session(tmp_path / "model", out=ResultsFolder.prepare(tmp_path / "out", False))
    session.run("x = 4; save('../up.mat', 'x'); clear x; load('../up.mat'); delete kept.txt")
    assert session["x"] == 4
    found = {str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*.*") if path.suffix in (".mat", ".txt")}
    assert found >= {"model/kept.txt", "out/up.mat"}
    assert "up.mat" not in found


def test_an_old_file_is_not_read_in_place_of_one_that_was_not_written(tmp_path):
    (tmp_path / "b.csv").write_text("1\n")
    text = "csvwrite('b.csv', mystery(2)); a = csvread('b.csv'); csvwrite('b.csv', 3); b = csvread('b.csv');"
    session = Session(tmp_path).run(text)
    assert isinstance(session["a"], Unknown)
    assert session["b"] == 3
