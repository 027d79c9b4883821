"""The built-in functions that have no counterpart in a table of answers: files, solvers, draws, refusals and limits."""

import numpy as np
import pytest
from data import forms
from matlab.library_runs import value_after
from matlab.octave_answers.answers import plain

from dsgelang.errors import DsgeWarning, InputError
from dsgelang.matlab import builtins
from dsgelang.matlab.builtins.text import patterns
from dsgelang.matlab.running import applying, intrinsics
from dsgelang.matlab.running.plots import PLOTS

pytestmark = pytest.mark.filterwarnings("ignore:.*could not be run")

FILES = {
    "a.txt": "% a note\n1 2.5\n3,\tNaN\n",
    "a.csv": "date,y,r\n1983Q1,1,\n1983Q2,2,5\n",
    "b.csv": "1,,3\n4,5\n",
}
# Code, and its result in literals.
WITH_FILES = {
    "x = 1; y = {2}; save f x y; clear; load f; r = {x, y};": "{1, {2}}",
    "x = 1; y = 2; save('f.mat', 'x'); save('f', 'y', '-append'); r = load('f');": "struct('x', 1, 'y', 2)",
    "s.ab = 1; s.c = 2; save('f', '-struct', 's'); r = load('f.mat', 'a*');": "struct('ab', 1)",
    "x = 1; y = lacking(2); save f; clear; load f; r = x;": "1",
    "x = [1 2; 3 4] / 4; save x.txt x -ascii; clear; load x.txt; r = x;": "[.25 .5; .75 1]",
    "r = load('a.txt');": "[1 2.5; 3 NaN]",
    "r = csvread('b.csv');": "[1 0 3; 4 5 0]",
    "r = csvread('a.csv', 1, 1);": "[1 0; 2 5]",
    "r = dlmread('a.csv', ',', [1 1 2 1]);": "[1; 2]",
    "r = readmatrix('a.csv');": "[NaN 1 NaN; NaN 2 5]",
    "csvwrite('o.csv', [pi 2]); dlmwrite('o.csv', [pi 1], '-append', 'precision', 3); r = fileread('o.csv');": (
        r"sprintf('3.1416,2\n3.14,1\n')"
    ),
    "writematrix([0.1 2], 'o.csv'); r = readmatrix('o.csv');": "[0.1 2]",
    r"f = fopen('o', 'w'); fprintf(f, '%d\n', 1:2); fclose(f); f = fopen('o'); r = {fgetl(f), feof(f), fgetl(f)};": (
        "{'1', 0, '2'}"
    ),
    "f = fopen('o', 'w'); fwrite(f, [1 3 5; 2 4 6], 'double'); fclose(f); f = fopen('o');"
    " r = {fread(f, 1, 'double'), fread(f, [2 Inf], 'double')};": "{1, [2 4 6; 3 5 0]}",
    "r = {fopen('absent'), isfile('a.txt')};": "{-1, true}",
    "[x, t] = xlsread('a', 'second'); r = {x, t};": "{[1 NaN; 2 5], {'when', 'y', 'r'; 'Q1', '', ''; 'Q2', '', ''}}",
    "r = {xlsread('a.xlsx'), xlsread('a.xlsx', 2, 'C1:C9')};": "{7, 5}",
    "r = readmatrix('a.xlsx', 'Sheet', 2);": "[NaN 1 NaN; NaN 2 5]",
}
REFUSED = {
    "r = load('absent');": "finds no file 'absent.mat'",
    "r = load('a.csv');": "has 'date' where a number should be",
    "y = lacking(2); save f y; clear; load f; r = y;": "could not be saved.*lacking",
    "y = lacking(2); csvwrite('b.csv', y); r = csvread('b.csv');": "lacking",
    "y = lacking(2); f = fopen('o', 'w'); fprintf(f, '%d', y); r = csvread('o');": "not all that was to be written",
    "r = sort([2 1], 'ComparisonMethod', 'abs');": "the option 'ComparisonMethod'",
    "r = zeros(2, 'int8');": "the option 'int8'",
    "r = var([1 2 3], [1 1 2]);": "weights",
    "r = unique([1 2], 'legacy');": "the option 'legacy'",
    "r = interp1(1:3, 1:3, 2, 'makima');": "the method 'makima'",
    "r = optimset('OutputFcn', @sin);": "the option 'OutputFcn'",
    "r = regexprep('a', 'a', '${upper($0)}');": "in the replacement",
    "r = fsolve(@(x) x - lacking(1), 0);": "lacking",
    "rng('shuffle'); rng(1, 'philox'); r = rng(1);": "state",
}
TOO_LARGE = [
    "zeros(1e6)",
    "cell(1e5, 1e5)",
    "repmat('ab', 1e5, 1e5)",
    "kron(ones(1e3), ones(1e3))",
    "diag(1:1e6)",
    "linspace(0, 1, 1e12)",
    "max(1:1e6, (1:1e6)')",
    "eig(ones(4000))",
    "sprintf('%999999999d', 1)",
    "nchoosek(1:60, 30)",
    "randperm(1e12)",
    "strrep(blanks(1e5), ' ', blanks(1e5))",
]


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    second = [["when", "y", "r"], ["Q1", 1, None], ["Q2", 2, 5]]
    (tmp_path / "a.xlsx").write_bytes(forms.workbook("openpyxl", first=[[7]], second=second))
    return tmp_path


