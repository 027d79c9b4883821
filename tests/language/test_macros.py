import pytest

from dsgelang import DsgeWarning, InputError
from dsgelang.language.macros.expansion import expand


@pytest.fixture
def expanded(write):
    return lambda text, **defines: " ".join(expand(write(text), defines)[0].text.split())


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        ("1 + 2*3 - 4/8", "6.5"),
        ("-2^2", "-4"),
        ("2^-1", "0.5"),
        ("1:3", "[1, 2, 3]"),
        ("5:-2:1", "[5, 3, 1]"),
        ("1:2+1", "[1, 2, 3]"),
        ('"ab" + "c"', "abc"),
        ('"hello"[2:3]', "el"),
        ("[10, 20, 30][2]", "20"),
        ("[10, 20, 30][[1, 3]]", "[10, 30]"),
        ("[1, 2] + [2]", "[1, 2, 2]"),
        ("[1, 2, 3] - [2]", "[1, 3]"),
        ("[1, 2] | [2, 3]", "[1, 2, 3]"),
        ("[1, 2] & [2, 3]", "[2]"),
        ('[1, 2]*["a"]', "[(1, a), (2, a)]"),
        ("[0, 1]^2", "[(0, 0), (0, 1), (1, 0), (1, 1)]"),
        ("[i in 1:5 when mod(i, 2) == 0]", "[2, 4]"),
        ("[i^2 for i in 1:3]", "[1, 4, 9]"),
        ("[i + j for (i, j) in [(1, 2), (3, 4)] when i > 1]", "[7]"),
        ("2 in [1, 2] && !(3 in [1, 2]) || false", "true"),
        ('"a" != "b"', "true"),
        ("length([1, 2]) + sum(1:4) + max(1, 2) + floor(1.7)", "15"),
        ("isempty([]) && isarray([]) && !isreal(true) && !defined(nothing)", "true"),
        ('(real)"1.5" + (real)[2]', "3.5"),
        ('(string)3 + "x"', "3x"),
        ("(bool)0", "false"),
        ("1/3", "0.333333333333333"),
    ],
)
def test_expressions(expanded, expression, shown):
    assert expanded(f"@{{{expression}}}") == shown


def test_loops_conditions_and_functions(expanded):
    text = """
    @#define countries = ["us", \\\\
                          "eu", "jp"]  // continued
    @#define tagged(name, suffix) = name + "_" + suffix
    @#for c in countries when c != "jp"
      @# if c == "us"
        home
      @# elseif c == "uk"
        never
      @# else
        @{tagged("y", c)}
      @# endif
    @#endfor
    @#for (a, b) in [1, 2]*[3]
      x@{a}@{b}
    @#endfor
    """
    assert expanded(text) == "home y_eu x13 x23"


def test_defines_from_outside_are_expressions_or_bare_strings(expanded):
    text = "@#ifndef N\n@#define N = 1\n@#endif\n@{N + 1} @{RULE} @{LIST[2]}"
    assert expanded(text, N="4", RULE="taylor", LIST=["a", "b"]) == "5 taylor b"


def test_a_define_that_is_replaced_or_never_read_is_said(expanded):
    with pytest.warns(DsgeWarning, match="replaces the value"):
        assert expanded("@#define N = 1\n@{N}", N=2) == "1"
    with pytest.warns(DsgeWarning, match="Did you mean 'SEARCH'"):
        expanded("@#ifdef SEARCH\n@#endif", SERCH=1)


def test_included_lines_keep_their_place(write, tmp_path):
    (tmp_path / "parts").mkdir()
    write("\n\nvar y@{n};", "parts/names.mod")
    source, files = expand(write('@#define n = 2\n@#includepath "parts"\n@#include "names.mod"'), {})
    start = source.text.index("y2")
    place = source.place(start, start + 2)
    assert (place.file, place.line, place.column, len(files)) == (str(tmp_path / "parts/names.mod"), 3, 5, 2)


def test_error_directive_stops_the_file(expanded):
    with pytest.raises(InputError, match="too small"):
        expanded('@#if 1 < 2\n@#error "too small"\n@#endif')
