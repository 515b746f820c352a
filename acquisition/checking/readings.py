"""The second stage: readings of the resistor, taken by the runner, and what they show."""

from collections.abc import Sequence
from contextlib import suppress

from diodebench.acquisition.checking import resistor as judge
from diodebench.acquisition.checking.resistor import Resistor
from diodebench.acquisition.checking.results import Findings
from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.measuring.live_bench import LiveBench
from diodebench.acquisition.measuring.runner import serve
from diodebench.acquisition.points import Point
from diodebench.acquisition.setpoints.limits import point_settings
from diodebench.acquisition.setpoints.lookahead import Limits
from diodebench.acquisition.setpoints.ramp import Ramp
from diodebench.acquisition.setpoints.requests import LimitReached, Measure, PointSettings, Requests
from diodebench.acquisition.sweep import Sweep
from diodebench.extraction.units import format_quantity

IN_THE_CLIPS = "resistor", "in the clips"
VALUE = "resistor", "value"
RANGES = "resistor", "other ranges"

_LEVELS = (0.25, 0.5, 1.0)  # of the top voltage: enough to tell a line from a diode's curve
_LOWER_LEVELS = (0.1, 0.01, 0.001)  # likewise, to lead a meter that autoranges through its ranges
_FILL = 0.8  # of a range, with the supply's error at its limit, so that the reading is no overload
_OVER_THE_OFFSET = 2  # times the supply's offset; a lower setting may give no voltage at all


def take(live: LiveBench, request: Measure) -> Point:
    """One reading at a setpoint that is known to be harmless."""

    def steps() -> Requests[Point]:
        point: Point = yield request
        return point

    return serve(live, steps(), _settings(live.circuit), lambda point: None)


def measure_resistor(live: LiveBench, resistor: Resistor, findings: Findings) -> Point | None:
    """Judge what is in the clips. Returns a reading at which a harmless current clearly flowed, if any."""
    circuit, seen, flagged = live.circuit, list[Point](), list[Point]()
    with suppress(LimitReached):  # the readings so far say why
        serve(live, _noting(_way_up(circuit, resistor), seen), _settings(circuit), flagged.append)
    good = [point for point in seen if point.good and judge.is_clear(point, circuit)]
    top = max(good, key=lambda point: point.raw_voltage, default=None)
    if (other := judge.not_a_resistor(seen, circuit, resistor)) or not top:
        unsteady = "No reading was steady. Check the clips, and that the supply is not at its limit."
        findings.add(*IN_THE_CLIPS, "failed", other or unsteady)
        findings.skip((VALUE, RANGES), "There is no resistor to compare with.")
        return top
    findings.add(*IN_THE_CLIPS, "passed", f"It behaves as a resistor, up to {judge.describe(top)}.")
    _judge_value(top, circuit, resistor, findings, cut_short=bool(flagged))
    if circuit.senses_voltage:
        _judge_setpoint(top, circuit, findings)
    if findings.has_failed("resistor") or circuit.manual:
        findings.skip((RANGES,), "They are switched by hand." if circuit.manual else "The value must agree.")
        return top
    _try_ranges(live, top, findings)
    if circuit.bipolar:
        point = take(live, Measure(top.raw_voltage, _range_of(top, circuit), sign=-1))
        right = judge.agrees(point, circuit, resistor.ohms, resistor.tolerance)
        cure = "" if right else " That is not as forwards. Look for a diode in the leads."
        findings.add(
            "resistor", "in reverse", "passed" if right else "failed", f"{judge.describe(point)}.{cure}"
        )
    return top


def again(point: Point, circuit: Circuit) -> Measure:
    """The request that gives this reading once more."""
    return Measure(point.raw_voltage, _range_of(point, circuit))


def _range_of(point: Point, circuit: Circuit) -> float | None:
    return (
        point.sample.ammeter_range if point.sample.ammeter_range in circuit.choices else circuit.choices[-1]
    )


def _settings(circuit: Circuit) -> PointSettings:
    return point_settings(Sweep(volts=0, max_current=judge.current_limit(circuit)), circuit)


def _way_up(circuit: Circuit, resistor: Resistor) -> Requests[None]:
    """In a sweep's own careful steps, since anything may be in the clips, even a lit solar cell."""
    ramp = Ramp(circuit, Limits(judge.current_limit(circuit), lit=True))
    yield from ramp.begin()
    for level in _LEVELS:
        yield from ramp.reach(level * judge.top_voltage(circuit, resistor))


