"""Tells a thermometer's lone wrong reading from a real change, by the reading that follows it."""

from dataclasses import dataclass, replace

JUMP = 0.6  # K; more than a probe's noise or a DS18B20's coarsest step, and 0.2 % of the temperature


@dataclass(frozen=True)
class Temperatures:
    """What a bench's sensors read at one time, in K. None where one gave nothing believable."""

    time: float
    part: float | None
    stage: float | None  # the controller's own sensor; the same as `part` on a bench with one of the two
    trouble: str = ""
    rejected: float | None = None  # a lone jump

    @property
    def hottest(self) -> float:
        return max(self.part or 0, self.stage or 0)


class JumpFilter:
    """Holds back a reading that is far from the one before, until the next bears it out or does not.

    A reading is borne out if it lies between its neighbours, as on a ramp or after a step. The very first
    has only the next to agree with.
    """

    def __init__(self) -> None:
        self._before: dict[str, float] = {}
        self.doubted: Temperatures | None = None

    def add(self, reading: Temperatures) -> list[Temperatures]:
        """The readings that are now settled, in order. A lone jump has become a gap."""
        settled = [self._judge(self.doubted, reading)] if self.doubted else []
        values = _values(reading)
        if all(_between(kelvin, self._before.get(sensor)) for sensor, kelvin in values.items()):
            self._before |= values
            self.doubted = None
            return [*settled, reading]
        self.doubted = reading
        return settled

    def _judge(self, reading: Temperatures, after: Temperatures) -> Temperatures:
        for sensor, kelvin in _values(reading).items():
            before = self._before.get(sensor)
            if _between(kelvin, before, _values(after).get(sensor)):
                self._before[sensor] = kelvin
                continue
            # With nothing before it, either of the two may be the wrong one, and a third will tell.
            self._before.setdefault(sensor, kelvin)
            reading = replace(reading, part=None) if sensor == "part" else replace(reading, stage=None)
            reading = replace(reading, rejected=kelvin)
        return reading


def _values(reading: Temperatures) -> dict[str, float]:
    both = {"part": reading.part, "stage": reading.stage}
    return {sensor: kelvin for sensor, kelvin in both.items() if kelvin is not None}


def _between(kelvin: float, *neighbours: float | None) -> bool:
    known = [each for each in neighbours if each is not None]
    return bool(known) and min(known) - JUMP <= kelvin <= max(known) + JUMP
