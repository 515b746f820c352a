"""The last stage: that off is off, and that the guardian can bring it about."""

import time
from collections.abc import Callable

from diodebench.acquisition.checking.readings import again, take
from diodebench.acquisition.checking.results import Findings, State
from diodebench.acquisition.measuring.live_bench import LiveBench
from diodebench.acquisition.points import Point
from diodebench.acquisition.safety.known import recall
from diodebench.acquisition.setpoints.requests import Measure
from diodebench.acquisition.states import Off
from diodebench.instruments.clock import Clock, in_thread
from diodebench.instruments.roles import Role
from diodebench.instruments.settings import Settings
from diodebench.instruments.switching import OutputState

READ_BACK, BY_THE_METER = ("source", "off, read back"), ("source", "off, by the meter")
GUARDIAN = ("guardian", "switches off")

_STOPPED = 0.3  # of the current before, which was clear: three times the meter's error or more
_LOOKS, _BETWEEN_LOOKS = 8, 0.25  # and s: four times as long as the slowest supply that we know takes to fall
_TO_BEGIN = 4.0  # s; the guardian acts on a stop that is 0.7 s unanswered, later on a busy computer
_TO_END = 60.0  # s; many time-outs of a link
_POLL = 0.01  # s
_NO_CURRENT = "No clear current flowed, so the meter cannot show that it stops."
_OUT_OF_REACH = (
    "A second process could not switch it off, so a crash would leave it on. Close other programs that use "
    "it, check that no firewall stops Python, and until then stay with every run."
)


def try_switching_off(live: LiveBench, flowing: Point | None, findings: Findings) -> Off:
    """Switch off as a run does. `flowing` is a reading with a clear current, which is taken again first."""
    if flowing:
        flowing = take(live, again(flowing, live.circuit))
    off = live.electrical.output.switch_off()
    if off.seen_by == "readback" or off.fault:
        findings.add(*READ_BACK, "passed" if off.confirmed else "failed", str(off))
    else:
        why = "This supply does not say whether it is on, so runs watch the current instead."
        findings.add(*READ_BACK, "not tried", why)

    if off.seen_by == "ammeter":
        findings.add(*BY_THE_METER, "passed" if off.confirmed else "failed", str(off))
    elif not off.confirmed:
        findings.add(*BY_THE_METER, "not tried", "It was set to 0 V as well, which stops the current anyway.")
    elif live.circuit.source.measures:
        findings.add(*BY_THE_METER, "not tried", "A source-measure unit takes no reading while it is off.")
    elif not flowing:
        findings.add(*BY_THE_METER, "not tried", _NO_CURRENT)
    elif _has_stopped(live, flowing):
        findings.add(*BY_THE_METER, "passed", "The current stopped, with the voltage still set.")
    else:
        off = Off("output", OutputState.ON, "ammeter")
        cure = "It is said to be off, and is not. Check the supply's model and channel in the bench file."
        findings.add(*BY_THE_METER, "failed", f"{off} {cure}")
    return off


def try_guardian(live: LiveBench, flowing: Point | None, findings: Findings) -> None:
    """Switch on, let go of the instruments, and leave a stop unanswered, as a run that hangs would.

    The guardian has ended after this, so nothing may be switched on again.
    """
    run_clock, source = live.run_clock, live.outputs.source
    if not (guardian := run_clock.guardian) or not source:
        why = "This session has none." if source else "It cannot reach a supply that is worked by hand."
        findings.add(*GUARDIAN, "not tried", why)
        return
    take(live, again(flowing, live.circuit) if flowing else Measure(0.0, live.circuit.choices[-1]))
    live.connections.close()  # a serial port serves one process at a time
    guardian.hurry()
    _wait(run_clock.session.clock, _TO_BEGIN, lambda: _seen_off(source))
    run_clock.guardian = None
    _wait(run_clock.session.clock, _TO_END, in_thread(guardian.dismiss).done)  # it first ends what it began

    on = live.connections.call("source", live.connections.source.state, prepared=False).output_on
    if on is None and not flowing:
        findings.add(*GUARDIAN, "not tried", _NO_CURRENT)
    elif on is False or (on is None and flowing and _has_stopped(live, flowing)):
        findings.add(*GUARDIAN, "passed", "A second process reached the source, and switched it off.")
    else:
        findings.add(*GUARDIAN, "failed", _OUT_OF_REACH)
    if heater := live.outputs.heater:
        state: State = "passed" if _seen_off(heater) else "failed"
        detail = "It read the heater back as off." if state == "passed" else _OUT_OF_REACH
        findings.add("guardian", "reaches the heater", state, detail)


def _seen_off(settings: Settings) -> bool:
    known = recall(settings)
    return bool(known and not known.may_be_on)


def _wait(clock: Clock, seconds: float, done: Callable[[], bool]) -> None:
    """In real time, which is the guardian's. The session's clock keeps up, for instruments that go by it."""
    deadline = time.monotonic() + seconds
    while not done() and time.monotonic() < deadline:
        time.sleep(_POLL)
        clock.sleep(4 * _POLL)


def _has_stopped(live: LiveBench, flowing: Point) -> bool:
    connections = live.connections
    role: Role = "ammeter" if connections.ammeter else "voltmeter"
    meter = connections.ammeter or connections.voltmeter
    assert meter
    if scale := again(flowing, live.circuit).full_scale:
        connections.call(role, lambda: meter.select(scale))
    before = abs(flowing.raw_current) * live.circuit.reading_per_amp
    for _ in range(1 if meter.spec.manual else _LOOKS):
        live.run_clock.wait(_BETWEEN_LOOKS)
        if (now := connections.call(role, meter.read).value) is not None and abs(now) < _STOPPED * before:
            return True
    return False
