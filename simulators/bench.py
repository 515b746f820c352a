"""A whole simulated bench: the circuit, its instruments, and their ports."""

import math
import random
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, Self, get_args

import tomlkit

from diodebench.simulators.circuit import Circuit, Wiring
from diodebench.simulators.clock import VirtualClock, WallClock
from diodebench.simulators.devices.base import Device, Entries, Place, Talker
from diodebench.simulators.devices.ds18b20 import Ds18b20
from diodebench.simulators.devices.probes import ICE, PROBES
from diodebench.simulators.errors import SimulationError, look_up
from diodebench.simulators.layouts import LAYOUTS, ROLES
from diodebench.simulators.models import MODELS
from diodebench.simulators.parts import CATALOGUE, Diode, Part, Reversed
from diodebench.simulators.prologix import Prologix
from diodebench.simulators.server import HOST, Server
from diodebench.simulators.surroundings import Surroundings

Link = Literal["tcp", "serial", "pty", "prologix", "prologix-pty"]

# How far the true resistances may be from what the bench file says, as fractions.
_TOLERANCES = {"series_resistor": 0.01, "lead_resistance": 0.1, "shunt": 0.001}
_GPIB_ADDRESSES = {role: address for address, role in enumerate(ROLES, 21)}


class SimulatedBench:
    """Instruments wired to one circuit, served on loopback while the `with` block lasts.

    `models` puts another model, or None, in a role: `ammeter="hp-34401a"`. `ideal` switches off
    `errors`, `noise`, `self_heating` and `drift`, except those that are given. Without `timing`,
    instruments take no time and need no pacing. Ohms and kelvin.

    `link` is how serial instruments are served. On "serial" and "pty" they run at their baud rate, and lose
    a reply that the next command overtakes. "prologix" and "prologix-pty" put the GPIB models behind one
    adapter. `channel` is the supply's output that is wired, `sensor` the probe on a meter that is the
    thermometer, and `four_wire` whether an SMU's sense leads are connected.
    """

    def __init__(
        self,
        name: str = "basic",
        part: str | Part = "1n4148",
        seed: int = 0,
        clock: VirtualClock | None = None,
        *,
        ideal: bool = False,
        errors: bool | None = None,
        noise: bool | None = None,
        self_heating: bool | None = None,
        drift: bool | None = None,
        timing: bool = True,
        series_resistor: float | None = None,
        lead_resistance: float = 0.3,
        shunt: float | None = None,
        ambient: float = 295.15,
        link: Link = "tcp",
        channel: int = 1,
        sensor: str = "pt100",
        four_wire: bool = True,
        **models: str | None,
    ) -> None:
        def wanted(switch: bool | None) -> bool:
            return not ideal if switch is None else switch

        layout = look_up(LAYOUTS, name.removeprefix("sim:"), "bench")
        look_up(PROBES, sensor, "sensor")
        self.clock = clock or WallClock()
        self.models = _choose_models(layout.models, models)
        self.resources: dict[str, str] = {}
        self.adapter: str | None = None  # the resource of the Prologix adapter, if there is one
        self._link = look_up({each: str(each) for each in get_args(Link)}, link, "link")
        self._ambient = ambient
        self._nominal = {
            "series_resistor": layout.series_resistor if series_resistor is None else series_resistor,
            "lead_resistance": lead_resistance,
            "shunt": layout.shunt if shunt is None else shunt,
        }
        if not (all(0 <= ohms < math.inf for ohms in self._nominal.values()) and 100 <= ambient <= 500):
            raise SimulationError("Resistances cannot be negative, and the ambient must be 100 to 500 K.")
        self._lot = random.Random(f"{seed}/lot")
        self.part = self._typical = _find_part(part)
        self.swapped = False
        self._server = Server(self.clock)
        self._open = ExitStack()

        chance = random.Random(f"{seed}/wiring")
        off_by = {key: chance.uniform(-most, most) * wanted(errors) for key, most in _TOLERANCES.items()}
        wiring = Wiring(*(self._nominal[key] * (1 + off_by[key]) for key in _TOLERANCES))
        room = Surroundings(ambient, random.Random(f"{seed}/room") if wanted(drift) else None)
        self.circuit = Circuit(
            self._typical, wiring, room, self._server.now, self._server.lock, wanted(self_heating)
        )
        self.circuit.errors |= {f"wiring.{key}": error for key, error in off_by.items()}

        place = Place(
            role="",
            circuit=self.circuit,
            clock=self.clock,
            seed=seed,
            errors=wanted(errors),
            noise=wanted(noise),
            timing=timing,
            rs232=self._link in ("serial", "pty"),
            gpib=self._link.startswith("prologix"),
            channel=channel,
            sensor=sensor.strip().lower(),
            four_wire=four_wire,
        )
        self.devices = {role: _build(model, replace(place, role=role)) for role, model in self.models.items()}
        self._server.devices = list(self.devices.values())
        self._on_the_bus = {
            role: device
            for role, device in self.devices.items()
            if isinstance(device, Talker) and device.on_gpib
        }
        bus = {_GPIB_ADDRESSES[role]: device for role, device in self._on_the_bus.items()}
        self._prologix = Prologix(replace(place, role="adapter", rs232=self._link.endswith("pty")), bus)

    def __enter__(self) -> Self:
        with ExitStack() as opened:
            files = opened.enter_context(ExitStack())  # they outlast the server, which writes to them
            self._server.start()
            opened.callback(self._server.stop)
            with self._server.lock:
                self.resources = {role: self._serve(device, files) for role, device in self.devices.items()}
                self.adapter = self._serve(self._prologix, files) if self._on_the_bus else None
            self._open = opened.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    @property
    def settings(self) -> dict[str, Entries]:
        """The bench file's tables: what a careful owner would know, and none of the hidden errors."""
        if not self.resources:
            raise SimulationError("The bench has no addresses yet. Use it in a `with` block.")
        tables: dict[str, Entries] = {
            role: {"model": self.models[role].partition(":")[0], "resource": self.resources[role]}
            | device.bench_entries()
            for role, device in self.devices.items()
        }
        for role in self._on_the_bus:
            tables[role]["adapter"] = str(self.adapter)
        tables["wiring"] = {key: f"{ohms:.12g} ohm" for key, ohms in self._nominal.items() if ohms}
        if not {"thermometer", "temperature_controller"} & tables.keys():
            tables["ambient"] = {"temperature": f"{self._ambient - ICE:.6g} C"}
        return tables

    @property
    def bench_toml(self) -> str:
        return tomlkit.dumps(self.settings)

    def connect(self, part: str | Part) -> None:
        """Clip in another part. Swapped leads stay swapped."""
        with self._server.lock:
            self.part = self._typical = _find_part(part)
            self._clip_in(cold=True)

    def next_part(self) -> None:
        """Clip in another diode from the same lot."""
        with self._server.lock:
            if isinstance(typical := self._typical, Diode):
                Is, n, Rs = (self._lot.lognormvariate(0.0, spread) for spread in (0.08, 0.004, 0.04))
                self.part = replace(typical, Is=typical.Is * Is, n=typical.n * n, Rs=typical.Rs * Rs)
            self._clip_in(cold=True)

    def swap_leads(self, swapped: bool | None = None) -> None:
        """Turn the part round, or say whether it is to be turned round."""
        with self._server.lock:
            self.swapped = not self.swapped if swapped is None else swapped
            self._clip_in(cold=False)

    def inject(
        self, role: str, fault: str, *, after: int = 0, times: float | None = None, rate: float | None = None
    ) -> None:
        """Make an instrument misbehave, once it has let `after` chances go by.

        A fault strikes once, or stays if it is a state such as `mute`. `times` (a number, or
        FOR_GOOD) overrides that; with `rate` it strikes at that fraction of its chances.
        """
        device = self._device(role)
        look_up(device.FAULTS, fault, f"fault of the {self.models[device.place.role]} named")
        with self._server.lock:
            self._server.catch_up()
            device.faults.arm(fault.strip().lower(), after, times, rate)
            if not after and rate is None:
                self._server.strike_now(device)

    def leave_state(self, seed: int = 0) -> dict[str, list[str]]:
        """Leave each instrument with some of its features on, as its last user might. Names them by role."""
        with self._server.lock:
            self._server.catch_up()
            return {
                role: device.leave_state(random.Random(f"{seed}/{role}/leftovers"))
                for role, device in self.devices.items()
                if isinstance(device, Talker)
            }

    def trade_ports(self, role: str, other: "SimulatedBench", other_role: str | None = None) -> None:
        """Make two instruments swap addresses, as USB ports do. `other` may be this bench."""
        other_role = other_role or role
        ours, theirs = self._with_a_port(role), other._with_a_port(other_role)
        if ours is theirs:
            raise SimulationError("An instrument cannot trade ports with itself. Name another.")
        our_port, their_port = self._server.unplug(ours), other._server.unplug(theirs)
        self._server.plug(their_port, ours)
        other._server.plug(our_port, theirs)
        self.resources[role], other.resources[other_role] = other.resources[other_role], self.resources[role]

    def mend(self, role: str | None = None) -> None:
        """End the faults of one instrument, or of all."""
        with self._server.lock:
            self._server.catch_up()
            for device in self._one_or_all(role):
                device.faults.clear()
                self._server.mend(device)

    def struck(self, role: str | None = None) -> int:
        """How many times faults have struck one instrument, or all."""
        with self._server.lock:
            self._server.catch_up()
            return sum(each.faults.struck for each in self._one_or_all(role))

    def _device(self, role: str) -> Device:
        return look_up(self.devices, role, "role on this bench named")

    def _one_or_all(self, role: str | None) -> list[Device]:
        return [self._device(role)] if role else self._server.devices

    def _with_a_port(self, role: str) -> Talker:
        device = self._device(role)
        if not (self.resources and isinstance(device, Talker)) or device.on_gpib:
            raise SimulationError(f"The {role} has no port of its own. Choose one that is served on one.")
        return device

    def _clip_in(self, cold: bool) -> None:
        self.circuit.connect(Reversed(self.part) if self.swapped else self.part, cold)

    def _serve(self, device: Device, files: ExitStack) -> str:
        if isinstance(device, Ds18b20):
            return str(device.mount(Path(files.enter_context(TemporaryDirectory(prefix="diodebench-")))))
        assert isinstance(device, Talker)
        if device.on_gpib:
            return f"GPIB0::{_GPIB_ADDRESSES[device.place.role]}::INSTR"
        if not (device.HAS_RS232 and device.place.rs232):
            return f"TCPIP::{HOST}::{self._server.open_port(device)}::SOCKET"
        if self._link.endswith("pty"):
            return f"ASRL{self._server.open_pty(device)}::INSTR"
        return f"ASRLsocket://{HOST}:{self._server.open_port(device)}::INSTR"


def _find_part(part: str | Part) -> Part:
    return look_up(CATALOGUE, part, "part")[0] if isinstance(part, str) else part


def _choose_models(usual: dict[str, str], asked: dict[str, str | None]) -> dict[str, str]:
    for role in asked:
        look_up(dict.fromkeys(ROLES), role, "role")
    chosen = {role: model.strip().lower() for role in ROLES if (model := (usual | asked).get(role))}
    for role, model in chosen.items():
        look_up({name: each for name, each in MODELS.items() if role in each.roles}, model, role)
    return chosen


def _build(model: str, place: Place) -> Device:
    device = MODELS[model].build(place)
    if isinstance(device, Talker):
        device.power_on()
    return device
