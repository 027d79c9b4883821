"""Each warning about data names its fault, and sound data get none."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from simulated_data import measure

import dsgelang

SAMPLES = Path(__file__).parent / "samples"
DATES = pd.period_range("1985Q1", periods=80, freq="Q")
GROWTH = "var y; varexo e; model; y = 0.5 + 0.3*(y(-1) - 0.5) + e; end; shocks; var e; stderr 0.6; end; varobs y;"
FROM_LEVEL = f"{GROWTH} data; y = 100*diff(log(GDP)); end;"
RATE = "var y; varexo e; model; y = 0.1 + 0.96*y(-1) + e; end; shocks; var e; stderr 0.35; end; varobs y;"


def doubts(path, data=None):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if isinstance(data, pd.Series):
            data = data.to_frame()
        if "estimated_params" in path.read_text("utf-8"):
            dsgelang.load(path).posterior(data, backend="numpy")
        else:
            dsgelang.load(path).check(data)
    return [each.message for each in caught]


def only(found, kind):
    assert [each.kind for each in found] == [kind]
    return found[0].message


def growth(index=DATES, seed=0):
    return pd.Series(0.5 + 0.6 * np.random.default_rng(seed).standard_normal(len(index)), index, name="y").round(3)


def level(index=DATES):
    return (5000 * np.exp(growth(index).cumsum() / 100)).round(1).rename("GDP")


def changed(series, rows, value):
    series = series.copy()
    series.iloc[rows] = value
    return series


def test_a_wild_value_is_named_with_its_likely_cause():
    said = only(doubts(SAMPLES / "two_series.mod", SAMPLES / "one_wild_value.csv"), "data-outlier")
    assert "'dy' have 57.3 in 2007Q1" in said
    assert "0.573 with a slipped decimal point" in said


@pytest.mark.parametrize("rows", [[0], [79], [1], [78], [30, 31], [5, 40, 70]])
def test_outliers_are_found_anywhere_in_growth_rates_and_in_levels(write, rows):
    dates = {str(DATES[row]) for row in rows}
    said = only(doubts(write(GROWTH), changed(growth(), rows, -41.5)), "data-outlier")
    assert set(re.findall(r"-41.5 in (\w+)", said)) == dates
    said = only(doubts(write(FROM_LEVEL), changed(level(), rows, level().iloc[rows] * 10)), "data-outlier")
    assert set(re.findall(r"'GDP' has [\d.]+ in (\w+)", said)) == dates
    assert f"It may be {level().iloc[rows[0]]:g} with a slipped decimal point" in said


@pytest.mark.parametrize(("factor", "cause"), [(1.12, "spliced"), (1000, "unit seems to change")])
def test_a_break_in_the_level_behind_a_growth_rate(write, factor, cause):
    data = changed(level(), slice(40, None), level().iloc[40:] * factor)
    said = only(doubts(write(FROM_LEVEL), data), "data-outlier")
    assert re.search(r"'GDP' has a jump from [\d.]+ to \S+ in 1995Q1", said)
    assert cause in said


def test_undated_rows_are_counted_as_in_the_file(write):
    model = write(f"{GROWTH} estimation(first_obs=11);", "model.mod")
    data = changed(growth(range(80)), [2, 50], [-999, 33.0])
    assert "33 in observation 51" in only(doubts(model, data), "data-outlier")


@pytest.mark.parametrize("series", ["GDPC1", "HOANBS", "PCECC96"])
def test_the_pandemic_is_no_typing_error(write, series):
    block = f'data(file = "us_quarterly", sample = 1960Q1:2022Q2); y = 0.5 + demean(100*diff(log({series}))); end;'
    (doubt,) = doubts(write(GROWTH + block))
    assert "the pandemic, whose true outliers" in doubt.message
    assert "2020Q2" in doubt.message
    assert not re.search(r"decimal|code|19\d\dQ|200\dQ", doubt.message + doubt.remedy)


@pytest.mark.parametrize("sample", ["1955Q1:2019Q4", "1984Q1:2019Q4", "1966Q1:1990Q4", "2000Q1:2015Q4"])
def test_the_fat_tails_of_real_data_are_not_named(write, sample):
    formulas = "a = FEDFUNDS; b = diff(TB3MS); c = diff(log(PCND)); d = log(PCEC); f = diff(log(GPDI)); g = UNRATE;"
    block = f'data(file = "us_quarterly", sample = {sample}); {formulas} end;'
    assert doubts(write(f"{block} bvar(lags = 1); series a b c d f g; end;")) == []


@pytest.mark.parametrize("code", [-999, -9999, 999, -99, 9999.9, -99.99, 1e36, 9.96921e36, -888])
@pytest.mark.parametrize("rows", [[17], [0, 1, 2, 50], list(range(45, 80))])
def test_codes_for_missing_values(write, code, rows):
    said = only(doubts(write(GROWTH), changed(growth(), rows, code)), "data-code")
    assert f"'y' has {code:.10g} in {DATES[rows[0]]}" in said


def test_a_code_within_the_range_of_a_level_is_found_behind_its_formula(write):
    data = changed(1.6 * level(), [3], 9999.9)
    assert data.min() < 9999.9 < data.max()
    assert "'GDP' has 9999.9 in 1985Q4" in only(doubts(write(FROM_LEVEL), data), "data-code")


@pytest.mark.parametrize("code", [-999, 0])
def test_a_code_that_has_no_log_is_named_in_the_error(write, code):
    with pytest.raises(dsgelang.InputError, match=f"'GDP' has {code} in 1985Q1 to 1985Q2, which .* for missing values"):
        doubts(write(FROM_LEVEL), changed(level(), [0, 1], code))


@pytest.mark.parametrize(("rows", "span"), [(slice(6), "1985Q1 to 1986Q2"), (slice(76, 80), "2004Q1 to 2004Q4")])
def test_zeros_that_pad_a_series(write, rows, span):
    assert f"0 in {span}" in only(doubts(write(GROWTH), changed(growth(), rows, 0)), "data-code")
    in_differences = write(f"{GROWTH} data; y = diff(GDP)/60; end;")
    assert f"'GDP' has 0 in {span}" in only(doubts(in_differences, changed(level(), rows, 0)), "data-code")


def test_zeros_between_the_values_of_a_yearly_series(write):
    yearly = changed(growth(), DATES.quarter < 4, 0)
    assert "0 in 1985Q1 to 1985Q3, 1986Q1 to 1986Q3" in doubts(write(GROWTH), yearly)[0].message


def test_padding_in_rounded_data_and_a_code_of_the_files_own(write):
    assert "0 in 1985Q1 to 1986Q4" in only(doubts(write(GROWTH), changed(growth().round(1), slice(8), 0)), "data-code")
    assert "-12345 in 1985Q1 to" in only(doubts(write(GROWTH), changed(growth(), slice(30), -12345)), "data-code")


def test_a_lost_sign(write):
    data = changed(level(), [43], -level().iloc[43])
    assert "sign may be wrong" in only(doubts(write(f"{GROWTH} data; y = diff(GDP)/60; end;"), data), "data-outlier")


def test_a_smoother_names_a_code_too(cli, write, tmp_path):
    changed(growth(), [20], -999).to_csv(tmp_path / "series.csv", index_label="date")
    done = cli("run", write(f"{GROWTH} calib_smoother(datafile='series.csv');", "model.mod"))
    assert done.err.count("'y' has -999 in 1990Q1") == 1


def test_numbers_that_only_look_like_codes(write):
    index = (99.9 * level() / level().iloc[30]).round(1)
    assert index.iloc[30] == 99.9
    assert doubts(write(FROM_LEVEL), index) == []
    falling = np.maximum(5 - np.arange(80) / 12 + np.sin(np.arange(80) / 3) + growth() / 3, 0).rename("y")
    assert (falling.iloc[-4:] == 0).all()
    assert doubts(write(RATE), falling) == []
    assert doubts(write(GROWTH), growth().round(0)) == []


def test_dummies_and_sparse_series_in_a_var(write):
    sparse = growth(seed=1).where(np.arange(80) % 7 == 2, 0)
    data = pd.DataFrame({"y": growth(), "dummy": 1.0 * (np.arange(80) > 50), "news": sparse})
    model = write("bvar(lags = 1); series y dummy news; end;")
    assert doubts(model, data) == []
    assert "'y' has -999 in 1990Q1" in only(doubts(model, data.assign(y=changed(growth(), [20], -999))), "data-code")


def test_unadjusted_quarters():
    said = only(doubts(SAMPLES / "two_series.mod", SAMPLES / "unadjusted.csv"), "data-season")
    assert "'dy' have a seasonal pattern" in said
    assert "higher in Q2 than in Q1" in said


@pytest.mark.parametrize(
    ("index", "high"), [(pd.period_range("1990-03", periods=120, freq="M"), "December"), (range(120), "10 and 22")]
)
def test_unadjusted_months(write, index, high):
    data = growth(index) + 3.0 * (np.arange(120) % 12 == 9)
    model = write(f"{GROWTH} data(frequency = monthly); end;")
    assert re.search(f"every 12 periods, .* {high} than", only(doubts(model, data), "data-season"))


def test_a_seasonal_model_may_have_seasonal_data(write):
    text = """var y s; varexo e u; model(linear); y = 0.5 + s + e; s = -s(-1) - s(-2) - s(-3) + u; end;
        shocks; var e; stderr 0.6; var u; stderr 0.02; end; varobs y; estimation(diffuse_filter);"""
    assert doubts(write(text, "model.mod"), growth() + np.resize([-30, 20, 4, 6], 80)) == []


@pytest.mark.parametrize("name", ["target.mod", "slope.mod"])
def test_a_mean_or_trend_that_the_model_can_have(name):
    assert doubts(SAMPLES / name) == []


@pytest.mark.parametrize(
    ("line", "shift", "says"),
    [
        ("mu, normal_pdf, 0.5, 1;", 3.5, None),
        ("mu, normal_pdf, 0.5, 1;", 20, "far from any that the priors allow"),
        ("mu, uniform_pdf, , , 0, 100;", 0.2, None),
        ("mu, 0.5;", 500, None),
        ("mu, 0.5, -50, 50;", 40, None),
        ("mu, 0.5, -5, 5;", 40, "far from any"),
        ("stderr e, inv_gamma_pdf, 0.6, 2;", 7, "the model cannot match"),
    ],
)
def test_a_mean_is_judged_by_what_is_estimated(write, line, shift, says):
    text = "var y; varexo e; parameters mu; mu = 0.5; model; y = mu + e; end; shocks; var e; stderr 0.6; end;"
    found = doubts(write(f"{text} varobs y; estimated_params; {line} end;"), growth() + shift)
    assert says in only(found, "data-mean") if says else found == []


@pytest.mark.parametrize(
    ("line", "is_doubted"),
    [("0.01, 0, 10", False), ("0.01, 0, 5, uniform_pdf, , , 0, 5", False), ("inv_gamma_pdf, 0.006, 2", True)],
)
def test_a_spread_is_judged_by_what_is_estimated(write, line, is_doubted):
    found = doubts(write(f"{GROWTH} estimated_params; stderr e, {line}; end;"), growth())
    assert [each.kind for each in found] == ["data-scale"] * is_doubted


def test_a_wide_prior_does_not_hide_a_mean_that_was_left_in(write):
    text = """var y; varexo e; parameters rho; rho = 0.5; model; y = rho*y(-1) + e; end; varobs y;
        estimated_params; rho, beta_pdf, 0.5, 0.2; stderr e, inv_gamma_pdf, 0.1, 2; end;"""
    assert "not demeaned" in only(doubts(write(text), growth()), "data-mean")


def test_a_skipped_formula_is_blamed_and_not_prescribed():
    (doubt,) = doubts(SAMPLES / "skipped_formula.dsge", SAMPLES / "growth.csv")
    assert "formula was skipped, because the file lacks 'GDPC1'" in doubt.message
    assert "demean(" not in doubt.remedy


def test_a_parameter_that_only_an_agent_uses_is_used(write):
    text = """
        var c k z; varexo e; parameters beta sigma idle; beta = 0.99; sigma = 2; idle = 1;
        agent household; maximize c^(1 - sigma)/(1 - sigma); discount beta; choose c k;
        subject to c + k = exp(z)*k(-1)^0.3; end;
        model; z = 0.9*z(-1) + e; end; initval; c = 0.4; k = 0.2; end; shocks; var e; stderr 0.01; end; varobs z;
        estimated_params; sigma, gamma_pdf, 2, 0.5; idle, normal_pdf, 1, 1; end;"""
    assert "'idle' is estimated" in only(doubts(write(text), (growth() - 0.5).rename("z") / 50), "unused")


def test_false_alarms_are_rare_and_planted_faults_are_found(tmp_path):
    false_alarms, found = measure(tmp_path, samples=8, plantings=1, seed=1)
    assert false_alarms == []
    assert min(found.values()) >= 0.9
