"""`dsgelang data`. Downloads come from a server on the loopback address, which the tests start."""

import contextlib
import http.server
import threading
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import pytest
from data import forms

from dsgelang.data.read import read_table
from dsgelang.data.sources import catalogue

US = read_table("us_quarterly")["2008Q1":"2015Q4"]
MONTHLY = ("CNP16OV", "UNRATE", "TB3MS", "FEDFUNDS", "CMRMTSPL")


def fred_csv(identifier):
    series = US.get(identifier, US["GDP"])
    if identifier in MONTHLY:  # The last quarter is incomplete.
        months = pd.period_range("2008-01", "2015-12", freq="M")
        series = pd.Series(series.to_numpy().repeat(3) + np.tile([-1, 0, 1], len(US)), months)[:-1]
    return series.rename(identifier).to_timestamp().to_csv(index_label="observation_date").encode()


def fernald_workbook():
    """A note above the names, dates like 1947:Q1, and means over spans below an empty row."""

    def sheet(*names):
        body = [[quarter.strftime("%Y:Q%q"), *[k / 8] * len(names)] for k, quarter in enumerate(US.index)]
        means = [[label, *[9.0] * len(names)] for label in ("Full sample mean", "2008:1-2010:4", "Past 8 qtrs")]
        return [["Note:  All variables are percent change at an annual rate"], ["date", *names], *body, [], *means]

    sheets = {"readme": [["About"]], "quarterly": sheet("dY", "dtfp", "dutil", "dtfp_util")}
    return forms.workbook("openpyxl", **sheets, **{"Capital-input-details": sheet("dk", "dk_inv")})


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        identifier = parse_qs(urlsplit(self.path).query).get("id", ["tfp"])[0]
        fault = self.server.faults.get(identifier)
        if isinstance(fault, int):
            return self.send_error(fault)
        if fault == "silent":
            return self.server.finished.wait(10)
        if isinstance(fault, bytes):
            body = fault
        elif identifier == "tfp":
            body = fernald_workbook()
        else:
            body = fred_csv(identifier)
        promised = len(body) + 50 if fault == "cut" else len(body)
        self.send_response(200)
        self.send_header("Content-Length", str(promised))
        self.end_headers()
        with contextlib.suppress(OSError):
            if fault == "dripping":
                for byte in body:
                    self.wfile.write(bytes([byte]))
                    self.server.finished.wait(0.05)
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def download(cli, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.finished = threading.Event()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"

    def download(*arguments, **faults):
        server.faults = faults
        addresses = ("--fred-url", f"{address}/fredgraph.csv", "--tfp-url", f"{address}/quarterly_tfp.xlsx")
        return cli("data", "--download", "us.csv", *addresses, *arguments)

    yield download
    server.finished.set()
    server.shutdown()
    server.server_close()


def test_listing(cli, write):
    assert "Real GDP, bn chained $" in cli("data").out
    series = cli("data", "--json").json["series"]
    assert list(series) == list(catalogue.BUNDLED)
    assert (series["FEDFUNDS"]["first"], series["FEDFUNDS"]["last"]) == ("1954Q3", "2022Q3")
    mine = cli("data", write("y\n1\nNA\n5\n", "a.csv"), "--json").json["series"]
    assert mine == {"y": {"first": "1", "last": "3", "gaps": 1, "mean": 3, "least": 1, "greatest": 5}}


def test_download_has_the_bundled_columns_and_more(download, tmp_path):
    assert download("--series", "cpi=CPIAUCSL").status == 0
    saved = read_table(tmp_path / "us.csv")
    np.testing.assert_allclose(saved[US.columns][:-1], US[:-1], rtol=1e-6)
    assert np.isnan(saved["CNP16OV"].iloc[-1])
    for name in catalogue.FERNALD:
        np.testing.assert_array_equal(saved[name], np.arange(len(US)) / 8)
    assert {"cpi", *catalogue.FRED_ONLY} < set(saved)


def test_stock_of_inventories_follows_the_base_year(shared):
    later = read_table(shared / "data" / "us_quarterly.csv")
    derived = catalogue.with_derived(later)
    np.testing.assert_allclose(derived["GDPDEF"], later["GDPDEF"], rtol=5e-4)
    assert derived["inv_stock"]["2012Q4"] == pytest.approx(later["inv_stock"]["2012Q4"], rel=0.015)


def test_nothing_is_overwritten(download, write):
    path = write("mine", "us.csv")
    assert "exists already" in download().err
    assert download("--overwrite", GDPC1=500).status == 2
    assert path.read_text() == "mine"
    assert download("--overwrite", "--no-tfp", tfp=500).status == 0
    assert "dtfp" not in read_table(path)


def test_a_withdrawn_optional_series_is_left_out(download, tmp_path):
    assert "'CMRMTSPLx', which no bundled model needs, is left out" in download("--no-tfp", CMRMTSPL=404).err
    assert "GDP" in read_table(tmp_path / "us.csv")


@pytest.mark.parametrize(
    ("faults", "told"),
    [
        ({"GDP": 404}, "the server answered 404"),
        ({"GDP": 503}, "Try again later"),
        ({"GDP": "silent"}, "did not arrive within 1 seconds"),
        ({"GDP": "dripping"}, "did not arrive within 1 seconds"),
        ({"GDP": "cut"}, "closed before the end"),
        ({"GDP": b"<html>Sign in</html>"}, "web page"),
        ({"GDP": b"DATE,OTHER\n2000-01-01,1\n"}, "no monthly or quarterly column 'GDP'"),
        ({"tfp": 404}, "--no-tfp"),
        ({"tfp": b"<html>Moved</html>"}, "other than a workbook"),
    ],
)
def test_failures_are_explained_and_leave_no_file(faults, told, download, tmp_path):
    finished = download("--timeout", 1 if "seconds" in told else 30, **faults)
    assert finished.status == 2
    assert told in finished.err
    assert not list(tmp_path.iterdir())
