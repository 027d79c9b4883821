"""No text from a stranger's file drives the terminal."""

import pytest

from dsgelang.errors import DsgeWarning, InputError, Place

CLEAR = "\x1b[2J"
MODEL = "var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e; stderr 1; end;"
ROWS = "".join(f"{2000 + row}Q{quarter},{row * quarter % 3 - 1}\n" for row in range(3) for quarter in range(1, 5))


def assert_harmless(done):
    assert all(each.isprintable() or each in "\n\t" for each in done.out + done.err)


@pytest.mark.parametrize("code", [CLEAR, "\x9b2J", "\x07", "\x08\x08", "\u202e", "\x1b]0;title\x07", "\r", "\udc9b"])
@pytest.mark.parametrize("kind", [InputError, DsgeWarning])
def test_every_part_of_a_message_is_harmless(kind, code):
    text = str(kind("kind", f"a{code}", Place(f"b{code}", 1, text=f"c{code}"), f"d{code}"))
    assert all(each.isprintable() or each == "\n" for each in text)


def test_other_text_is_left_alone():
    assert str(InputError("kind", "β ≈ 0.99 for 'Ünal'\n  and 中文")) == "error[kind]: β ≈ 0.99 for 'Ünal'\n  and 中文"


def test_a_column_name_in_an_error(cli, write):
    done = cli("data", write(f"date,gdp{CLEAR},rate\n2000Q1,1.5,2\n2000Q2,oops,3\n", "series.csv"))
    assert done.status == 2
    assert r"'oops', the value of 'gdp\x1b[2J'" in done.err
    assert_harmless(done)


def test_the_names_of_files_in_the_sentences_of_check(cli, write):
    done = cli(
        "check", write(f"{MODEL} varobs y;", f"m{CLEAR}.mod"), "--data", write(f"date,y\n{ROWS}", f"{CLEAR}.csv")
    )
    assert done.status == 0
    assert_harmless(done)


@pytest.mark.parametrize(
    "line",
    [
        f'@#error "a{CLEAR}"',
        f'@#echo "a{CLEAR}"',
        f'@#include "a{CLEAR}"',
        f"varobs y; calib_smoother(datafile='a{CLEAR}');",
        "error(['a' char(27) '[2J']);",
        "warning(['a' char(27) '[2J']);",
        "disp(['a' char(27) '[2J']);",
    ],
)
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_what_a_model_file_says(cli, write, line, flags):
    done = cli("run", write(f"{MODEL}\n{line}\nsteady;\n", "model.mod"), *flags)
    assert "[2J" in done.out + done.err
    assert_harmless(done)
