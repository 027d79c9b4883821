"""One small data set, and the many ways in which people save it."""

import datetime
import io
import zipfile

import numpy as np
import pandas as pd
from scipy.io import savemat

QUARTERS = pd.period_range("1997Q1", periods=16, freq="Q", name="date")
_RANDOM = np.random.default_rng(6)
CLEAN = pd.DataFrame(
    {"gdp": (1000 + 40 * _RANDOM.normal(size=16).cumsum()).round(2), "rate": _RANDOM.normal(size=16).round(4)}, QUARTERS
)
CLEAN.iloc[5, 1] = np.nan


def text(date=str, number=repr, separator=",", gap="", header=("date", "gdp", "rate"), frame=CLEAN):
    rows = [[date(when), *(gap if x != x else number(x) for x in row)] for when, *row in frame.itertuples()]
    lines = [row if date(QUARTERS[0]) else row[1:] for row in (header, *rows)]
    return "".join(separator.join(line) + "\n" for line in lines)


def undated(**options):
    return text(date=lambda _: "", **options)


def european(x):
    return f"{x:,.4f}".translate(str.maketrans(",.", ".,"))


def starting(layout):
    return lambda quarter: quarter.start_time.strftime(layout)


def workbook(engine, **sheets):
    """Each sheet is a list of rows."""
    file = io.BytesIO()
    if engine == "xlwt":
        import xlwt

        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd" if hasattr(cell, "year") else "General")
                    sheet.write(i, j, cell, dated)
        book.save(file)
    else:
        with pd.ExcelWriter(file, engine=engine) as writer:
            for name, rows in sheets.items():
                pd.DataFrame(map(pd.Series, rows)).to_excel(writer, sheet_name=name, header=False, index=False)
    return file.getvalue()


def rows(date=str, gap=None):
    body = [[date(when), *(gap if x != x else x for x in row)] for when, *row in CLEAN.itertuples()]
    return [["date", "gdp", "rate"], *body]


def mat(**variables):
    file = io.BytesIO()
    savemat(file, variables, do_compression=True)
    return file.getvalue()


