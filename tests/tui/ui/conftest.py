import gc

import pytest

from support.quick_textual import hasten


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    """The UI keeps runs and files in the current folder."""
    monkeypatch.chdir(tmp_path)
    hasten(monkeypatch)
    monkeypatch.setattr("diodebench.tui.ui.throttle._LONGEST_REST", 0.2)
    thresholds = gc.get_threshold()
    gc.freeze()  # as `launch` does; collections would take a third of these tests' time
    gc.set_threshold(100_000)
    yield
    gc.set_threshold(*thresholds)
    gc.unfreeze()
