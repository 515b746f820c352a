"""The temperature: logged throughout a run, held by a heater where there is one, and kept within a limit."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import TypeVar

from diodebench.acquisition.events import Notice, TemperatureLogged, Waiting
from diodebench.acquisition.measuring.connections import Connections
from diodebench.acquisition.measuring.jumps import JumpFilter, Temperatures
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.plan import Plan, Step
from diodebench.acquisition.safety.switch_off import OFF_TRIES, read_back, try_off
from diodebench.acquisition.session import SafetyStop, Subscriber
from diodebench.acquisition.setpoints.requests import LimitReached
from diodebench.acquisition.states import Off
from diodebench.extraction.units import format_duration, format_temperature
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.roles import Role, Thermometer
from diodebench.instruments.switching import switch_heater_off
from diodebench.instruments.tape import RUNNER

T = TypeVar("T")

DEAD_AFTER = 30.0  # s without a valid reading: three of the longest log intervals
_STALE_AFTER = 25.0  # s; a point gets no older temperature, but one missed reading leaves no gap
_RECHECK = 0.8  # s after a jump at which it is read again: a DS18B20 has a new reading by then
_TO_AGREE = 4  # readings, of which two in a row agree although one is a lone jump


class Thermal:
    """Reads in the background, so that a slow thermometer never holds up a point."""

    def __init__(self, connections: Connections, run_clock: RunClock, emit: Subscriber, plan: Plan) -> None:
        self._connections, self._run_clock, self._emit = connections, run_clock, emit
        self._interval, self._limit = plan.log_every, plan.temperature_limit
        self._present = bool(connections.thermometer or connections.controller)
        self._pending: Future[Temperatures] | None = None
        self._started = -float("inf")
        self._jumps = JumpFilter()
        self._recent: deque[Temperatures] = deque(maxlen=3)  # as they were read
        self._latest: Temperatures | None = None
        self._alive_at: float | None = None
        self.setpoint: float | None = None
        self.heating = False
        self._switched_on = False

    def poll(self, now: float) -> None:
        if not self._present:
            return
        if self._pending and self._run_clock.tape.through(RUNNER, "temperature ready?", self._pending.done):
            self._collect()
        interval = _RECHECK if self._jumps.doubted else self._interval
        if not self._pending and now - self._started >= interval:
            self._start_reading(now)
            # Wait only at the start, and after a long stall such as a prompt.
            if not self._recent or (self._recent[-1].part and now - self._recent[-1].time > _STALE_AFTER):
                self._collect()
                for _ in range(_TO_AGREE - 1):
                    if self._jumps.doubted:
                        self._run_clock.heartbeat()
                        self._run_clock.session.clock.sleep(_RECHECK)
                        self._start_reading(now)
                        self._collect()
        if self.heating and now - (self._alive_at or now) > DEAD_AFTER:
            raise SafetyStop(
                f"The thermometer has been dead for {DEAD_AFTER:.0f} s with the heater on. Check its wires."
            )

    def kelvin(self) -> float | None:
        latest = self._latest
        return latest.part if latest and self._run_clock.time - latest.time <= _STALE_AFTER else None

    def control(self, action: Callable[[], T]) -> T:
        """Speak to the controller after any reading under way, so that a replay has the same order."""
        self._collect()
        self._connections.identify_again("temperature_controller")
        return self._connections.call("temperature_controller", action)

    def heat_to(self, kelvin: float) -> None:
        controller = self._connections.controller
        assert controller
        if self._switched_on and not self.control(controller.heater_on):
            raise SafetyStop("The heater went off: a protection tripped, or someone switched it. Check it.")
        self.control(lambda: controller.set_temperature(kelvin))
        self.setpoint, self.heating = kelvin, True
        self.control(lambda: controller.set_heater(True))
        self._switched_on = True

    def wait_until_stable(self, step: Step) -> None:
        """The stage stays near the setpoint, and the part stays where it is, for `stable_for`."""
        target, start = self.setpoint, self._run_clock.tick()
        assert target
        self._emit(Waiting(f"Waiting for {format_temperature(target)} to be stable", target))
        window: deque[tuple[float, float]] = deque()
        while self._run_clock.time - start < step.stable_timeout:
            self._run_clock.wait(self._interval)
            latest = self._latest
            if not latest or latest.part is None or latest.stage is None:
                continue
            if window and latest.time - window[-1][0] > _STALE_AFTER:  # nobody saw it stay there
                window.clear()
            window.append((latest.time, latest.part))
            if abs(latest.stage - target) > step.stable_within:
                window.clear()
            while window and max(k for _, k in window) - min(k for _, k in window) > 2 * step.stable_within:
                window.popleft()
            if window and window[-1][0] - window[0][0] >= step.stable_for:
                return
        now = f"is at {format_temperature(kelvin)}" if (kelvin := self.kelvin()) else "cannot be read"
        raise LimitReached(
            f"The stage {now}, and was not stable at {format_temperature(target)} after "
            f"{format_duration(step.stable_timeout)}. Raise stable_timeout or stable_within, "
            "and mind that a heater cannot cool."
        )

    def heater_off(self) -> Off | None:
        """None on a bench that has no heater."""
        connections, controller = self._connections, self._connections.controller
        if controller is None:
            return None

        def attempt() -> Off:
            self._run_clock.heartbeat()
            connections.identify_again("temperature_controller")
            switch = partial(switch_heater_off, controller)
            return read_back("heater", connections.call("temperature_controller", switch, prepared=False))

        self.finish()
        off = try_off("heater", attempt, partial(connections.off_blind, "temperature_controller"), OFF_TRIES)
        if off.confirmed:
            self.setpoint, self.heating, self._switched_on = None, False, False
        return off

    def finish(self) -> None:
        """Let a reading under way end, unused."""
        if self._pending:
            self._pending.exception()
            self._pending = None

    def _start_reading(self, now: float) -> None:
        self._started = now
        self._pending = self._run_clock.session.clock.in_background(lambda: self._read(now))

    def _read(self, now: float) -> Temperatures:
        found: list[float | None] = []
        trouble = ""
        sensors: dict[Role, Thermometer | None] = {
            "thermometer": self._connections.thermometer,
            "temperature_controller": self._connections.controller,
        }
        for role, sensor in sensors.items():
            try:
                found += [self._connections.call(role, sensor.temperature)] if sensor else []
            except InstrumentError as error:
                found.append(None)
                trouble = f" {error}"
        return Temperatures(now, found[0], found[-1], trouble)

    def _collect(self) -> None:
        if not self._pending:
            return
        pending, self._pending = self._pending, None
        self._recent.append(pending.result())
        settled = self._jumps.add(self._recent[-1])
        for reading in settled:
            self._accept(reading)
        # One hot reading is passed over only if the readings on both sides of it are seen to be cooler.
        heats = [each.hottest for each in self._recent]
        hot = [kelvin for kelvin in heats if self._limit and kelvin > self._limit]
        lone = len(hot) == 1 and self._recent[-1].part and self._recent[-1].stage
        if self._limit and hot and (not lone or any(each.hottest > self._limit for each in settled)):
            raise SafetyStop(
                f"The temperature reached {format_temperature(max(hot))}, and the limit is "
                f"{format_temperature(self._limit)}. Check the heater, or raise max_temperature."
            )

    def _accept(self, reading: Temperatures) -> None:
        before = self._latest
        if self._alive_at is None or (reading.part and reading.stage):
            self._alive_at = reading.time
        self._emit(TemperatureLogged(reading.time, reading.part, self.setpoint))
        if reading.rejected:
            kelvin = format_temperature(reading.rejected)
            text = f"A lone reading of {kelvin} was left out: the thermometer did not bear it out."
            self._emit(Notice(text, warning=True))
            return
        self._latest = reading
        if reading.part is None and (before is None or before.part):
            text = f"The thermometer gives no believable reading, so the log has a gap.{reading.trouble}"
            self._emit(Notice(text, warning=True))