def with_part(raw, name, change):
    """A zipped workbook with one of its parts changed."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each == name else old.read(each))
    return file.getvalue()


def _vector(name, separator="\n"):
    return separator.join(map(repr, CLEAN[name].tolist())).replace("nan", "NaN")


def _day(quarter):
    return quarter.start_time.to_pydatetime()


def _months():
    months = pd.period_range("1997-01", periods=48, freq="M")
    return pd.DataFrame(CLEAN.to_numpy().repeat(3, axis=0) + np.tile([[-1], [-0.5], [1.5]], (16, 1)), months)


_DATES = {
    "1997q1": lambda q: str(q).lower(),
    "1997-Q1": lambda q: q.strftime("%Y-Q%q"),
    "1997 Q1": lambda q: q.strftime("%Y Q%q"),
    "1997:1": lambda q: q.strftime("%Y:%q"),
    "1997:01": lambda q: q.strftime("%Y:0%q"),
    "1997:Q1": lambda q: q.strftime("%Y:Q%q"),
    "1997.1": lambda q: q.strftime("%Y.%q"),
    "19971": lambda q: q.strftime("%Y%q"),
    "Q1 1997": lambda q: q.strftime("Q%q %Y"),
    "1Q97": lambda q: q.strftime("%qQ%y"),
    "1997-IV": lambda q: f"{q.year}-{['I', 'II', 'III', 'IV'][q.quarter - 1]}",
    "1997.25": lambda q: f"{q.year + (q.quarter - 1) / 4:g}",
    "1997-01-01": starting("%Y-%m-%d"),
    "1997-03-31": lambda q: q.end_time.strftime("%Y-%m-%d"),
    "ISO with time": starting("%Y-%m-%dT00:00:00Z"),
    "1997-04": starting("%Y-%m"),
    "1997M04": starting("%YM%m"),
    "19970401": starting("%Y%m%d"),
    "04/01/1997": starting("%m/%d/%Y"),
    "01/04/1997": starting("%d/%m/%Y"),
    "01.04.1997": starting("%d.%m.%Y"),
    "Apr 1997": starting("%b %Y"),
    "Apr-97": starting("%b-%y"),
    "01apr1997": lambda q: starting("%d%b%Y")(q).lower(),
    "Excel day numbers": lambda q: str((q.start_time - pd.Timestamp("1899-12-30")).days),
}
DATED_TEXT = {
    "clean": text(),
    **{f"dates like {name}": text(date) for name, date in _DATES.items()},
    **{f"gap as {gap}": text(gap=gap) for gap in (".", "NA", "#N/A", "NaN", "n/a", "..", "-")},
    "FRED": text(starting("%Y-%m-%d"), header=("observation_date", "GDP", "RATE")),
    "older FRED": text(starting("%Y-%m-%d"), gap=".", header=("DATE", "gdp", "rate")),
    "tabs": text(separator="\t"),
    "spaces": text(separator="   ", gap="NA"),
    "bars": text(separator="|"),
    "semicolons": text(separator=";"),
    "decimal commas": text(number=lambda x: repr(x).replace(".", ","), separator=";"),
    "quoted decimal commas": text(number=lambda x: f'"{european(x)}"'),
    "European thousands": text(number=european, separator=";"),
    "English thousands": text(number=lambda x: f'"{x:,}"'),
    "French thousands": text(number=lambda x: european(x).replace(".", "\u202f"), separator=";"),
    "Swiss thousands": text(number=lambda x: f"{x:,}".replace(",", "\u2019"), separator=";"),
    "scientific": text(number="{:.8E}".format),
    "typographic minus": text().replace("-", "\u2212"),
    "accounting": text(number=lambda x: f"({-x})" if x < 0 else repr(x)),
    "declared separator": "sep=;\n" + text(separator=";"),
    "title": "US data, 1997 to 2000\nDownloaded,2024-01-05\n\n" + text(),
    "units": text().replace("\n", "\n,bn $,percent\n", 1),
    "footer": text() + "\n1997:1-2000:4,1000.5,0.25\nSource: BEA, table 1.1\n",
    "mean row": text() + "Mean,1000.5,0.25\n",
    "empty rows": text().replace("\n", "\n,,\n\n"),
    "padded": text(separator=" , ", header=(" Date", " GDP ", "Rate\xa0")),
    "trailing separators": text().replace("\n", ",,\n"),
    "column of text": text(lambda q: f"US,{q}", header=("country,date", "gdp", "rate")),
    "year and quarter": text(lambda q: f"{q.year},{q.quarter}", header=("year,quarter", "gdp", "rate")),
    "year once": text(lambda q: f"{q.year if q.quarter == 1 else ''},Q{q.quarter}", header=("Year,Qtr", "gdp", "rate")),
    "R's row names": text(separator=" ", gap="NA", header=('"gdp"', '"rate"')),
    "dates twice": text(lambda q: f"2024-05-01,{q},{q.end_time:%m/%d/%y}", header=("vintage,date,time", "gdp", "rate")),
    "newest first": text(frame=CLEAN[::-1]),
    "series in rows": CLEAN.T.to_csv(),
    "Windows line ends": text().replace("\n", "\r\n"),
    "old Mac line ends": text().replace("\n", "\r"),
    "monthly": text(starting("%Y-%m-%d"), frame=_months()),
}
UNDATED_TEXT = {
    "no dates": undated(),
    "no dates, decimal commas": undated(number=european, separator=";"),
    "no dates, title and units": "Data\n" + undated().replace("\n", "\nbn $,%\n", 1) + "Source: BEA\n",
    "row numbers and a total": CLEAN.reset_index(drop=True).rename_axis("n").to_csv() + "Total,9,9\n",
    "row numbers": CLEAN.reset_index(drop=True).to_csv(),
    "counted periods": CLEAN.reset_index(drop=True).rename_axis("period").to_csv(),
}
_GDP = _vector("gdp")
_RATE = _vector("rate", ", ... it goes on\n")
_MATRIX = undated(separator=" ", gap="NaN", header=("", "0", "0"))
SCRIPTS = {
    "vectors": f"% Données\nclear all;\ngdp = [\n{_GDP}\n];\nrate=[{_RATE}]';",
    "matrix": f"%{{\nx = rand(2)\n%}}\nd = [{_MATRIX}];\ngdp = d(2:end, 1); rate = d(2:end,2)",
    "dseries": f"INIT__ = '1997Q1';\nNAMES__ = {{'gdp'; 'rate'}};\ngdp = [{_GDP}];\nrate = [{_RATE}];\n",
}


def _typed_as_times():
    import openpyxl

    book = openpyxl.Workbook()
    file = io.BytesIO()
    for row in rows(lambda quarter: datetime.timedelta(hours=quarter.year, minutes=quarter.quarter)):
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def _hdf5():
    import h5py

    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as store:
        for name in CLEAN:
            store[name] = CLEAN[name].to_numpy()[None, :]
    return b"MATLAB 7.3 MAT-file".ljust(512) + file.getvalue()[512:]


# Name: a function that gives the file's content. Its extension ends the name.
FILES = {
    **{f"{name}.csv": content.encode for name, content in (DATED_TEXT | UNDATED_TEXT).items()},
    **{f"{name}.m": content.encode for name, content in SCRIPTS.items()},
    **{
        f"{encoding}.tsv": lambda encoding=encoding: ("Données – été\n" + text(separator="\t")).encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "text under the wrong extension.xls": text(separator="\t").encode,
    "Excel dates.xlsx": lambda: workbook("openpyxl", data=rows(_day)),
    "error value for a gap.xlsx": lambda: workbook(
        "openpyxl", data=[["Title", None, None], [None] * 3, *rows(gap="#N/A")]
    ),
    "notes first.xlsx": lambda: workbook("openpyxl", README=[["gdp", "Real GDP"], ["rate", "Rate"]], Quarterly=rows()),
    "1997:1 taken for a time.xlsx": _typed_as_times,
    "Excel dates.xls": lambda: workbook("xlwt", data=rows(_day)),
    "dates.ods": lambda: workbook("odf", data=rows(_day)),
    "vectors.mat": lambda: mat(gdp=CLEAN.gdp.to_numpy(), rate=CLEAN.rate.to_numpy()[:, None], beta=0.99, other=[1, 2]),
    "struct.mat": lambda: mat(data={name: CLEAN[name].to_numpy() for name in CLEAN}),
    "dseries.mat": lambda: mat(INIT__="1997Q1", NAMES__=np.array(["gdp", "rate"], object), DATA__=CLEAN.to_numpy()),
    "version 7.3.mat": _hdf5,
}
FRAMES = {
    "periods": CLEAN,
    "timestamps": CLEAN.to_timestamp(how="end").tz_localize("UTC"),
    "date column": CLEAN.reset_index(),
    "strings": CLEAN.reset_index().astype(str),
    "nullable": CLEAN.convert_dtypes(),
    "newest first": CLEAN[::-1],
    "year and quarter": CLEAN.set_axis(
        pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter], names=["year", "q"])
    ),
    "no dates": CLEAN.reset_index(drop=True),
    "monthly": _months().set_axis(["GDP", "Rate"], axis=1),
    "dictionary": {name: CLEAN[name].tolist() for name in CLEAN},
}
