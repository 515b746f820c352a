"""One output of a bench supply, whatever language the supply speaks."""

from dataclasses import dataclass

from diodebench.simulators.circuit import Output
from diodebench.simulators.devices.base import Device

Limits = tuple[float, float]  # of error: a fraction of the value, and an amount

_RIPPLE = 20e-6  # V rms that is left after a meter's integration
_LIMIT_DELAY = 0.01  # s
_PROGRAM = (1.2, 1.0)  # V and A that the last user's timer holds


@dataclass(frozen=True)
class Rating:
    """An output's figures. Volts, amps and seconds."""

    max_volts: float
    max_amps: float
    volts_step: float
    amps_step: float
    volts_error: Limits
    amps_error: Limits
    min_amps: float = 0.0
    initial_amps: float = 1.0
    delay: float = 0.0  # before it acts on a setting
    rise: float = 0.005  # time constants
    fall: float = 0.015


class Regulator:
    """Holds the settings, and drives the circuit if it is the output that is wired."""

    def __init__(self, device: Device, rating: Rating, wired: bool = True) -> None:
        self.rating = rating
        self._device, self._wired = device, wired
        self._volts_error = self._draw("voltage", rating.volts_error)
        self._amps_error = self._draw("limit", rating.amps_error)
        self.volts, self.amps, self.on = 0.0, rating.initial_amps, False
        self.program: tuple[float, float] | None = None  # a timer's volts and amps, in place of those set
        self.pairing = (1, 1)  # what outputs in series or in parallel make of the volts and amps

    def reset(self) -> None:
        self.program, self.pairing = None, (1, 1)
        self.volts, self.amps, self.on = 0.0, self.rating.initial_amps, False
        self._apply()

    def set_volts(self, volts: float) -> None:
        self.volts = round(volts / self.rating.volts_step) * self.rating.volts_step
        self._apply()

    def set_amps(self, amps: float) -> None:
        self.amps = round(amps / self.rating.amps_step) * self.rating.amps_step
        self._apply()

    def switch(self, on: bool) -> None:
        if on or not self._device.faults.strikes("off-ignored"):
            self.on = on
            self._apply()

    def run_program(self, on: bool) -> None:
        self.program = _PROGRAM if on else None
        self._apply()

    def pair(self, mode: str) -> None:
        """SER, PAR or OFF. Any change switches the output off."""
        self.pairing = {"SER": (2, 1), "PAR": (1, 2)}.get(mode, (1, 1))
        self.trip()

    def trip(self) -> None:
        self.on = False
        self._apply()

    def suffer(self) -> None:
        if self._device.faults.strikes("live"):  # as a run that crashed in mid-sweep leaves it
            self.volts, self.amps, self.on = 0.7, 0.02, True
            self._apply()
        if self._device.faults.strikes("tripped"):
            self.trip()

    @property
    def limiting(self) -> bool:
        return self._wired and self._device.circuit.limiting

    def measure(self) -> tuple[float, float]:
        """Volts and amps by its own meters, which share the references of its settings."""
        if not self._wired:
            return (self.volts if self.on else 0.0), 0.0
        if not self.on:
            return 0.0, 0.0
        point = self._device.circuit.point()
        volts = (point.source_voltage - self._volts_error[1]) / (1 + self._volts_error[0])
        amps = (point.loop_current - self._amps_error[1]) / (1 + self._amps_error[0])
        return max(volts, 0.0), max(amps, 0.0)

    def _draw(self, name: str, limits: Limits) -> Limits:
        if not self._wired:
            return 0.0, 0.0
        return self._device.error(f"{name}.gain", limits[0]), self._device.error(f"{name}.offset", limits[1])

    def _apply(self) -> None:
        if not self._wired:
            return
        place, rating = self._device.place, self.rating
        volts, amps = self.program or (self.volts * self.pairing[0], self.amps * self.pairing[1])
        output = Output(
            on=self.on,
            volts=max(volts * (1 + self._volts_error[0]) + self._volts_error[1], 0.0),
            limit=max(amps * (1 + self._amps_error[0]) + self._amps_error[1], 0.0),
            rise=rating.rise,
            fall=rating.fall,
            limit_delay=_LIMIT_DELAY if place.timing else 0.0,
            ripple=_RIPPLE if place.noise else 0.0,
        )
        place.circuit.drive(output, rating.delay if place.timing else 0.0)
