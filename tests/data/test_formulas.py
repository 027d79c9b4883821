"""The data block: formulas against pandas and statsmodels, the sample, and the choice of formula or column."""

import numpy as np
import pandas as pd
import pytest

from dsgelang.errors import DsgeWarning, InputError

_RANDOM = np.random.default_rng(3)
RAW = pd.DataFrame(
    np.exp(_RANDOM.normal(0.01, 0.02, (40, 2)).cumsum(axis=0)),
    pd.period_range("1980Q1", periods=40, freq="Q"),
    ["A", "B"],
)
A = RAW["A"]
B = RAW["B"]
SAMPLE = slice("1982Q1", "1987Q4")
HEADER = "data(sample = 1982Q1:1987Q4);"


def _hp(series, smoothing):
    from statsmodels.tsa.filters.hp_filter import hpfilter

    return hpfilter(series[SAMPLE], smoothing)[0]


def _detrended(series):
    from scipy.signal import detrend

    return pd.Series(detrend(series[SAMPLE]), series[SAMPLE].index)


EXPECTED = {
    "-A^2/3 + sqrt(B)*exp(A) - abs(1 - B)": lambda: -(A**2) / 3 + B**0.5 * np.exp(A) - (1 - B).abs(),
    "100*diff(log(A/B))": lambda: 100 * np.log(A / B).diff(),
    "diff(A, 4) + lag(A*B, 2)": lambda: A.diff(4) + (A * B).shift(2),
    "A(-2) - B(+1)": lambda: A.shift(2) - B.shift(-1),
    "demean(diff(A))": lambda: A.diff() - A.diff()[SAMPLE].mean(),
    "A/mean(A)": lambda: A / A[SAMPLE].mean(),
    "cumsum(diff(A))": lambda: A - A.iloc[0],
    "max(A, B) + (A > B)": lambda: np.maximum(A, B) + np.where(A > B, 1, 0),
    "detrend(log(A))": lambda: _detrended(np.log(A)),
    "hpcycle(A)": lambda: _hp(A, 1600),
    "hpcycle(A, 10)": lambda: _hp(A, 10),
}


@pytest.mark.parametrize("formula", EXPECTED)
def test_formula(formula, observed):
    frame = observed(f"{HEADER} y = {formula}; end;", "y", RAW).frame
    assert frame.index.equals(A[SAMPLE].index)
    np.testing.assert_allclose(frame["y"], EXPECTED[formula]()[SAMPLE], rtol=0, atol=1e-11)


def test_helpers_and_a_formula_named_like_its_column(observed):
    block = f"{HEADER} four = 4; A = A/four; g = diff(A); y = 2*g; unused = log(absent); end;"
    frame = observed(block, "y A B", RAW).frame
    np.testing.assert_allclose(frame, pd.concat([A.diff() / 2, A / 4, B], axis=1)[SAMPLE])


def test_formula_wins_over_a_column_and_the_notes_say_which(observed):
    found = observed(f"{HEADER} y = 2*A; z = demean(C); end;", "y z", RAW.assign(y=0.0, z=B))
    np.testing.assert_array_equal(found.frame, pd.concat([2 * A, B], axis=1)[SAMPLE])
    assert found.notes == (
        "Data from the DataFrame: 24 periods, 1982Q1 to 1987Q4.",
        "Computed by formula: y (from A).",
        "Taken as they are from columns: z. Formulas for them are not applied, as the file lacks C.",
    )


def test_a_raw_column_that_stands_in_for_a_formula_is_pointed_out(observed):
    with pytest.warns(DsgeWarning, match="'B' is taken as 'b' without its formula"):
        observed(f"{HEADER} y = 2*A; b = log(C); end;", "y b", RAW)


def test_gaps_stay_gaps(observed):
    raw = RAW.assign(A=A.mask(A.index == "1985Q1"))
    found = observed(f"{HEADER} y = demean(diff(A)); z = A^0; h = hpcycle(A); end;", "y z h", raw)
    assert found.notes[-1] == "Missing observations: y (2), z (1) and h (1)."
    assert abs(found.frame["y"].mean()) < 1e-15


def test_hp_cycle_starts_and_ends_with_the_observations(observed):
    inner = A["1983Q1":"1986Q2"]
    frame = observed(f"{HEADER} y = hpcycle(A); end;", "y", RAW.assign(A=inner)).frame
    np.testing.assert_allclose(frame["y"], _hp(inner, 1600).reindex(frame.index), rtol=0, atol=1e-11)


