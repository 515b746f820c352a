"""The temperature around the part: a room that drifts, and a stage that a controller drives."""

import math
import random

_DRIFTS = ((0.25, 5400.0), (0.05, 700.0))  # K and period in s: the weather, and the heating
_STAGE_LAG = 150.0  # s, left to itself
_LOOP_LAG = 20.0  # s, under control and not short of power
_HOLDER_LAG = 12.0  # s; the part trails the stage, where the controller's sensor sits
_MOST_COOLING = 80.0  # K below the room


class Surroundings:
    """Kelvin. Times are seconds since the bench was made."""

    def __init__(self, ambient: float, drift: random.Random | None) -> None:
        self._ambient = ambient
        self._waves = [(size * drift.uniform(-1, 1), period) for size, period in _DRIFTS] if drift else []
        self.room = self.stage = self.holder = ambient
        self.setpoint = ambient  # where the control loop aims now
        self.goal = ambient  # where a ramp is taking the setpoint
        self.ramp = math.inf  # K/s
        self.reach = 0.0  # K above the room that the heater can hold; 0 when it is off
        self._used = False

    @property
    def longest_step(self) -> float:
        """One step can cover any time, once nothing trails anything else."""
        if not (self._used or self.reach):
            return math.inf
        resting = self._within_reach(self.goal) if self.reach else self.room
        return 1.0 if max(abs(self.stage - resting), abs(self.holder - resting)) > 1e-3 else 60.0

    @property
    def effort(self) -> float:
        """The fraction of its power that the heater gives."""
        if not self.reach:
            return 0.0
        wanted = self.stage - self.room + (self.setpoint - self.stage) * _STAGE_LAG / _LOOP_LAG
        return min(abs(wanted) / self.reach, 1.0)

    def step(self, seconds: float, end: float) -> None:
        self.room = self._ambient + sum(size * math.sin(math.tau * end / span) for size, span in self._waves)
        most = self.ramp * seconds
        self.setpoint += max(-most, min(self.goal - self.setpoint, most))
        self._used = self._used or self.reach > 0
        if not self._used:
            self.stage = self.holder = self.room
            return
        coldest = relax(self.stage, self._within_reach(0.0), seconds, _STAGE_LAG)
        hottest = relax(self.stage, self._within_reach(math.inf), seconds, _STAGE_LAG)
        self.stage = max(coldest, min(relax(self.stage, self.setpoint, seconds, _LOOP_LAG), hottest))
        self.holder = relax(self.holder, self.stage, seconds, _HOLDER_LAG)

    def _within_reach(self, kelvin: float) -> float:
        return max(self.room - min(self.reach, _MOST_COOLING), min(kelvin, self.room + self.reach))


def relax(value: float, goal: float, seconds: float, lag: float) -> float:
    """Where a first-order lag has got to."""
    return goal + (value - goal) * math.exp(-seconds / lag) if lag else goal
