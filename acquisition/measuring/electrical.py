"""Setting a voltage and reading the meters, with the output switched off after any fault."""

import math
from collections.abc import Callable
from typing import Any, Protocol, TypeVar, runtime_checkable

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.events import Notice
from diodebench.acquisition.measuring.connections import Connections
from diodebench.acquisition.measuring.meters import Meters, Readings
from diodebench.acquisition.measuring.output import Output
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.points import AT_LIMIT, OVERLOAD, RETAKEN, UNSETTLED, Sample
from diodebench.acquisition.session import SafetyStop, Subscriber
from diodebench.acquisition.setpoints.requests import Measure, PointSettings
from diodebench.acquisition.states import Off
from diodebench.instruments.errors import InstrumentError, LinkError
from diodebench.instruments.roles import Task
from diodebench.instruments.tape import RUNNER

T = TypeVar("T")

_USUAL_RISE, _USUAL_FALL = 0.15, 0.5  # s, for an unknown supply: about those of the slowest that we know
_FIRST_BACKOFF, _LONGEST_BACKOFF = 0.1, 5.0  # s; soon after a glitch, yet long enough to replug a cable
_TURN: dict[int, tuple[Task, str]] = {
    1: ("turn-forward", "Clip the part in forwards: its anode to the supply's +."),
    -1: ("turn-reverse", "Turn the part round in its clips: its cathode to the supply's +."),
}


@runtime_checkable
class ReadsFast(Protocol):
    """A source-measure unit that can hold its range and shorten its integration."""

    def set_fast(self, on: bool) -> None: ...


