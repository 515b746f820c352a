"""Where a user's own things are kept."""

import os
from pathlib import Path

import platformdirs


def home_folder() -> Path:
    """The per-user folder for locks and simulated benches' calibrations. DIODEBENCH_HOME moves it."""
    folder = Path(os.environ.get("DIODEBENCH_HOME") or platformdirs.user_data_path("diodebench"))
    folder.mkdir(parents=True, exist_ok=True)
    return folder
