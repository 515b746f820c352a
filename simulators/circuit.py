"""The one circuit that every instrument of a bench is wired to.

source ── ammeter's burden ── series resistor ── shunt ── leads ── part ──┐
   └──────────────────────────────────────────────────────────────────────┘

A voltmeter sits across the shunt if there is one, or else across the part.
"""

import math
import random
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from diodebench.simulators.parts import Part
from diodebench.simulators.solver import Load, Point
from diodebench.simulators.surroundings import Surroundings, relax

# Each layer's share of the thermal resistance, and its time constant in s: the die, then the package.
_LAYERS = ((0.3, 0.01), (0.7, 1.0))
_HOTTEST = 700.0  # K; a real part is long dead by then
_FIRST_STEP = 0.01  # s after a change; steps double from there
_STILL = 1e-3  # V; a source this near its goal needs no short steps


@dataclass(frozen=True)
class Output:
    """What a source truly does, its errors included."""

    on: bool = False
    volts: float = 0.0
    limit: float = 0.0  # A
    sinks: bool = False  # a supply can only push
    senses_part: bool = False  # four-wire: holds `volts` at the part
    rise: float = 0.0  # time constants, s
    fall: float = 0.0
    limit_delay: float = 0.0  # s of too much current before the limit acts; 0 for an exact limit
    ripple: float = 0.0  # V rms, as a meter sees it


@dataclass
class Wiring:
    """The true resistances, in ohms."""

    series_resistor: float = 0.0
    leads: float = 0.0
    shunt: float = 0.0
    burden: float = 0.0
    voltmeter: float = math.inf

    @property
    def loaded_shunt(self) -> float:
        return self.shunt / (1 + self.shunt / self.voltmeter)


