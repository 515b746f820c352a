import pytest


@pytest.fixture
def no_report(monkeypatch):
    """Drawing one takes longer than a whole simulated run. The commands' tests check that it is written."""
    monkeypatch.setattr("diodebench.extraction.report.write_report", lambda *_, **__: None)
