"""What the driver of each role must do, as checks that its author can run on an instrument or a simulator.

Each takes a driver from a `Rack`, and raises `ContractBroken` at the first thing that is wrong.
"""

from collections.abc import Callable
from contextlib import suppress

from diodebench.instruments.clock import Clock
from diodebench.instruments.errors import ContractBroken, InstrumentError
from diodebench.instruments.roles import (
    Instrument,
    Meter,
    Reading,
    Source,
    TemperatureController,
    Thermometer,
)
from diodebench.instruments.switching import switch_heater_off, switch_output_off

Truth = Callable[[], float]

_SETTLED = 2.0  # s; several times as long as the slowest supply that we know takes to fall
_USUAL_RISE = 0.1  # s, where the spec gives none
_CLOSE = 0.01  # of a current: more than its drift in these few seconds
_STOPPED = 0.05  # of the current before
_CHANGED = 0.05  # of a value: far beyond any meter's error, so that a stale reading shows
_MOST_REACH = 1.25  # no range reads further beyond its full scale


def check_source(
    source: Source,
    clock: Clock,
    current: Truth | None = None,
    *,
    volts: tuple[float, float] = (0.703, 3.0),
    limits: tuple[float, float] = (0.05, 0.02),
    ideal: bool = False,
) -> None:
    """Check a source that has a load on it, such as 100 Ω. It ends switched off, whatever happens.

    Parameters
    ----------
    source : Source
        With its output off.
    clock : Clock
        The rack's.
    current : callable, optional
        Gives the true current [A], from a simulator or another meter. Without it, only what the source
        says of itself is checked.
    volts, limits : pair of float
        Two settings [V, A]. The load must draw less than the limit at the first, and more at the second.
    ideal : bool
        Allow the limit none of the error that the spec allows it, as with a simulator that has none.
    """
    _check_connecting(source)
    try:
        source.prepare()
        _expect(not source.state().output_on, "the output is off after prepare()")
        _check_settings(source, volts[0], limits[0])
        source.set_output(True)
        flowing = _check_regulating(source, clock, current, limits[0])
        _check_limiting(source, clock, current, volts[1], limits[1], ideal)

        source.close()
        source.close()
        source.connect()
        _expect(source.state().output_on is not False, "a new connection finds the output still on")
        _expect(not current or current() > flowing * _STOPPED, "close() and connect() leave the current be")
        source.set_output(False)
        _expect(not source.state().output_on, "set_output(False) works straight after connect()")
        clock.sleep(_SETTLED)
        _expect(not current or abs(current()) <= flowing * _STOPPED, "no current flows once it is off")

        source.prepare()
        source.set_output(True)
        source.close()
        source.off_blind()
        clock.sleep(_SETTLED)
        source.connect()
        _expect(not source.state().output_on, "off_blind() switches off with no connection")
        _expect(not current or abs(current()) <= flowing * _STOPPED, "no current flows after off_blind()")
    finally:
        with suppress(InstrumentError):
            source.connect()
            switch_output_off(source)


def _check_settings(source: Source, volts: float, limit: float) -> None:
    spec, held = source.spec, source.set_current_limit(limit)
    _expect(0 <= limit * (1 + 1e-9) - held < spec.current_step, f"a limit of {limit:g} A holds", held)
    held = source.set_voltage(volts)
    _expect(abs(held - volts) <= spec.voltage_step * 0.501, f"a setting of {volts:g} V holds", held)
    with suppress(InstrumentError):
        held = source.set_voltage(spec.max_voltage + 1)
        raise ContractBroken(f"A voltage beyond spec.max_voltage must be refused, but it holds {held:g} V.")


def _check_regulating(source: Source, clock: Clock, current: Truth | None, limit: float) -> float:
    """Gives the current that flows."""
    clock.sleep(source.spec.rise_time or _USUAL_RISE)
    arrived = current() if current else 0.0
    clock.sleep(_SETTLED)
    flowing = current() if current else 0.0
    if current:
        _expect(
            _CLOSE * limit < flowing < limit, "with the output on, a current below the limit flows", flowing
        )
        _expect(abs(arrived - flowing) <= _CLOSE * flowing, "the output arrives within rise_time", arrived)
    state = source.state()
    _expect(state.output_on is not False and not state.limiting, "state() is on and not limiting", state)
    return flowing


