import gc

import pytest


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    """The UI keeps runs and files in the current folder."""
    monkeypatch.chdir(tmp_path)
    gc.freeze()  # as `launch` does; collections would take a third of these tests' time
    yield
    gc.unfreeze()
