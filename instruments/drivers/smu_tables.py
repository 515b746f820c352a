"""The source-measure units, as tables. Accuracies are for one year.

Those of the 2400, 2401, 2450 and the B2900's A models, and the 2410's currents, are from the makers'
documents. So are the 2601's but for 100 nA, from the 2601B-PULSE's. The others were not checked.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from diodebench.instruments.settings import Settings

Row = tuple[float, float, float]  # full scale, % of reading, offset

_SAFE_TO_TOUCH = 42.0  # V; no unit goes beyond it unless the bench file says so


class Envelope(NamedTuple):
    """The most that a unit gives at once."""

    volts: float
    amps: float


@dataclass(frozen=True)
class SmuTable:
    """All that differs between units that share their commands."""

    identity: str  # a pattern
    envelopes: tuple[Envelope, ...]  # by rising voltage
    amps: tuple[Row, ...]
    volts: tuple[Row, ...]
    least_limit: float = 1e-9  # A
    interlock_above: float | None = None  # V
    channels: int = 1

    def envelope(self, settings: Settings) -> Envelope:
        """The one that gives the bench file's `max_voltage`, or else its `max_current`."""
        if volts := settings.max_voltage:
            return next((each for each in self.envelopes if each.volts >= volts), self.envelopes[-1])
        amps = settings.max_current or 0.0
        able = [each for each in self.envelopes if each.volts <= _SAFE_TO_TOUCH and each.amps >= amps]
        return able[-1] if able else self.envelopes[0]


_21_V, _210_V = Envelope(21.0, 1.05), Envelope(210.0, 0.105)

KEITHLEY_2400 = SmuTable(
    r"KEITHLEY.*MODEL 2400\b",
    (_21_V, _210_V),
    amps=(
        (1e-6, 0.029, 3e-10),
        (1e-5, 0.027, 7e-10),
        (1e-4, 0.025, 6e-9),
        (1e-3, 0.027, 6e-8),
        (0.01, 0.035, 6e-7),
        (0.1, 0.055, 6e-6),
        (1.0, 0.22, 5.7e-4),
    ),
    volts=((0.2, 0.012, 3e-4), (2.0, 0.012, 3e-4), (20.0, 0.015, 1.5e-3), (200.0, 0.015, 0.01)),
)
KEITHLEY_2401 = SmuTable(r"KEITHLEY.*MODEL 2401\b", (_21_V,), KEITHLEY_2400.amps, KEITHLEY_2400.volts[:3])
KEITHLEY_2410 = SmuTable(
    r"KEITHLEY.*MODEL 2410\b",
    (_21_V, Envelope(1100.0, 0.021)),
    amps=(*KEITHLEY_2400.amps[:4], (0.02, 0.035, 1.2e-6), *KEITHLEY_2400.amps[5:]),
    volts=(*KEITHLEY_2400.volts[:2], (20.0, 0.015, 1e-3), (1000.0, 0.015, 0.05)),
)

KEITHLEY_2450 = SmuTable(
    r"KEITHLEY.*MODEL 2450\b",
    (_21_V, _210_V),
    amps=(
        (1e-8, 0.1, 5e-11),
        (1e-7, 0.06, 1e-10),
        (1e-6, 0.025, 3e-10),
        (1e-5, 0.025, 7e-10),
        (1e-4, 0.02, 6e-9),
        (1e-3, 0.02, 6e-8),
        (0.01, 0.02, 6e-7),
        (0.1, 0.025, 6e-6),
        (1.0, 0.03, 5e-4),
    ),
    volts=(
        (0.02, 0.1, 1.5e-4),
        (0.2, 0.012, 2e-4),
        (2.0, 0.012, 3e-4),
        (20.0, 0.015, 1e-3),
        (200.0, 0.015, 0.01),
    ),
    interlock_above=21.0,
)
KEITHLEY_2460 = SmuTable(
    r"KEITHLEY.*MODEL 2460\b",
    (Envelope(7.35, 7.35), Envelope(10.5, 5.25), Envelope(21.0, 4.2), Envelope(105.0, 1.05)),
    amps=(
        (1e-6, 0.025, 7e-10),
        (1e-5, 0.025, 1e-9),
        *KEITHLEY_2450.amps[4:8],
        (1.0, 0.05, 5e-4),
        (4.0, 0.1, 2.5e-3),
        (5.0, 0.1, 2.5e-3),
        (7.0, 0.15, 5e-3),
    ),
    volts=(
        *KEITHLEY_2450.volts[1:3],
        *((scale, 0.015, 1e-3) for scale in (7.0, 10.0, 20.0)),
        (100.0, 0.015, 5e-3),
    ),
    least_limit=1e-6,
    interlock_above=21.0,
)
KEITHLEY_2470 = replace(
    KEITHLEY_2450,
    identity=r"KEITHLEY.*MODEL 2470\b",
    envelopes=(_21_V, _210_V, Envelope(1100.0, 0.0105)),
    amps=((1e-8, 0.1, 2.5e-10), (1e-7, 0.06, 3e-10), *KEITHLEY_2450.amps[2:]),
    volts=(*KEITHLEY_2450.volts[1:], (1000.0, 0.015, 0.05)),
)