def test_no_name_is_defined_twice():
    tables = [module.FUNCTIONS for modules in builtins.TOPICS.values() for module in modules]
    names = [name for table in (*tables, intrinsics.FUNCTIONS, applying.FUNCTIONS, PLOTS) for name in table]
    assert len(names) == len(set(names))


@pytest.mark.parametrize("code", WITH_FILES)
def test_files(code, folder):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert str(plain(value_after(code, folder))) == str(plain(value_after(f"r = {WITH_FILES[code]};", folder)))
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("code", REFUSED)
def test_refusals(code, folder):
    with pytest.raises(InputError, match=REFUSED[code]):
        value_after(code, folder)


@pytest.mark.parametrize("expression", TOO_LARGE)
def test_limits(expression, tmp_path):
    with pytest.raises(InputError) as caught:
        value_after(f"r = {expression};", tmp_path)
    assert caught.value.kind == "limit"


def test_a_runaway_pattern_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(patterns, "_MOST_SECONDS", 0.5)
    with pytest.raises(InputError, match="regular expression"):
        value_after("r = regexp([repmat('a', 1, 60) 'b'], '^(a+)+$');", tmp_path)


def test_printing(tmp_path):
    printed = []
    code = (
        r"disp('a'); disp([1 -20]); disp(pi); disp(struct('x', [1 2])); disp({1, 'b'}); fprintf(1, '%d\n', 3); r = 0;"
    )
    value_after(code, tmp_path, printed.append)
    assert printed == ["a\n", "      1    -20\n", "    3.1416\n", "    x: [1 2]\n", "      {1}    {'b'}\n", "3\n"]


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("fsolve(@(x) x^2 - 2, 1, optimoptions('fsolve', 'Display', 'off', 'FunctionTolerance', 1e-2))", [2**0.5, 1]),
        ("fsolve(@(x) log(x) + 5, 0.9)", [np.exp(-5), 1]),
        ("fsolve(@(x) 1e15 * (x^2 - 2), 1)", [2**0.5, 1]),
        ("fsolve(@(x) [10 * (x(2) - x(1)^2); 1 - x(1)], [-1.2 1])", [1, 1, 1]),
        ("fsolve(@(x, a) [x - a; x^2 - a^2], 0, [], 3e4)", [3e4, 1]),
        ("fzero(@(x) tan(x), [1 2])", [np.pi / 2, -5]),
        ("fzero(@(x) x^2 + 1, 1)", [np.nan, -3]),
        ("fzero(@(x) sqrt(x) + 1, 1)", [np.nan, -4]),
    ],
)
def test_roots_are_exact(call, expected, tmp_path):
    found = value_after(f"[x, f, flag] = {call}; r = [x flag];", tmp_path)
    assert found.ravel() == pytest.approx(expected, rel=1e-14, nan_ok=True)


@pytest.mark.parametrize("call", ["fminsearch(f, 0.5)", "fminunc(f, 0.5)", "fminbnd(f, 0, 2, optimset('TolX', 1e-2))"])
def test_minima_are_tight(call, tmp_path):
    found = value_after(f"f = @(x) exp(x) - 2 * x; [x, y, flag] = {call}; r = [x flag];", tmp_path)
    assert found.ravel() == pytest.approx([np.log(2), 1], rel=1e-7)


def test_a_failure_shows_in_the_exit_flag_or_else_in_a_warning(tmp_path):
    assert value_after("[x, f, r] = fsolve(@(x) x^2 + 1, 3);", tmp_path) == -2
    assert value_after("[x, f, r] = fsolve(@(x) x - 1e3, 0, optimset('MaxIter', 2));", tmp_path) == 0
    assert value_after("[x, r] = csolve(@(x) x^2 + 1, 3, [], 1e-8, 100);", tmp_path) == 4
    with pytest.warns(DsgeWarning, match="fsolve stopped without a solution"):
        value_after("r = fsolve(@(x) x^2 + 1, 3);", tmp_path)


def test_a_seed_repeats_the_draws(tmp_path):
    draws = value_after("rng(3); a = randn(1, 4); randn('seed', 3); r = [a; randn(1, 4); randn(1, 4)];", tmp_path)
    assert (draws[0] == draws[1]).all() and (draws[1] != draws[2]).all()


@pytest.mark.parametrize(
    ("call", "mean", "variance"),
    [
        ("rand(n, 1)", 1 / 2, 1 / 12),
        ("randi([2 4], n, 1)", 3, 2 / 3),
        ("normrnd(1, 2, n, 1)", 1, 4),
        ("gamrnd(2, 3, [n 1])", 6, 18),
        ("mvnrnd([1 2], [2 1; 1 3], n) * [1; 1]", 3, 7),
        ("randperm(n) / n", 1 / 2, 1 / 12),
    ],
)
def test_draws_have_their_moments(call, mean, variance, tmp_path):
    draws = value_after(f"n = 40000; r = {call};", tmp_path)
    assert [draws.mean(), draws.var()] == pytest.approx([mean, variance], rel=0.04)
