import pytest

from dsgelang.report.writers import folder


@pytest.fixture
def written(monkeypatch):
    """The reports that go to a folder, which are collected and not drawn."""
    reports = []

    def collect(report, results, series=None, inner_runs=False):
        assert set(series or ()) <= {getattr(part, "name", None) for part in report.parts}
        reports.append(report)
        return results.path / "report.html"

    monkeypatch.setattr(folder, "write", collect)
    return reports