# The Keithley 2600s and the Keysight B2900s are specified alike in these ranges.
_TO_1_A: tuple[Row, ...] = (
    (1e-7, 0.06, 1e-10),
    (1e-6, 0.025, 5e-10),
    (1e-5, 0.025, 1.5e-9),
    (1e-4, 0.02, 2.5e-8),
    (1e-3, 0.02, 2e-7),
    (0.01, 0.02, 2.5e-6),
    (0.1, 0.02, 2e-5),
    (1.0, 0.03, 1.5e-3),
)
_TO_1_5_A = (*_TO_1_A, (1.5, 0.05, 3.5e-3))
_TO_200_V = ((0.2, 0.015, 2.25e-4), (2.0, 0.02, 3.5e-4), (20.0, 0.015, 5e-3), (200.0, 0.015, 0.05))


def _twin(table: SmuTable, identity: str) -> SmuTable:
    return replace(table, identity=identity, channels=2)


_2601 = SmuTable(
    r"KEITHLEY[^,]*, ?(?:MODEL )?2601",
    (Envelope(6.06, 3.0), Envelope(40.4, 1.0)),
    amps=(*_TO_1_A, (3.0, 0.05, 3.5e-3)),
    volts=((0.1, 0.015, 1.5e-4), (1.0, 0.015, 2e-4), (6.0, 0.015, 1e-3), (40.0, 0.015, 8e-3)),
    least_limit=1e-8,
)
_2611 = SmuTable(
    r"KEITHLEY[^,]*, ?(?:MODEL )?2611",
    (Envelope(20.2, 1.5), Envelope(202.0, 0.1)),
    _TO_1_5_A,
    _TO_200_V,
    least_limit=1e-8,
    interlock_above=20.2,
)
_2635 = replace(
    _2611,
    identity=r"KEITHLEY[^,]*, ?(?:MODEL )?2635",
    amps=((1e-10, 0.15, 1.2e-13), (1e-9, 0.15, 2.4e-13), (1e-8, 0.15, 3e-12), *_TO_1_5_A),
    least_limit=1e-9,
)
# The first of a series stands for it until one has said which it is.
SERIES_2600 = (
    _twin(_2611, r"KEITHLEY[^,]*, ?(?:MODEL )?261[24]"),
    _2611,
    _2601,
    _twin(_2601, r"KEITHLEY[^,]*, ?(?:MODEL )?260[246]"),
    _2635,
    _twin(_2635, r"KEITHLEY[^,]*, ?(?:MODEL )?2636"),
    _twin(replace(_2635, amps=_2635.amps[1:]), r"KEITHLEY[^,]*, ?(?:MODEL )?2634"),
)

_B2901 = SmuTable(
    r", ?B2901[ABC]\b",
    (Envelope(6.0, 3.03), Envelope(21.0, 1.515), _210_V),
    (*_TO_1_5_A, (3.0, 0.4, 7e-3)),
    _TO_200_V,
    least_limit=1e-8,
    interlock_above=42.0,
)
_B2911 = replace(_B2901, identity=r", ?B2911[ABC]\b", amps=((1e-8, 0.1, 5e-11), *_B2901.amps))
SERIES_B2900 = (
    _twin(_B2901, r", ?B2902[ABC]\b"),
    _B2901,
    _B2911,
    _twin(_B2911, r", ?B2912[ABC]\b"),
    SmuTable(r", ?B2901[BC]L\b", (Envelope(21.0, 1.5),), _TO_1_5_A[1:], _TO_200_V[:3], least_limit=1e-8),
    replace(
        _B2911, identity=r", ?B2910[BC]L\b", envelopes=(Envelope(21.0, 1.5), _210_V), amps=_B2911.amps[:-1]
    ),
)