class Electrical:
    """The source and the meters of a live bench."""

    def __init__(
        self, connections: Connections, circuit: Circuit, run_clock: RunClock, emit: Subscriber, retries: int
    ) -> None:
        self._call, self._source, self._ammeter = connections.call, connections.source, connections.ammeter
        self._circuit, self._run_clock, self._emit, self._retries = circuit, run_clock, emit, retries
        self._meters = Meters(connections, circuit, run_clock)
        self.output = Output(connections, circuit, self._meters, run_clock, emit)
        self._volts = 0.0
        self._range: float | None = None
        self._reading = 0.0  # the last, of the meter that gives the current
        self._clear_of_zero = circuit.clear_current * circuit.reading_per_amp
        self._reports_no_mode = self._fast = False
        self.polarity: int | None = 1  # how the part lies in its clips; None if that is not known

    def measure(
        self, request: Measure, settings: PointSettings, temperature: Callable[[], float | None]
    ) -> Sample:
        """Go to a setpoint and read. After a link fault: off, reconnect, set up, and take it again."""
        polarity = self._set_polarity(request.sign)
        attempts = 0

        def attempt() -> tuple[Readings, float | None, tuple[str, ...]]:
            nonlocal attempts
            attempts += 1
            self._move(request.sign * polarity * request.volts + 0.0, request, settings)  # + 0.0: never "-0"
            return self._read(request, settings)

        readings, scatter, flags = self.with_retries(attempt)
        return self._sample(
            readings,
            polarity,
            temperature=temperature(),
            scatter=scatter,
            flags=flags,
            remarks=(RETAKEN,) if attempts > 1 else (),
        )

    def set_fast(self, on: bool) -> None:
        """Have the source read fast, if it can. That ends before the output is next switched on."""
        source = self._source
        if on != self._fast and isinstance(source, ReadsFast):
            self._fast = True  # until it is seen not to be
            self._call("source", lambda: source.set_fast(on))
            self._fast = on

    def step_to(self, volts: float) -> float:
        """Change only the size of the setpoint. Returns the seconds that the supply takes to get there."""
        rise, fall = self._slew_times()
        falling, self.output.conducted = volts < abs(self._volts), 0.0
        self._set(math.copysign(volts, self._volts))
        return fall if falling else rise

    def read_now(self, settings: PointSettings) -> Sample:
        """One reading at the present setpoint, with the time at which it ended."""
        readings = self._meters.once(self._range)
        self._run_clock.now()
        self._note_excess(readings.current.value or 0.0, settings)
        return self._sample(readings, self.polarity or 1)

    def with_retries(self, action: Callable[[], T]) -> T:
        """Try something a bounded number of times, with the output off between them."""
        off = None
        for retry in range(self._retries + 1):
            if off and off.alarming:
                off = self.output.off_after_fault()
            try:
                if not (off and off.alarming):  # nothing is set up again while the output may be on
                    return action()
            except LinkError as error:
                failure, off = error, self.output.off_after_fault()
            if off and off.on:
                raise SafetyStop(str(off))
            self._run_clock.expect_gap()
            if retry < self._retries:
                live = " The output may still be on." if off and off.alarming else ""
                text = f"{failure}{live} Trying again ({retry + 1} of {self._retries})."
                self._emit(Notice(text, warning=True))
                self._run_clock.wait(min(_FIRST_BACKOFF * 2**retry, _LONGEST_BACKOFF))
        raise InstrumentError(f"{failure} Gave up after {self._retries + 1} tries.")

    def off(self) -> Off:
        """Switch off before going on with something else. Raises `SafetyStop` if that is seen to fail."""
        if (off := self.output.switch_off()).alarming:
            raise SafetyStop(str(off))
        return off

    def ask_operator(self, task: Task, request: str) -> None:
        off = self.off()
        text = f"The output is off. {request}" if off.confirmed else f"{off} {request}"
        self._run_clock.tape.through(RUNNER, text, lambda: self._run_clock.do(task, text))
        self._run_clock.tick()

    def _sample(self, readings: Readings, polarity: int, **others: Any) -> Sample:
        ammeter, voltmeter = readings.ammeter, readings.voltmeter
        return Sample(
            self._run_clock.time,
            self._volts,
            *((ammeter.value, ammeter.full_scale) if ammeter else (None, None)),
            *((voltmeter.value, voltmeter.full_scale) if voltmeter else (None, None)),
            polarity=polarity,
            **others,
        )

    def _note_excess(self, reading: float, settings: PointSettings) -> None:
        self.output.may_be_watched = abs(reading) <= settings.limit * self._circuit.reading_per_amp

    def _set_polarity(self, sign: int) -> int:
        polarity = (self.polarity or 1) if self._circuit.bipolar else sign
        if polarity != self.polarity:
            self.ask_operator(*_TURN[polarity])
            self.polarity = polarity
        return polarity

    def _move(self, volts: float, request: Measure, settings: PointSettings) -> None:
        source, full_scale = self._source, request.full_scale
        rise, fall = self._slew_times(trusting=settings.dwell is not None and not request.probe)
        falling = self.output.on and (abs(volts) < abs(self._volts) or volts * self._volts < 0)
        if falling:
            self.output.conducted = 0.0
        if not self.output.on:
            self._meters.connect()  # so that the output is never on with nothing to watch it
            self.set_fast(False)
            self._select(full_scale)
            self._call("source", lambda: source.set_current_limit(self._supply_limit(settings)))
            self._set(volts)
            self._run_clock.tick()  # a stop may have come while setting up
            self.output.switch_on()
        elif falling and full_scale != self._range:
            # A larger range has less burden, so the voltage must be down before it is chosen.
            self._set(volts)
            self._run_clock.wait(self._slew_times()[1])
            self._select(full_scale)
        else:
            self._select(full_scale)
            if volts != self._volts:
                self._set(volts)
        self._run_clock.wait(max(fall if falling else rise, settings.dwell or 0))

    def _slew_times(self, *, trusting: bool = False) -> tuple[float, float]:
        """Seconds to rise and to fall. Usual ones stand in for unknown ones, unless `trusting` a dwell."""
        spec = self._circuit.source
        if trusting or spec.manual or spec.measures:
            return spec.rise_time, spec.fall_time
        return spec.rise_time or _USUAL_RISE, spec.fall_time or _USUAL_FALL

    def _supply_limit(self, settings: PointSettings) -> float:
        spec = self._circuit.source
        amps = math.ceil(settings.supply_limit / spec.current_step - 1e-6) * spec.current_step
        return round(min(max(amps, spec.min_current_limit), spec.max_current), 12)

    def _set(self, volts: float) -> None:
        self._volts = self._call("source", lambda: self._source.set_voltage(volts))

    def _select(self, full_scale: float | None) -> None:
        ammeter = self._ammeter
        if ammeter and full_scale:
            self._call("ammeter", lambda: ammeter.select(full_scale))
        self._range = full_scale

    def _read(
        self, request: Measure, settings: PointSettings
    ) -> tuple[Readings, float | None, tuple[str, ...]]:
        read_by_hand = any(meter.manual for meter in self._circuit.meters)
        if settings.dwell is None and not settings.rest and not read_by_hand:
            readings, settled = self._meters.settled(settings.limit)
        else:
            readings, settled = self._meters.once(request.full_scale), True
        reading, scatter = readings.current.value or 0.0, None
        if request.repeats > 1 and abs(reading) <= settings.limit * self._circuit.reading_per_amp:
            readings, scatter = self._meters.averaged(readings, request.repeats)
        self._note_excess(reading, settings)
        self.output.conducted = abs(reading) if self._meters.is_clear(reading) else 0.0
        limiting = self._is_limiting(reading)
        if self._circuit.manual:
            self._run_clock.tick()  # the person took their time
        raised = ((OVERLOAD, readings.overloaded), (AT_LIMIT, limiting), (UNSETTLED, not settled))
        return readings, scatter, tuple(flag for flag, is_up in raised if is_up)

    def _is_limiting(self, reading: float) -> bool:
        """Raises `SafetyStop` if the output has gone off."""
        before, self._reading = self._reading, reading
        # A supply with no mode could say only that it is on, which a rising current shows already.
        if self._reports_no_mode and reading > before > self._clear_of_zero:
            return False
        state = self.output.state()
        self._reports_no_mode = state.limiting is None
        return bool(state.limiting)
