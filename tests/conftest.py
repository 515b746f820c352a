import gc
import os
import signal
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

# Test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# No test speaks to the desktop to keep it awake.
os.environ.setdefault("WAKEPY_FAKE_SUCCESS", "1")

# Under nohup, or in the background, a signal is ignored, and the processes that tests start would inherit
# that. One that is handled, if only by doing nothing, has its default action again in them.
for name in ("SIGHUP", "SIGINT"):
    if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_IGN:
        signal.signal(getattr(signal, name), lambda *_: None)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Or it parses every imported module for constants to try, so that the examples depend on what ran before.
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since a third of the tests' time is spent waiting for instruments."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_finish():
    """Or the garbage collector walks all of scipy, pandas and matplotlib again and again."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 50)


@pytest.fixture(scope="session")
def homes(tmp_path_factory):
    return tmp_path_factory.mktemp("homes")


@pytest.fixture(autouse=True)
def private_home(homes, monkeypatch):
    """Keep tests out of the user's own benches, calibrations and locks."""
    home = Path(tempfile.mkdtemp(dir=homes))  # pytest's own would list all the others each time
    monkeypatch.setenv("DIODEBENCH_HOME", str(home))
    return home


@pytest.fixture
def no_report(monkeypatch):
    """Drawing one takes longer than a whole simulated run. The commands' tests check that it is written."""
    monkeypatch.setattr("diodebench.extraction.report.write_report", lambda *_, **__: None)
