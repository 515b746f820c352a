"""Programs and data from outside the project: skipped where absent, but required in CI."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def _need(present, what):
    if present:
        return
    if os.environ.get("CI"):
        pytest.fail(f"CI must have {what}")
    pytest.skip(f"needs {what}")


def need_program(name):
    _need(shutil.which(name), f"the program {name}")
    return shutil.which(name)


def need_module(name):
    _need(importlib.util.find_spec(name.partition(".")[0]), f"the package {name}, from the 'peers' extra")
    return importlib.import_module(name)


def shared_data(*parts):
    _need(SHARED_DATA.is_dir(), "the outside data in ../shared/data")
    return SHARED_DATA.joinpath(*parts)