def _noting(steps: Requests[None], seen: list[Point]) -> Requests[None]:
    """Pass requests on, and keep every reading: the steps on the way are what show a diode."""
    answer = None
    while True:
        try:
            request = steps.send(answer)
        except StopIteration:
            return
        if isinstance(answer := (yield request), Point):
            seen.append(answer)


def _judge_value(
    top: Point, circuit: Circuit, resistor: Resistor, findings: Findings, *, cut_short: bool
) -> None:
    ohms = top.voltage / top.current
    within = judge.allowed(top, circuit, resistor.ohms, resistor.tolerance) / abs(top.current * resistor.ohms)
    found = f"It measures {format_quantity(ohms, 'ohm')}, against {resistor}"
    if not judge.agrees(top, circuit, resistor.ohms, resistor.tolerance):
        meter = "shunt" if circuit.wiring.shunt else "meter's model and terminals"
        cure = (
            "Measure the resistor with a hand-held meter. If it is as you said, a reading has the wrong "
            f"scale: check the {meter}, and series_resistor in the bench file."
        )
        findings.add(*VALUE, "failed", f"{found}. {cure}")
    elif cut_short:
        cure = "Check the clips, and that the supply's own current limit is not set low."
        findings.add(*VALUE, "failed", f"{found}, but the current then stopped rising. {cure}")
    else:
        findings.add(
            *VALUE, "passed", f"{found}. With the instruments' errors, {100 * within:.1f} % is allowed."
        )


def _judge_setpoint(top: Point, circuit: Circuit, findings: Findings) -> None:
    read, asked = format_quantity(top.voltage, "V"), format_quantity(top.raw_voltage, "V")
    text = f"{read} is read across it with {asked} set"
    if judge.matches_the_setpoint(top, circuit):
        findings.add("resistor", "voltage", "passed", f"{text}, as the wiring should give.")
    else:
        cure = "Check where the voltage is sensed, and series_resistor in the bench file."
        findings.add("resistor", "voltage", "failed", f"{text}, which the wiring does not explain. {cure}")


def _try_ranges(live: LiveBench, top: Point, findings: Findings) -> None:
    """Hold each range against the resistance just measured, so that the tolerance hides nothing."""
    circuit, ohms = live.circuit, top.voltage / top.current
    spread = judge.allowed(top, circuit, ohms, 0.0) / top.voltage
    points = [top, *(take(live, request) for request in _range_requests(circuit, top))]
    if wrong := [point for point in points if not judge.agrees(point, circuit, ohms, spread)]:
        seen = "; ".join(f"{judge.describe(each)}, on {_named([each], circuit)}" for each in wrong)
        cure = "Check that range's fuse and terminals, and what the bench file says of the meter's ranges."
        findings.add(*RANGES, "failed", f"These do not fit the others: {seen}. {cure}")
        return
    telling = [point for point in points if judge.is_clear(point, circuit)]
    findings.add(*RANGES, "passed", f"The readings agree on {_named(telling, circuit)}.")
    reached = {point.sample.ammeter_range for point in telling}
    if left := [format_quantity(each, "A", 3) for each in circuit.choices if each and each not in reached]:
        why = f"This resistor gives no current that suits {', '.join(left)}."
        findings.add("resistor", "remaining ranges", "not tried", why)


def _range_requests(circuit: Circuit, top: Point) -> list[Measure]:
    """One for each range that can be reached, and none at a higher voltage than `top`."""
    source, ohms = circuit.source, top.voltage / top.current
    offset, step = source.voltage_accuracy.offset, source.voltage_step
    wanted: list[tuple[float, float | None]]
    if circuit.choices == (None,):
        wanted = [(level * top.raw_voltage, None) for level in _LOWER_LEVELS]
    else:
        wanted = [
            (min(top.raw_voltage, _FILL * scale * (ohms + circuit.loop(scale).least) - offset), scale)
            for scale in circuit.choices
            if scale and scale != top.sample.ammeter_range
        ]
    least = max(_OVER_THE_OFFSET * offset, step)
    return [Measure(round(int(volts / step) * step, 9), scale) for volts, scale in wanted if volts >= least]


def _named(points: Sequence[Point], circuit: Circuit) -> str:
    scales = {
        each.sample.ammeter_range if circuit.ammeter else each.sample.voltmeter_range for each in points
    }
    names = [
        format_quantity(each, "A" if circuit.ammeter else "V", 3) for each in sorted(filter(None, scales))
    ]
    return f"the range{'s' * (len(names) > 1)} {', '.join(names)}" if names else "the meter's own ranges"
