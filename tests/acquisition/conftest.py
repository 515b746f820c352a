import os

import pytest


@pytest.fixture(autouse=True)
def no_wait_for_the_disk(monkeypatch):
    """Only a power cut could tell. test_running checks that each point is synced."""
    monkeypatch.setattr(os, "fsync", lambda handle: None)