def _check_limiting(
    source: Source, clock: Clock, current: Truth | None, volts: float, limit: float, ideal: bool
) -> None:
    limit = source.set_current_limit(limit)
    source.set_voltage(volts)
    clock.sleep(_SETTLED)
    if current:
        allowed = _CLOSE * limit + (0.0 if ideal else source.spec.limit_accuracy.at(limit))
        _expect(abs(current() - limit) <= allowed, f"the current is held to {limit:g} A", current())
    _expect(source.state().limiting is not False, "state() tells of the limit, or gives None for it")


def check_meter(meter: Meter, truth: Truth, change: Callable[[], object] | None = None) -> None:
    """Check an ammeter or a voltmeter on each of its ranges, with a steady input that overloads some.

    Parameters
    ----------
    meter : Meter
    truth : callable
        Gives the true value [A or V], which a range's burden may alter.
    change : callable, optional
        Moves that value by over 5 %, and returns once it has arrived. It shows up stale readings.
    """
    _check_connecting(meter)
    meter.prepare()
    spec = meter.spec
    _check_reading(meter, truth)
    for span in spec.ranges:
        meter.select(span.full_scale)
        if spec.autoranges:
            _check_reading(meter, truth)
        elif abs(truth()) < span.reach * span.full_scale:
            shown = _check_reading(meter, truth)
            _expect(shown == span.full_scale, f"the range {span.full_scale:g} is held", shown)
        elif spec.steps_up:
            shown = _check_reading(meter, truth)
            _expect((shown or 0.0) > span.full_scale, "a range that it steps up to is told", shown)
        else:
            reading = meter.read()
            _expect(reading == Reading(None, span.full_scale), "an overload reads as None", reading)
    if change:
        before = truth()
        change()
        _expect(abs(truth() - before) > _CHANGED * abs(before), "change() moves the true value")
        _check_reading(meter, truth)
    _reconnect(meter)
    _check_reading(meter, truth)


def _check_reading(meter: Meter, truth: Truth) -> float | None:
    """Gives the range in use."""
    reading, spec = meter.read(), meter.spec
    value, scale, true = reading.value, reading.full_scale, truth()
    accuracy = next((span.accuracy for span in spec.ranges if span.full_scale == scale), spec.accuracy)
    right = value is not None and abs(value - true) <= accuracy.at(true)
    _expect(right, f"it reads {true:g}, within its accuracy", reading)
    _expect(scale is None or abs(true) <= _MOST_REACH * scale, "it tells the range in use", reading)
    return scale


def check_thermometer(thermometer: Thermometer, kelvin: float) -> None:
    """Check a thermometer whose sensor is at a known temperature [K]."""
    _check_connecting(thermometer)
    for _ in range(2):
        _reconnect(thermometer)
        _check_temperature(thermometer, kelvin, thermometer.spec.accuracy)


def check_controller(
    controller: TemperatureController,
    clock: Clock,
    kelvin: float,
    *,
    wait: float = 600.0,
    within: float = 1.0,
) -> None:
    """Check that a stage comes `within` [K] of `kelvin` in `wait` [s]. It ends with the heater off."""
    _check_connecting(controller)
    try:
        controller.prepare()
        controller.set_temperature(kelvin)
        _expect(not controller.heater_on(), "neither prepare() nor a setpoint switches the heater on")
        controller.set_heater(True)
        clock.sleep(wait)
        _check_temperature(controller, kelvin, within)
        controller.close()
        controller.connect()
        _expect(controller.heater_on(), "a new connection finds the heater still on")
        controller.set_heater(False)
        _expect(not controller.heater_on(), "set_heater(False) works straight after connect()")
    finally:
        with suppress(InstrumentError):
            controller.connect()
            switch_heater_off(controller)


def _check_temperature(thermometer: Thermometer, kelvin: float, within: float) -> None:
    shown = thermometer.temperature()
    _expect(shown is not None and abs(shown - kelvin) <= within, f"it reads {kelvin:g} ± {within:g} K", shown)


def _check_connecting(instrument: Instrument) -> None:
    first, second = instrument.connect(), instrument.connect()
    _expect(first == second != "", "connect() gives the same identity each time", (first, second))


def _reconnect(instrument: Instrument) -> None:
    instrument.close()
    instrument.connect()
    instrument.prepare()


def _expect(holds: bool, what: str, seen: object = ...) -> None:
    if not holds:
        raise ContractBroken(f"Expected that {what}" + ("." if seen is ... else f", but saw {seen}."))
