"""Writing files so that neither a crash nor a power cut spoils them. Light to import, for the guardian."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

# Windows refuses to replace a file that is open, and a virus scanner or a sync client holds one for a moment.
_SHARING_WAITS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)  # s


def replace_file(path: Path, text: str) -> None:
    """Write so that a crash leaves either the old file or the new one."""
    draft = path.with_name(f".{path.name}.new")
    try:
        with draft.open("w", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            sync_file(file.fileno())
        move_onto(draft, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None  # the user never named the draft
    finally:
        with suppress(OSError):
            draft.unlink()


def move_onto(draft: Path, path: Path) -> None:
    """Rename, waiting a moment if another program holds either file. Raises `PermissionError` after that."""
    for seconds in _SHARING_WAITS:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(seconds)
    draft.replace(path)


def sync_file(handle: int) -> None:
    """Return once what was written would survive a power cut."""
    if sys.platform == "darwin":  # whose fsync leaves it in the drive's own cache
        import fcntl

        with suppress(OSError):  # a network drive may not know this
            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)
            return
    os.fsync(handle)
