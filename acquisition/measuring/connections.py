"""A bench's instruments, each connected and set up again whenever its link has failed."""

from collections.abc import Callable
from typing import TypeVar

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.corrections.calibration import Calibration
from diodebench.acquisition.corrections.circuit import Circuit, Specs
from diodebench.acquisition.safety.known import Known
from diodebench.extraction.errors import InputError
from diodebench.instruments import Rack
from diodebench.instruments.addresses import is_serial
from diodebench.instruments.clock import RealClock
from diodebench.instruments.errors import InstrumentError, LinkError, OtherInstrument, SettingsError
from diodebench.instruments.moved_ports import is_same_port, note_port
from diodebench.instruments.roles import Instrument, Role
from diodebench.instruments.settings import Settings
from diodebench.instruments.switching import hand_back
from diodebench.instruments.tape import NoTape, Tape

T = TypeVar("T")


class Connections:
    """The drivers of a bench, by role. Nothing is connected until the first `call`."""

    def __init__(self, bench: Bench, rack: Rack, tape: Tape | None = None) -> None:
        self._bench, self._tape = bench, tape or NoTape()
        self._instruments: dict[Role, Instrument] = {}
        self._links: dict[Role, Role] = {}  # each role, and the first role at its address
        self._connected: set[Role] = set()
        self._prepared: set[Role] = set()
        self._serial = {role for role, device in bench.devices.items() if is_serial(device.resource)}
        self.known: dict[Role, Known] = {}

        smu = bench.kind == "smu"
        source = self._make("source", rack.source)
        assert source
        self.source = source
        self.ammeter = self._make("ammeter", rack.ammeter, "source" if smu else None)
        self.voltmeter = self._make(
            "voltmeter", rack.voltmeter, "source" if smu and not bench.voltmeter else None
        )
        self.controller = self._make("temperature_controller", rack.temperature_controller)
        self.thermometer = self._make("thermometer", rack.thermometer)

    @property
    def roles(self) -> list[Role]:
        """One for each instrument."""
        return [role for role, first in self._links.items() if role == first]

    @property
    def identities(self) -> dict[str, str]:
        return {role: known.identity for role, known in self.known.items()}

    @property
    def specs(self) -> Specs:
        thermometer = self.thermometer or self.controller
        return Specs(
            self.source.spec,
            self.ammeter.spec if self.ammeter else None,
            self.voltmeter.spec if self.voltmeter else None,
            thermometer.spec if thermometer else None,
        )

    def share_a_link(self, one: Role, other: Role) -> bool:
        return self._links[one] == self._links[other]

    def is_ready(self, role: Role) -> bool:
        """Whether it can be used without being set up again, which may change a meter's range."""
        return self._links[role] in self._prepared

    def identify_again(self, role: Role) -> None:
        """On a serial port, raise `OtherInstrument` if another answers now.

        An RS-232 cable can be moved to another instrument with the port open, and no link fault shows it.
        """
        link = self._links[role]
        if link in self._connected and link in self._serial:
            self.call(role, lambda: self._identify(link), prepared=False)

    def off_blind(self, role: Role = "source") -> None:
        """Send "off" with no identity asked, unless the port is seen to lead to another device."""
        driver, known = self.source if role == "source" else self.controller, self.known.get(role)
        resource, port = self._bench.devices[role].resource, known.port if known else None
        if driver and self._tape.through(resource, "same port?", lambda: is_same_port(resource, port)):
            driver.off_blind()

    def hand_back(self) -> list[str]:
        """Send the closing commands, and unlock the front panels. Returns a warning for each that fails."""
        warnings = []
        for link in (each for each in self.roles if each in self._connected):
            try:
                hand_back(self._instruments[link])
            except InstrumentError as error:
                warnings.append(f"The {link.replace('_', ' ')} was not handed back: {error}")
            self._disconnect(link)
        return warnings

    def call(self, role: Role, action: Callable[[], T], *, prepared: bool = True) -> T:
        """Do something with an instrument, once it is connected and, unless told otherwise, set up."""
        link = self._links[role]
        if prepared and role == "source":  # a setting, which must reach no other supply
            self.identify_again(role)
        try:
            if link not in self._connected:
                self._connect(link)
            if prepared and link not in self._prepared:
                for instrument in self._at(link):
                    instrument.prepare()
                self._prepared.add(link)
            return action()
        except InstrumentError as error:
            if isinstance(error, LinkError):
                self._disconnect(link)
            raise type(error)(f"{link.replace('_', ' ').capitalize()}: {error}") from error

    def close(self) -> None:
        for link in self.roles:
            self._disconnect(link)

    def _make(self, role: Role, driver: Callable[[Settings], T], served_by: Role | None = None) -> T | None:
        settings = self._bench.settings(served_by or role)
        if settings is None:
            return None
        try:
            instrument = driver(settings)
        except SettingsError as error:
            raise InputError(f"{self._bench.origin or 'The bench'}: {role}: {error}") from None
        self._instruments[role] = instrument  # type: ignore[assignment]
        self._links[role] = served_by or self._first_at(settings.resource, role)
        return instrument

    def _first_at(self, resource: str, role: Role) -> Role:
        devices = self._bench.devices
        first = next(
            (each for each in self.roles if resource and devices[each].address == devices[role].address), role
        )
        if (
            first != role
            and (first, role) != ("temperature_controller", "thermometer")
            and not (first == "source" and self._bench.kind == "smu" and role == "voltmeter")
        ):
            raise InputError(
                f"The {first} and the {role} are both at {resource}. Give each its own resource."
            )
        return first

    def _at(self, link: Role) -> list[Instrument]:
        return [each for role, each in self._instruments.items() if self._links[role] == link]

    def _connect(self, link: Role) -> None:
        self._identify(link)
        for instrument in self._at(link)[1:]:
            instrument.connect()
        self._connected.add(link)

    def _identify(self, link: Role) -> None:
        identity, resource = self._instruments[link].connect(), self._bench.devices[link].resource
        if (known := self.known.get(link)) is None:
            self.known[link] = Known(identity, note_port(resource))
        elif why := self._tape.through(resource, "same one?", lambda: known.mismatch(identity, resource)):
            raise OtherInstrument(why)

    def _disconnect(self, link: Role) -> None:
        self._connected.discard(link)
        self._prepared.discard(link)
        for instrument in self._at(link):
            instrument.close()


def offline_circuit(bench: Bench, calibration: Calibration) -> Circuit:
    """The circuit as the bench file and the drivers' tables have it. Touches no instrument."""
    return Circuit(bench, Connections(bench, Rack(RealClock())).specs, calibration)
