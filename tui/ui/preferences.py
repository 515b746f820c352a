"""What the UI remembers from one start to the next. Losing it does no harm."""

import json
from contextlib import suppress

from diodebench.acquisition.documents import replace_file
from diodebench.acquisition.home import home_folder

_FILE = "ui.json"


def recall() -> dict[str, str]:
    try:
        saved = json.loads((home_folder() / _FILE).read_bytes())
    except (OSError, ValueError):
        return {}
    return (
        {key: value for key, value in saved.items() if isinstance(value, str)}
        if isinstance(saved, dict)
        else {}
    )


def remember(**values: str) -> None:
    with suppress(OSError):
        replace_file(home_folder() / _FILE, json.dumps(recall() | values))