class Circuit:
    """The truth that the instruments measure. Any thread may read it; it is worked out on demand."""

    def __init__(
        self,
        part: Part,
        wiring: Wiring,
        surroundings: Surroundings,
        now: Callable[[], float],
        lock: threading.RLock,
        self_heating: bool,
    ) -> None:
        self.part = part
        self.wiring = wiring
        self.surroundings = surroundings
        self.errors: dict[str, float] = {}  # each hidden error, such as "source.voltage.gain"
        self.switched_off_at: float | None = None  # by the clock, when the source last went off
        self._now, self._lock, self._self_heating = now, lock, self_heating
        self._start = now()
        self._time = 0.0
        self._step = _FIRST_STEP
        self._output = Output()
        self._coming: deque[tuple[float, Output]] = deque()  # settings that have yet to act
        self._volts = 0.0  # on the source's output capacitor
        self._overloaded_for = 0.0
        self._limiting = False
        self._layers: Sequence[tuple[float, float]] = _LAYERS
        self._warming = [0.0] * len(_LAYERS)  # K across each
        self._point = Point(0.0, 0.0, 0.0, 0.0, 0.0)
        self._peak_current = self._peak_voltage = self._peak_power = 0.0
        self._solve()

    @property
    def current(self) -> float:
        """Amps through the part."""
        return self.point().current

    @property
    def voltage(self) -> float:
        """Volts between the part's leads."""
        return self.point().voltage

    @property
    def output_on(self) -> bool:
        """Whether the source is on, or about to be."""
        with self._lock:
            self.point()
            return (self._coming[-1][1] if self._coming else self._output).on

    @property
    def limiting(self) -> bool:
        self.point()
        return self._limiting

    @property
    def heater_on(self) -> bool:
        self.point()
        return self.surroundings.reach > 0

    @property
    def temperature(self) -> float:
        """Kelvin around the part: what a perfect thermometer beside it reads."""
        self.point()
        return self.surroundings.holder

    @property
    def junction_temperature(self) -> float:
        return self.temperature + sum(self._warming)

    @property
    def peak_current(self) -> float:
        """The largest magnitude since `reset_peaks`, between readings too."""
        self.point()
        return self._peak_current

    @property
    def peak_voltage(self) -> float:
        self.point()
        return self._peak_voltage

    @property
    def peak_power(self) -> float:
        self.point()
        return self._peak_power

    def reset_peaks(self) -> None:
        with self.changing():
            self._peak_current = self._peak_voltage = self._peak_power = 0.0

    def point(self) -> Point:
        """The state of the loop now."""
        with self._lock:
            self._run_until(self._now() - self._start)
            return self._point

    def observe(self, noise: random.Random) -> Point:
        """The state of the loop as a meter finds it, with the source's ripple."""
        point = self.point()
        if not (self._output.ripple and point.loop_current):
            return point
        volts = point.source_voltage + noise.gauss(0.0, self._output.ripple)
        return self._load().at_voltage(volts, point.junction_voltage)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Brackets every change, so that it acts from now on and its first instant is seen."""
        with self._lock:
            self.point()
            yield
            self._step = _FIRST_STEP
            self._solve()

    def connect(self, part: Part, cold: bool = True) -> None:
        with self.changing():
            self.part = part
            if cold:
                self._warming = [0.0] * len(self._layers)

    def set_layers(self, layers: Sequence[tuple[float, float]]) -> None:
        """Give the part's heat another path: each layer's share of Rth, and its time constant in s."""
        with self.changing():
            self._layers, self._warming = layers, [0.0] * len(layers)

    def drive(self, output: Output, delay: float = 0.0) -> None:
        """Set the source. Switching off never waits."""
        with self.changing():
            if self.output_on and not output.on:
                self.switched_off_at = self._now()
            if delay and output.on:
                self._coming.append((self._time + delay, output))
            else:
                self._coming.clear()
                self._output = output

    def _run_until(self, end: float) -> None:
        while self._time < end:
            due = self._coming[0][0] if self._coming else math.inf
            longest = min(self._step, self.surroundings.longest_step)
            reached = min(self._time + longest, due, end)
            seconds, self._time = reached - self._time, reached
            if seconds > self._step / 2:
                self._step *= 2
            if seconds > 0:
                self._evolve(seconds)
            if reached == due:
                self._output, self._step = self._coming.popleft()[1], _FIRST_STEP
            self._solve()

    def _evolve(self, seconds: float) -> None:
        point, output = self._point, self._output
        self.surroundings.step(seconds, self._time)
        if self._self_heating:
            steady = min(point.voltage * point.current * self.part.Rth, _HOTTEST - self.surroundings.holder)
            self._warming = [
                relax(kelvin, share * max(steady, 0.0), seconds, lag)
                for kelvin, (share, lag) in zip(self._warming, self._layers, strict=True)
            ]
        if not (output.on and output.limit_delay):
            return
        goal = output.volts
        self._overloaded_for = self._overloaded_for + seconds if point.loop_current > output.limit else 0.0
        if self._limiting or self._overloaded_for >= output.limit_delay:
            goal = min(goal, self._load().at_current(output.limit, point.junction_voltage).source_voltage)
            self._limiting = goal < output.volts
        lag = output.rise if goal > self._volts else output.fall
        self._volts = relax(self._volts, goal, seconds, lag)
        if abs(goal - self._volts) > _STILL and goal > self._volts:
            self._step = min(self._step, 2 * _FIRST_STEP)  # the limit may be passed on the way up

    def _load(self) -> Load:
        wiring = self.wiring
        resistance = wiring.burden + wiring.series_resistor + wiring.loaded_shunt + wiring.leads
        kelvin = self.surroundings.holder + sum(self._warming)
        leak = 0.0 if wiring.shunt else 1 / wiring.voltmeter
        return Load(self.part, kelvin, 0.0 if self._output.senses_part else resistance, leak)

    def _solve(self) -> None:
        output, load, guess = self._output, self._load(), self._point.junction_voltage
        if not output.on:
            self._volts, self._limiting, self._overloaded_for = 0.0, False, 0.0
            point = load.at_current(0.0, 0.0)._replace(loop_current=0.0)
        else:
            point = load.at_voltage(self._volts if output.limit_delay else output.volts, guess)
            if not output.limit_delay:
                self._limiting = abs(point.loop_current) > output.limit
                if self._limiting:
                    point = load.at_current(math.copysign(output.limit, point.loop_current), guess)
            if point.loop_current < -1e-15 and not output.sinks:
                point = load.at_current(0.0, guess)._replace(loop_current=0.0)
        self._point = point
        self._peak_current = max(self._peak_current, abs(point.current))
        self._peak_voltage = max(self._peak_voltage, abs(point.voltage))
        self._peak_power = max(self._peak_power, abs(point.current * point.voltage))
