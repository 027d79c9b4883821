"""Business-cycle facts of real or simulated series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from dsgelang.data import DataSource
from dsgelang.jobs.cycles import CycleTables, cycle_tables
from dsgelang.report.writers import html


class CycleFacts:
    """The result of `dsgelang.cycle_facts`. The first series is the reference.

    data             the series
    cycles           their filtered components
    moments          std, relative_std, autocorrelation, correlation, and the lag at which that is strongest
    leads_and_lags   corr(series(t + lag), reference(t)) of the cycles
    turning_points   each peak and trough, and the periods by which each series' own turn follows it
    changes, shares  each series' change from turn to turn, and that over the reference's change
    falls            in how many periods of recession and of expansion each series falls
    recession        which periods lie from a peak through the next trough
    """

    def __init__(self, tables: CycleTables) -> None:
        self._tables = tables
        self.data = tables.data
        self.cycles = tables.cycles
        self.leads_and_lags = tables.leads_and_lags
        self.moments = tables.moments
        self.turning_points = tables.turning_points
        self.changes = tables.changes
        self.shares = tables.shares
        self.falls = tables.falls
        self.recession = tables.recession

    def to_dict(self) -> dict[str, object]:
        """What `dsgelang cycles --json` prints."""
        return self._tables.to_dict()

    def __repr__(self) -> str:
        return self.moments.to_string(float_format="{:.3f}".format)

    def _repr_html_(self) -> str:
        return html.fragment(self._tables.report())


def cycle_facts(
    data: DataSource,
    *,
    series: Sequence[str] | Mapping[str, str] | None = None,
    sample: str | None = None,
    filter: str = "hp",
    smoothing: float = 1600.0,
    band: tuple[float, float] = (6.0, 32.0),
    dates: str = "bry_boschan",
    lags: int = 4,
) -> CycleFacts:
    """Moments, leads and lags, turning points and peak-to-trough shares.

    `data` is a path, a DataFrame or 'us_quarterly'. `series` lists columns, or maps names to formulas as in a `data`
    block; the first is the reference, and by default all columns are used. `sample` is like '1947Q1:2015Q4'. `filter`
    is 'hp' with `smoothing`, 'cf' (Christiano-Fitzgerald) with the periods of `band`, or 'none'. `dates` is 'nber', or
    'bry_boschan' to date the reference series. Leads and lags run to `lags` periods.
    """
    return CycleFacts(cycle_tables(data, series, sample, filter, smoothing, band, dates, lags))
