"""A file as people really have it gives the clean file's series, and its likelihood."""

import numpy as np
import pandas as pd
import pytest
from data import forms
from scipy.stats import norm

import dsgelang
from dsgelang.data.read import read_table

pytestmark = pytest.mark.filterwarnings("error::dsgelang.errors.DsgeWarning")
BLOCK = "data(frequency = quarterly); end;"


def save(folder, name):
    path = folder / f"file.{name.rpartition('.')[2]}"
    path.write_bytes(forms.FILES[name]())
    return path


@pytest.mark.parametrize("name", forms.FILES)
def test_file_gives_the_clean_series(name, observed, tmp_path):
    frame = observed(BLOCK, "gdp rate", save(tmp_path, name)).frame
    np.testing.assert_allclose(frame, forms.CLEAN, rtol=0, atol=1e-12 if "monthly" in name else 0)
    is_undated = name[:-4] in forms.UNDATED_TEXT or (name.endswith((".m", ".mat")) and "dseries" not in name)
    assert frame.index.equals(pd.RangeIndex(16) if is_undated else forms.QUARTERS)


@pytest.mark.parametrize("name", forms.FRAMES)
def test_frame_gives_the_clean_series(name, observed):
    frame = observed(BLOCK, "gdp rate", forms.FRAMES[name]).frame
    np.testing.assert_allclose(frame, forms.CLEAN, rtol=0, atol=1e-12 if "monthly" in name else 0)
    assert frame.index.equals(pd.RangeIndex(16) if name in ("no dates", "dictionary") else forms.QUARTERS)


def test_read_table_keeps_the_numeric_columns(write):
    pd.testing.assert_frame_equal(read_table(write(forms.DATED_TEXT["column of text"], "a.csv")), forms.CLEAN)


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["1990", "1991", "1992"], pd.Period("1990", "Y")),
        (["1990-12-31", "1991-12-31", "1992-12-31"], pd.Period("1990", "Y")),
        (["1990:11", "1990:12", "1991:01"], pd.Period("1990-11", "M")),
        (["1990:3", "1990:4", "1991:1"], pd.Period("1990Q3")),
        (["199011", "199012", "199101"], pd.Period("1990-11", "M")),
    ],
)
def test_frequency_follows_from_the_dates(dates, first, write):
    path = write("date,y\n" + "".join(f"{date},1.5\n" for date in dates), "a.csv")
    assert read_table(path).index.equals(pd.period_range(first, periods=3))


def test_data_that_look_like_years_are_not_dates(write):
    frame = read_table(write("gdp,y\n" + "".join(f"{1990 + k},1\n" for k in range(20)), "a.csv"))
    assert frame["gdp"].tolist() == list(range(1990, 2010))


def test_row_numbers_that_pass_through_the_years_are_not_dates(write):
    frame = pd.DataFrame({"y": 0.5}, pd.RangeIndex(2001, 2601))
    for source in (frame, write(frame.rename_axis("period").to_csv(), "a.csv")):
        assert read_table(source).index.equals(pd.RangeIndex(600))


def test_likelihood_is_that_of_the_clean_series(write, tmp_path):
    """For independent normal observables the likelihood is known, and a gap drops out of it."""
    model = write(
        """var gdp rate; varexo u v; parameters level; level = 1000;
        model; gdp = level + u; rate = v; end;
        shocks; var u; stderr 100; var v; stderr 1; end;
        estimated_params; level, normal_pdf, 1000, 50; end;
        varobs gdp rate;
        data(sample = 1997Q1:2000Q4); end;"""
    )
    expected = np.nansum(norm.logpdf(forms.CLEAN, [1000, 0], [100, 1]))
    for name in ("clean.csv", "European thousands.csv", "monthly.csv", "utf-16.tsv", "dates.ods", "matrix.m"):
        posterior = dsgelang.load(model).posterior(data=save(tmp_path, name), backend="numpy")
        assert posterior.log_likelihood(posterior.initial) == pytest.approx(expected, abs=1e-9)


def test_one_column_with_decimal_commas(write):
    assert read_table(write("y\n0,5\n-1,25\n3\n", "a.csv"))["y"].tolist() == [0.5, -1.25, 3]


def test_another_column_or_an_option_settles_the_decimal_mark(write):
    assert read_table(write("y;r\n1.234;0,5\n2.345;1\n", "a.csv"))["y"].tolist() == [1234, 2345]
    path = write("y;r\n1.234;5\n2.345;1\n", "b.csv")
    assert read_table(path, decimal=".")["y"].tolist() == [1.234, 2.345]
    assert read_table(path, decimal=",")["y"].tolist() == [1234, 2345]


def test_names_with_spaces_and_faults_in_unused_columns(write, observed):
    path = write("date,Real GDP,junk,junk\n1990Q1,1,2%,3\n1990Q2,2,4,5\n", "a.csv")
    found = observed("", "real_gdp", path)
    assert found.frame["real_gdp"].tolist() == [1, 2]
    assert "real_gdp (column 'Real GDP')" in found.notes[-1]


def test_sheet_and_range(observed, tmp_path):
    decoy = [["gdp"], [1], [2]]
    padded = [["gdp", None, None], *([7, *row[1:]] for row in forms.rows())]
    (tmp_path / "book.xlsx").write_bytes(forms.workbook("openpyxl", first=decoy, second=padded))
    frame = observed('data(file = "book"); end;', "gdp rate", xls_sheet="Second", xls_range="B2:C10").frame
    np.testing.assert_array_equal(frame, forms.CLEAN[:8])


def test_quarterly_series_in_a_monthly_file(write, observed):
    lines = "date,q,m\n1990-02-01,,9\n1990-03-01,,9\n1990-04-01,5,1\n1990-05-01,,2\n1990-06-01,,6\n1990-07-01,7,4\n"
    frame = observed(BLOCK, "q m", write(lines, "a.csv")).frame
    np.testing.assert_array_equal(frame, [[np.nan, np.nan], [5, 3], [7, np.nan]])


def test_every_form_of_number_round_trips(write):
    random = np.random.default_rng(1)
    values = (random.normal(size=300) * 10.0 ** random.integers(-3, 9, 300)).round(4)
    for spell in (repr, "{:,.4f}".format, forms.european, lambda x: forms.european(x).replace(".", " ")):
        path = write("n;y\n" + "".join(f"1;{spell(x)}\n" for x in values.tolist()), "a.csv")
        np.testing.assert_array_equal(read_table(path)["y"], values)
