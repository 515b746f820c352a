"""The source's output: switched on only from a known state, and called off only when seen to be."""

from contextlib import suppress

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.events import OutputChanged
from diodebench.acquisition.measuring.connections import Connections
from diodebench.acquisition.measuring.meters import Meters
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.safety.switch_off import OFF_TRIES, read_back, try_off
from diodebench.acquisition.session import SafetyStop, Stopped, Subscriber
from diodebench.acquisition.states import Off
from diodebench.instruments.errors import InstrumentError, LinkError
from diodebench.instruments.roles import SourceState
from diodebench.instruments.switching import OutputState, switch_output_off

_WENT_OFF = "The output went off: a protection tripped, or someone switched it. Check the supply."
_MAY_HAVE_GONE_OFF = "The output went off, or may have, while the supply did not answer. Check the supply."

_STOPPED = 0.05  # of the current before; no drift comes near this, and a meter's zero is well below it
_UNCHANGED = 0.8  # of it; a supply's capacitor would have run down further by the last look
_LOOKS, _BETWEEN_LOOKS = 6, 0.25  # and s: three times what the slowest supply that we know takes to fall


class Output:
    """`last_off` is what came of the latest switching off, and None from when the output is switched on."""

    def __init__(
        self,
        connections: Connections,
        circuit: Circuit,
        meters: Meters,
        run_clock: RunClock,
        emit: Subscriber,
    ) -> None:
        self._connections, self._source, self._meters = connections, connections.source, meters
        self._run_clock, self._emit, self._manual = run_clock, emit, circuit.source.manual
        self.last_off: Off | None = None
        self.on = False  # switched on by us, and not yet told otherwise
        self.reports_itself = True
        self.may_be_watched = True  # False while the current is over its limit, when off must not wait
        self.conducted = 0.0  # the clear reading of current at this voltage or a lower one, if any
        self._used = False
        self._unseen_since_fault = False

    def state(self) -> SourceState:
        """Raises `SafetyStop` if the output has gone off by itself."""
        state = self._connections.call("source", self._source.state, prepared=False)
        self.reports_itself = state.output_on is not None
        if state.output_on is False:
            self._unseen_since_fault = False
            self._run_clock.tick()  # after a stop, it was the guardian's doing
            raise SafetyStop(_WENT_OFF if self.on else _MAY_HAVE_GONE_OFF)
        return state

    def switch_on(self) -> None:
        """Raises `SafetyStop` unless it was we who last switched it off."""
        if self._unseen_since_fault and self.reports_itself:
            raise SafetyStop(_MAY_HAVE_GONE_OFF)
        self.last_off, self._used, self._unseen_since_fault = None, True, False
        self._connections.call("source", lambda: self._source.set_output(True))
        self.on, self.may_be_watched, self.conducted = True, True, 0.0
        self._emit(OutputChanged(True))

    def switch_off(self, tries: int = OFF_TRIES, *, regardless: bool = False) -> Off:
        """`regardless` does not trust that it already is off."""
        before = self.last_off
        if before and not before.alarming and (self._manual or not regardless):
            return before
        try:
            off = try_off("output", self._attempt, self._connections.off_blind, 1 if self._manual else tries)
        except Stopped:
            if not self._manual:
                raise
            off = Off("output", OutputState.UNCONFIRMED, fault="You had not yet said that it was off.")
        if before and before.seen_by == "ammeter" and off.seen_by != "readback" and not off.fault:
            off = before  # it has not been switched on since, so there was no current to watch
        self.on, self.last_off = False, off
        if (before.state if before else None) != off.state and (self._used or not off.confirmed):
            self._emit(OutputChanged(off.on, off.seen_by))
        return off

    def off_after_fault(self) -> Off:
        """Look before switching off, since only an output that was still on may be switched on again.

        Raises `SafetyStop` if it was not.
        """
        self._unseen_since_fault |= self.on and not self._manual
        for _ in range(OFF_TRIES if self.on else 1):
            with suppress(LinkError):
                self._look()
        return self.switch_off(tries=2)

    def _look(self) -> None:
        if not self._unseen_since_fault:
            return
        self._run_clock.heartbeat()
        unknown = self.state().output_on is None
        self._unseen_since_fault = False
        now = self._meters.current_now() if unknown and self.on and self.conducted else None
        if now is not None and now < _STOPPED * self.conducted:
            raise SafetyStop(f"The current stopped. {_WENT_OFF}")

    def _attempt(self) -> Off:
        call, source = self._connections.call, self._source
        self._run_clock.heartbeat()
        urgent = self.on and not self.may_be_watched
        if not urgent:
            self._connections.identify_again("source")
        watched = self.on and self.may_be_watched and (self._manual or not self.reports_itself)
        seen = None
        if watched and (before := self._meters.clear_current()):
            # Watched before it is set to 0 V, which would stop the current of a stuck output too.
            call("source", lambda: source.set_output(False), prepared=False)
            seen = self._watch(before)
        self.may_be_watched = False  # nor again, should the link fail below
        state = call("source", lambda: switch_output_off(source), prepared=False)
        if urgent:
            self._connections.identify_again("source")  # afterwards, so that off is not held up
        if seen and (self._manual or state is OutputState.UNCONFIRMED):
            return Off("output", seen, "ammeter")
        return Off("output", state, "person") if self._manual else read_back("output", state)

    def _watch(self, before: float) -> OutputState | None:
        """What the current shows, after "off", of an output that drove `before`."""
        with suppress(InstrumentError):
            for _ in range(_LOOKS):
                if (now := self._meters.current_now()) is None:
                    return None
                if now < _STOPPED * before:
                    return OutputState.OFF
                self._run_clock.session.clock.sleep(_BETWEEN_LOOKS)
            return OutputState.ON if now and now > _UNCHANGED * before else None
        return None
