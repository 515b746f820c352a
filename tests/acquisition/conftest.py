import os
from types import SimpleNamespace

import pytest


@pytest.fixture(autouse=True)
def no_wait_for_the_disk(monkeypatch):
    """Only a power cut could tell. test_running checks that each point is synced."""
    monkeypatch.setattr(os, "fsync", lambda handle: None)


@pytest.fixture
def no_fits(monkeypatch):
    """For a test that looks at none: each curve is refused, as one with too few points is."""

    def refuse(curves, *_):
        return SimpleNamespace(fits=[], unfitted=[(curves[0], "This test needs none.")])

    monkeypatch.setattr("diodebench.extraction.lots.batch.fit_many", refuse)
