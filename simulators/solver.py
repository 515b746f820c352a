"""The operating point of a source, a resistance and a part in one loop."""

import math
from typing import NamedTuple

from diodebench.simulators.parts import Part

_WIDEST = 2000.0  # V; beyond what any source here gives
_NUDGE = 1e-7  # V, for the slope
_CLOSE = 1e-10  # V
_FLOOD = 1e200  # A


class Point(NamedTuple):
    """The state of the loop at one instant."""

    source_voltage: float
    loop_current: float
    voltage: float  # between the part's leads
    current: float  # through the part
    junction_voltage: float


class Load(NamedTuple):
    """What a source sees."""

    part: Part
    kelvin: float
    resistance: float  # in series with the part
    leak: float  # S across the part: a voltmeter's input

    def at_voltage(self, volts: float, guess: float) -> Point:
        divider = 1 + self.leak * self.resistance
        return self._where(divider, self.part.Rs * divider + self.resistance, volts, guess)

    def at_current(self, amps: float, guess: float) -> Point:
        return self._where(self.leak, 1 + self.leak * self.part.Rs, amps, guess)

    def _current(self, volts: float) -> float:
        try:
            return self.part.current(volts, self.kelvin)
        except OverflowError:  # a wild guess on the way to the answer
            return math.copysign(_FLOOD, volts)

    def _where(self, per_volt: float, per_amp: float, total: float, volts: float) -> Point:
        """Solve per_volt·v + per_amp·i(v) = total for the junction's v: Newton, kept in a bracket."""
        low, high, last_step = -_WIDEST, _WIDEST, _WIDEST
        while True:
            amps = self._current(volts)
            excess = per_volt * volts + per_amp * amps - total
            if excess == 0 or high - low < _CLOSE:
                break
            low, high = (low, volts) if excess > 0 else (volts, high)
            conductance = (self._current(volts + _NUDGE) - amps) / _NUDGE
            slope = per_volt + per_amp * conductance
            step = -excess / slope if slope > 0 else _WIDEST
            if abs(step) < _CLOSE:
                volts, amps = volts + step, amps + conductance * step
                break
            if not (low < volts + step < high and abs(step) < 0.7 * last_step):
                step = (low + high) / 2 - volts
            volts, last_step = volts + step, abs(step)
        across = volts + amps * self.part.Rs
        loop = amps + across * self.leak
        return Point(across + loop * self.resistance, loop, across, amps, volts)
