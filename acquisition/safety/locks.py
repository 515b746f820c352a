"""Locks that keep two runs off one instrument, and that end with the process holding them."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from diodebench.acquisition.home import home_folder
from diodebench.extraction.errors import InputError
from diodebench.instruments.addresses import serial_device, to_resource
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.settings import Settings

_GUARDIAN_WAIT = 60  # s for the guardian of a killed run to finish
_STOP_WAIT = 3  # s for a live run to stop when asked

# What a start that was killed before it had a run.json may leave: the lock, and drafts of that record.
_BEFORE_A_RUN = (".lock", ".run.spare", "..run.spare.new")


def one_spelling(resource: str) -> str:
    """The same text for all the ways of writing one address."""
    device = serial_device(resource)
    address = (
        os.path.realpath(device) if device and device.startswith("/") else to_resource(device or resource)
    )
    address = re.sub(r"^(tcpip|gpib|usb)0::", r"\1::", address.lower().removesuffix("::instr"))
    return address.replace("localhost", "127.0.0.1")


def lock_path(instrument: Settings | str, suffix: str = ".lock") -> Path:
    """One path for an instrument or an address. GPIB address 22 behind one adapter is not that of another."""
    parts = [instrument] if isinstance(instrument, str) else [instrument.adapter, instrument.resource]
    name = " ".join(one_spelling(each) for each in parts if each)
    folder = home_folder() / "locks"
    folder.mkdir(exist_ok=True)
    return folder / (hashlib.sha256(name.encode()).hexdigest()[:16] + suffix)


def port_of(settings: Settings) -> str:
    """The address to lock: that of an adapter, since it serves one program at a time."""
    return settings.adapter or settings.resource


def is_free(resource: str, ours: Iterable[str] = ()) -> bool:
    """Whether no run holds it, unless it is one of `ours`."""
    if one_spelling(resource) in map(one_spelling, ours):
        return True
    with suppress(Timeout), FileLock(lock_path(resource), timeout=0):
        return True
    return False


@contextmanager
def claim_instruments(resources: Iterable[str]) -> Iterator[list[str]]:
    """Hold these instruments. Gives the files whose appearance asks the holder to stop."""
    with ExitStack() as held:
        requests = []
        for path, resource in {lock_path(each): each for each in resources if each}.items():
            try:
                held.enter_context(FileLock(path, timeout=0))
                # Or its "off" might arrive in the middle of our sweep.
                with FileLock(path.with_suffix(".guardian"), timeout=_GUARDIAN_WAIT):
                    pass
            except Timeout:
                raise InstrumentError(
                    f"Another run is using {resource}. Wait for it, or stop it with `diodebench off`."
                ) from None
            path.with_suffix(".stop").unlink(missing_ok=True)
            requests.append(str(path.with_suffix(".stop")))
        yield requests


def stop_holder(resource: str) -> None:
    """Ask any run that holds an instrument to stop, and give it a moment to let go."""
    lock_path(resource, ".stop").touch()
    with suppress(Timeout), FileLock(lock_path(resource), timeout=_STOP_WAIT):
        pass


@contextmanager
def claim_folder(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it, or choose another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def new_folder(folder: Path) -> Iterator[None]:
    """Hold a folder that has nothing in it. If it is still empty afterwards, it goes again."""

    def contents() -> list[Path]:
        return [path for path in folder.iterdir() if path.name not in _BEFORE_A_RUN]

    existed = folder.exists()
    if existed and (not folder.is_dir() or contents()):
        raise InputError(f"{folder} exists already, and nothing is ever overwritten. Choose a new folder.")
    folder.mkdir(parents=True, exist_ok=True)

    def remove_if_unused() -> None:
        if not existed and not contents():  # it never started
            with suppress(OSError):
                (folder / ".lock").unlink(missing_ok=True)
                folder.rmdir()

    # Afterwards, since Windows does not delete a lock that is held.
    with ExitStack() as afterwards, claim_folder(folder):
        if contents():
            raise InputError(f"Another run has just used {folder}. Choose a new folder.")
        afterwards.callback(remove_if_unused)
        yield
