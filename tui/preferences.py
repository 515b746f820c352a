"""What the UI and the commands remember from one start to the next. Losing it does no harm."""

import json
from contextlib import suppress

from diodebench.acquisition.files import replace_file
from diodebench.acquisition.home import home_folder

_FILE = "ui.json"


def load() -> dict[str, str]:
    try:
        saved = json.loads((home_folder() / _FILE).read_bytes())
    except (OSError, ValueError):
        return {}
    if not isinstance(saved, dict):
        return {}
    return {key: value for key, value in saved.items() if isinstance(value, str)}


def save(**values: str) -> None:
    with suppress(OSError):
        replace_file(home_folder() / _FILE, json.dumps(load() | values))
