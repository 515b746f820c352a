"""What a driver file declares about each model, and what its driver is built from."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from diodebench.instruments.clock import Clock
from diodebench.instruments.links.base import Link
from diodebench.instruments.links.framing import Framing
from diodebench.instruments.roles import Instrument, Operator, Role
from diodebench.instruments.settings import Settings
from diodebench.instruments.tape import Tape

AnyLink = TypeVar("AnyLink", bound=Link)

SERIAL_EXAMPLE = "ASRL/dev/ttyUSB0::INSTR"
SOCKET_EXAMPLE = "TCPIP::192.168.1.20::5025::SOCKET"


@dataclass(frozen=True)
class DriverContext:
    """Everything that a driver is given."""

    role: Role
    settings: Settings
    clock: Clock
    tape: Tape
    operator: Operator | None
    link: Link | None  # None for a model with no framing

    def link_as(self, kind: type[AnyLink]) -> AnyLink:
        """The link, which is of the kind that the model's framing calls for."""
        assert isinstance(self.link, kind)
        return self.link


@dataclass(frozen=True)
class Model:
    """One name that a bench file can give as `model`."""

    name: str
    title: str
    roles: tuple[Role, ...]
    build: Callable[[DriverContext], Instrument]  # does no I/O
    example: str = ""  # a resource
    framing: Framing | None = None  # None if it is not reached through VISA
    identity: str = ""  # a pattern found in its identity; empty for a generic model
    family: str = ""  # models of one family stand in for each other
    overrides: tuple[str, ...] = ()  # the `Settings` that it takes besides those of the link
    clients: tuple[str, ...] = ()  # outside programs that drive its simulator in the tests
    alone: tuple[Role, ...] = ()  # the meters of a source that also work beside another source
    package: str = ""  # the plug-in that it came from; filled in on loading

    @property
    def checked_by(self) -> str:
        """What has checked the driver. None has been run on hardware."""
        if self.package:
            return f"its package, {self.package}"
        if not self.example:
            return "scripted operator"
        return f"simulator, itself driven by {', '.join(self.clients)}" if self.clients else "simulator"

    def recognises(self, identity: str) -> bool:
        return bool(self.identity and re.search(self.identity, identity, re.IGNORECASE))
