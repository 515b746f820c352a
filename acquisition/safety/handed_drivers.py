"""Drivers that only the measuring process knows, copied for its guardian."""

import pickle
import sys
from collections.abc import Iterable
from dataclasses import dataclass

from diodebench.instruments import MODELS, known_to_new_process
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.settings import Settings


@dataclass(frozen=True)
class HandedDrivers:
    """Pickled models by name, and the folders from which they may import."""

    models: dict[str, bytes]
    path: tuple[str, ...]

    def install(self) -> None:
        sys.path += [folder for folder in self.path if folder not in sys.path]
        for name, pickled in self.models.items():
            MODELS[name] = pickle.loads(pickled)


def pack_drivers(outputs: Iterable[Settings]) -> HandedDrivers | None:
    """Those that a script has added or replaced. Raises `InstrumentError` for one that cannot be copied."""
    names = {each.model for each in outputs if each.model in MODELS and not known_to_new_process(each.model)}
    return HandedDrivers({name: _pickled(name) for name in names}, tuple(sys.path)) if names else None


def _pickled(name: str) -> bytes:
    # Unlike pickle, it copies lambdas and a script's own classes.
    import cloudpickle  # type: ignore[import-untyped]

    try:
        return bytes(cloudpickle.dumps(MODELS[name]))
    except Exception as error:
        raise InstrumentError(
            f"The driver of the {name} is known only to this script, and cannot be copied to the guardian "
            f"({error}), so nothing was switched on. Install it as a package, as docs/drivers.md shows."
        ) from error