def test_a_bad_log_matters_only_if_it_reaches_the_sample(observed):
    block = f"{HEADER} g = log(A); y = demean(diff(g)); end;"
    assert observed(block, "y", RAW.assign(A=A.mask(A.index == "1981Q3", -1))).frame["y"].notna().all()
    with pytest.raises(InputError, match="'y' cannot be computed: in 1981Q4, it takes the log"):
        observed(block, "y", RAW.assign(A=A.mask(A.index == "1981Q4", -1)))


@pytest.mark.parametrize(
    ("sample", "rows"),
    [("1981Q2:", slice(5, 40)), (":1980Q4", slice(0, 4)), ("1981:1982", slice(4, 12)), ("3:10", slice(2, 10))],
)
def test_forms_of_sample(sample, rows, observed):
    pd.testing.assert_frame_equal(
        observed(f"data(sample = {sample}); end;", "A B", RAW).frame, RAW[rows], check_names=False
    )


def test_without_a_sample_the_periods_lost_to_lags_are_dropped(observed):
    assert observed("data; y = diff(A(-1)); end;", "y", RAW).frame.index[0] == pd.Period("1980Q3")


def test_a_file_that_covers_part_of_the_sample(observed):
    with pytest.warns(DsgeWarning, match="Only the 20 periods in both"):
        assert len(observed(f"{HEADER} end;", "A", RAW["1983Q1":]).frame) == 20


def test_undated_rows_take_the_dates_of_a_sample_that_they_fit(observed):
    expected = observed(f"{HEADER} y = diff(A); end;", "y", RAW).frame
    for header, raw in (
        (HEADER, RAW["1981Q4":"1987Q4"]),
        (HEADER, expected),
        ("data(start = 1980Q1, sample = 1982Q1:1987Q4);", RAW),
    ):
        found = observed(f"{header} y = diff(A); end;", "y", raw.reset_index(drop=True))
        pd.testing.assert_frame_equal(found.frame, expected)
        assert "no dates" in found.notes[1]


def test_other_undated_rows_are_used_whole_unless_formulas_need_dates(observed):
    undated = RAW.reset_index(drop=True)
    with pytest.warns(DsgeWarning, match="All of them are used"):
        pd.testing.assert_frame_equal(observed(f"{HEADER} A = log(C); end;", "A B", undated).frame, undated)
    with pytest.raises(InputError, match="no dates to say which of its 40 rows"):
        observed(f"{HEADER} y = diff(A); end;", "y", undated)


def test_the_blocks_file_lies_beside_the_model(observed, tmp_path):
    RAW.to_csv(tmp_path / "mine.csv")
    np.testing.assert_array_equal(observed('data(file = "mine"); end;', "A B").frame, RAW)


@pytest.mark.parametrize(
    ("block", "source", "told"),
    [
        ("data; y = demaen(A); end;", RAW, "Did you mean 'demean'"),
        ("data; y = log(A, B); end;", RAW, "takes 1 argument"),
        ("data; y = diff(A, 0.5); end;", RAW, "positive whole number"),
        ("data; y = A/(B - B); end;", RAW, "divides by zero"),
        ("data; g = log(C); y = g*D; end;", RAW, "no column for 'y' in the DataFrame, nor for 'C' and 'D'"),
        ("data; y = GPD; end;", RAW.assign(GDP=1), "For 'GPD': Did you mean 'GDP'"),
        ('data(hint = "Ask Anna."); y = C; end;', RAW, "remedy: Ask Anna."),
        ('data(file = "absent", hint = "Ask Anna."); end;', None, "remedy: Ask Anna."),
        ("data; end;", None, "names no data file"),
        ("data(smaple = 1:3); end;", RAW, "Did you mean 'sample'"),
        ("data(frequency = daily); end;", RAW, '"quarterly"'),
        ("data(frequency = monthly); y = A; end;", RAW, "one row a quarter"),
        ("data(sample = 1983Q5:1984Q1); end;", RAW, "cannot be read"),
        ("data(sample = 1985Q1:1984Q1); end;", RAW, "ends before it starts"),
        ("data(sample = 1995Q1:1999Q1); y = A; end;", RAW, "runs from 1980Q1 to 1989Q4"),
        ("data; y = A(-50); end;", RAW, "no observation in the sample"),
    ],
)
def test_mistakes(block, source, told, observed):
    with pytest.raises(InputError) as caught:
        observed(block, "y", source)
    assert told in str(caught.value)
