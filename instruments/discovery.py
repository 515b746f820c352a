"""Finding instruments, and asking them what they are. Nothing here changes an output."""

import warnings
from dataclasses import dataclass, replace

from diodebench.instruments.addresses import is_serial, is_stream
from diodebench.instruments.catalogue import MODELS, recognise
from diodebench.instruments.clock import Clock, RealClock
from diodebench.instruments.drivers.ds18b20 import sensor_ids
from diodebench.instruments.errors import InstrumentError, LinkError
from diodebench.instruments.links.framing import Framing, SerialFormat
from diodebench.instruments.links.pyvisa_py_fixes import usb_resources
from diodebench.instruments.model import Model
from diodebench.instruments.rack import Rack, make_link
from diodebench.instruments.settings import Settings
from diodebench.instruments.switching import hand_back
from diodebench.instruments.tape import NoTape
from diodebench.instruments.validation import check_resource

_IDENTIFY_TIMEOUT = 1.0  # s for each way of asking
# Tried after the models' own: a Keithley 2000 and a 34401A from the factory, a Lake Shore 331, faster rates.
_OTHER_FORMATS = (
    SerialFormat(4800),
    SerialFormat(9600, 7, "E", 2),
    SerialFormat(9600, 7, "O", 1),
    SerialFormat(19200),
    SerialFormat(38400),
    SerialFormat(57600),
)


@dataclass(frozen=True)
class LocalPort:
    """Something plugged into this computer."""

    resource: str
    description: str


@dataclass(frozen=True)
class Identified:
    """What answered at a resource."""

    identity: str
    model: Model | None  # None if it is not one that we know
    serial: str | None = None  # the format in which a serial port answered
    output_on: bool | None = None  # of a supply's first channel


def local_ports() -> list[LocalPort]:
    """Serial ports, USB instruments and DS18B20s. Sends nothing to them, and nothing to the network."""
    from serial.tools.list_ports import comports

    serial = [
        LocalPort(
            f"ASRL{port.device.removeprefix('COM')}::INSTR",
            port.description.replace("n/a", "") or "Serial port",
        )
        for port in sorted(comports())
    ]
    usb = [LocalPort(resource, "USB instrument") for resource in usb_resources()]
    return serial + usb + [LocalPort(sensor, "DS18B20") for sensor in sensor_ids()]


def search_network(backend: str = "@py") -> list[str]:
    """The instruments that answer a broadcast on every network of this computer."""
    import pyvisa

    try:
        with warnings.catch_warnings(action="ignore"):  # of optional ways to search
            return sorted(pyvisa.ResourceManager(backend).list_resources("TCPIP?*"))
    except (pyvisa.Error, OSError, ValueError) as error:
        raise InstrumentError(
            f"Cannot search the network: {error}. Give the instrument's address."
        ) from error


def identify(
    resource: str,
    *,
    serial: str | None = None,
    backend: str = "@py",
    timeout: float = _IDENTIFY_TIMEOUT,
    clock: Clock | None = None,
    adapter: str | None = None,
) -> Identified:
    """Ask a VISA resource what it is, in the way of each known model until one is answered.

    Parameters
    ----------
    resource : str
        A VISA address, a serial port, or a host and its port.
    serial : str, optional
        A format such as "9600 8N1". By default the usual ones are tried.
    backend : str
        PyVISA's backend.
    timeout : float
        The wait for each way of asking [s].
    clock : Clock, optional
    adapter : str, optional
        The port of a Prologix adapter, for a GPIB resource.

    Raises
    ------
    SettingsError
        If the address or the format cannot be read.
    LinkError
        If nothing answers.
    """
    clock = clock or RealClock()
    settings = Settings(
        "instrument", resource, backend=backend, timeout=timeout, serial=serial, adapter=adapter
    )
    check_resource(settings)
    framings = _ways_to_ask(settings)
    for framing in framings:
        link = make_link(settings, framing, clock, NoTape())
        try:
            if is_serial(resource) and framing.lines:
                link.send_blind("")  # ends the line of noise that other formats have left in it
            identity = link.connect()
        except LinkError as error:
            if isinstance(error.__cause__, TimeoutError):
                continue
            raise
        finally:
            link.close()
        model = recognise(identity)
        answered_at = str(framing.serial) if is_serial(resource) else None
        return Identified(
            identity,
            model,
            answered_at,
            _output_on(model, replace(settings, serial=answered_at or serial), clock),
        )
    formats = ", ".join(dict.fromkeys(str(framing.serial) for framing in framings))
    tried = f" at {formats}" if is_serial(resource) else ""
    raise LinkError(
        f"Nothing at {resource} answers *IDN?{tried}. "
        "Check that it is switched on, and that its remote port is enabled and set to match."
    )


def _ways_to_ask(settings: Settings) -> list[Framing]:
    if not is_stream(settings.resource):
        return [Framing().adjusted(settings)]
    # With no terminator first: a Korad is sure to get what it expects, and the rest then get their LF.
    bare = replace(MODELS["korad-ka3005p"].framing or Framing(), pacing=0.1)
    lines = Framing(write_termination="\r\n", read_termination="", pacing=0.1, pause_before_read=True)
    if not is_serial(settings.resource):
        ways = [replace(lines, write_termination="\n"), bare]
    else:
        formats = [model.framing.serial for model in MODELS.values() if model.framing]
        ways = [bare, *(replace(lines, serial=serial) for serial in (*formats, *_OTHER_FORMATS))]
    return list(dict.fromkeys(way.adjusted(settings) for way in ways))


def _output_on(model: Model | None, settings: Settings, clock: Clock) -> bool | None:
    if model is None or "source" not in model.roles:
        return None
    source = Rack(clock).source(replace(settings, model=model.name))
    try:
        source.connect()
        on = source.state().output_on
        hand_back(source)
        return on
    except InstrumentError:
        return None  # the identity is worth having without it
    finally:
        source.close()
