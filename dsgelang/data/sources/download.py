"""Current US series from FRED and from John Fernald's TFP workbook, as one quarterly table."""

from __future__ import annotations

import http.client
import re
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from dsgelang.data import limits
from dsgelang.data.dates import periods
from dsgelang.data.formats.delimited import read_delimited
from dsgelang.data.formats.workbook import read_workbook
from dsgelang.data.sample import average, coarser_index
from dsgelang.data.sources import catalogue
from dsgelang.data.table.columns import SeriesTable
from dsgelang.errors import InputError, warn
from dsgelang.version import VERSION

_CHUNK_BYTES = 65_536


@dataclass(frozen=True)
class Servers:
    """FRED's CSV address, which takes `?id=SERIES`; the workbook's, or None; and the seconds allowed for each file."""

    fred: str
    tfp: str | None
    timeout: float


class _NotFound(InputError):
    """The server works, and has no such file."""


def download(servers: Servers, extra: Mapping[str, str], advance: Callable[[int], None]) -> pd.DataFrame:
    """The catalogue's series and the `extra` ones, given as column name: FRED id. `advance` is called for each file."""
    columns = []
    for name, identifier in wanted_from_fred(extra).items():
        try:
            columns.append(_from_fred(identifier, servers).rename(name))
        except _NotFound as error:
            if name not in catalogue.FRED_ONLY or name in extra:
                raise
            warn("download", f"{error.message} '{name}', which no bundled model needs, is left out.")
        advance(1)
    if servers.tfp:
        columns += _from_fernald(servers.tfp, servers.timeout)
        advance(1)
    frame = pd.concat(columns, axis=1).sort_index()
    quarters = pd.period_range(frame.index[0], frame.index[-1], name="date")
    return catalogue.with_derived(frame.reindex(quarters))


def wanted_from_fred(extra: Mapping[str, str]) -> dict[str, str]:
    """The FRED id for each column: those of the catalogue, and the `extra` ones, which are checked."""
    for name, identifier in extra.items():
        if not name.isidentifier() or not re.fullmatch(r"\w{1,40}", identifier, re.ASCII):
            remedy = "Write --series CPIAUCSL, or --series cpi=CPIAUCSL to rename it."
            raise InputError("option", f"'{name}={identifier}' is not a name and a FRED id.", remedy=remedy)
        is_reserved = name in (*catalogue.DERIVED, *catalogue.FERNALD, "date")
        hides_bundled_series = name in catalogue.FRED and name != identifier
        if is_reserved or hides_bundled_series:
            raise InputError("option", f"The column '{name}' is taken.", remedy=f"Write --series NAME={identifier}.")
    return {name: name for name in catalogue.FRED} | catalogue.FRED_ONLY | dict(extra)


def _from_fred(identifier: str, servers: Servers) -> pd.Series:
    label = f"FRED's series {identifier}"
    url = f"{servers.fred}?id={identifier}"
    raw = _fetch(url, label, servers.timeout, f"Check the id at https://fred.stlouisfed.org/series/{identifier}")
    table = SeriesTable(read_delimited(raw, label, url), [identifier], decimal=".")
    return _quarterly(table, identifier)


def _from_fernald(url: str, timeout: float) -> list[pd.Series]:
    remedy = "Give the workbook's present address with --tfp-url, or do without it with --no-tfp."
    raw = _fetch(url, "Fernald's TFP workbook", timeout, remedy)
    if not raw.startswith(b"PK"):
        raise InputError("download", f"{url} sent something other than a workbook.", remedy=remedy)
    tables = {
        sheet: SeriesTable(read_workbook(raw, Path("quarterly_tfp.xlsx"), sheet, None, ()), catalogue.FERNALD)
        for sheet in dict.fromkeys(catalogue.FERNALD.values())
    }
    return [_quarterly(tables[sheet], name) for name, sheet in catalogue.FERNALD.items()]


def _quarterly(table: SeriesTable, name: str) -> pd.Series:
    column = table.find(name)
    if column is None or not isinstance(table.index, pd.PeriodIndex) or periods.step_of(table.index) == periods.ANNUAL:
        message = f"{table.label} has no monthly or quarterly column '{name}'."
        raise InputError("download", message, remedy="Ask only for monthly or quarterly series.")
    quarters = coarser_index(table.index, periods.QUARTERLY)
    return pd.Series(average(table.values(column), table.index, quarters), quarters, name=name)


def _fetch(url: str, label: str, timeout: float, if_absent: str) -> bytes:
    """The file at `url`. `if_absent` is the remedy for when the server says that it has none."""
    failed = f"{label} could not be downloaded from {url}"
    try:
        return _receive(url, label, timeout)
    except urllib.error.HTTPError as error:
        error.close()
        message = f"{failed}: the server answered {error.code} ({error.reason})."
        if error.code in (400, 404, 410):
            raise _NotFound("download", message, remedy=if_absent) from None
        raise InputError("download", message, remedy="Try again later, or save the file from a browser.") from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        reason = getattr(error, "reason", error)
        if isinstance(reason, TimeoutError):
            reason = f"it did not arrive within {timeout:g} seconds"
            remedy = "Try again, or allow more with --timeout."
        else:
            remedy = "Check the connection or proxy, and try again."
        raise InputError("download", f"{failed}: {reason}.", remedy=remedy) from None


def _receive(url: str, label: str, timeout: float) -> bytes:
    if urllib.parse.urlsplit(url).scheme not in ("http", "https"):
        raise ValueError("the address must start with https:// or http://")
    deadline = time.monotonic() + timeout
    request = urllib.request.Request(url, headers={"User-Agent": f"dsgelang/{VERSION}"})
    content = bytearray()
    with urllib.request.urlopen(request, timeout=timeout) as response:
        while chunk := response.read1(_CHUNK_BYTES):
            content += chunk
            limits.enforce(len(content), limits.FILE_BYTES, "bytes", label)
            if time.monotonic() > deadline:
                raise TimeoutError
        if response.length:
            raise ConnectionError("the connection closed before the end of the file")
    return bytes(content)
