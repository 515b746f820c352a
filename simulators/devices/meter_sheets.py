"""The multimeters' figures. Where no shunt is published, the burden is the largest that is.

A shunt of 0.1 Ω is given with its fuse and wiring: halfway to the largest burden.
"""

from dataclasses import replace

from diodebench.simulators.devices.multimeter import MeterModel
from diodebench.simulators.devices.ranges import Range

HP_34401A = MeterModel(
    "HEWLETT-PACKARD,34401A,0,11-5-2",
    volts=(
        Range(0.1, 0.0050, 0.0035),
        Range(1, 0.0040, 0.0007),
        Range(10, 0.0035, 0.0005),
        Range(100, 0.0045, 0.0006),
        Range(1000, 0.0045, 0.0010, reach=1),
    ),
    amps=(
        Range(0.01, 0.05, 0.02, 5),
        Range(0.1, 0.05, 0.005, 5),
        Range(1, 0.10, 0.01, 0.55),
        Range(3, 0.12, 0.02, 0.383, reach=1),
    ),
    ohms=(Range(100, 0.010, 0.004), *(Range(10.0**decade, 0.010, 0.001) for decade in range(3, 9))),
)

KEYSIGHT_34461A = replace(
    HP_34401A,
    identity="Keysight Technologies,34461A,MY{},A.02.16-02.40-02.16-00.51-03-01",
    amps=(
        Range(1e-4, 0.05, 0.025, 110),
        Range(1e-3, 0.05, 0.006, 110),
        Range(0.01, 0.05, 0.02, 5),
        Range(0.1, 0.05, 0.005, 5),
        Range(1, 0.10, 0.01, 0.7),
        Range(3, 0.20, 0.02, 2 / 3, reach=1),
        Range(10, 0.12, 0.01, 0.05, reach=1, own_socket=True),
    ),
)

KEYSIGHT_34465A = MeterModel(
    "Keysight Technologies,34465A,MY{},A.02.16-02.40-02.16-00.51-03-01",
    volts=(
        Range(0.1, 0.0050, 0.0035),
        Range(1, 0.0035, 0.0004),
        Range(10, 0.0030, 0.0004),
        Range(100, 0.0040, 0.0006),
        Range(1000, 0.0040, 0.0006, reach=1),
    ),
    amps=(
        Range(1e-6, 0.05, 0.005, 1100),
        Range(1e-5, 0.05, 0.002, 1100),
        Range(1e-4, 0.05, 0.001, 1100),
        Range(1e-3, 0.05, 0.005, 110),
        Range(0.01, 0.05, 0.02, 2.7),
        Range(0.1, 0.05, 0.005, 2.7),
        Range(1, 0.08, 0.01, 0.7),
        *KEYSIGHT_34461A.amps[-2:],
    ),
    ohms=(Range(100, 0.006, 0.004), *(Range(10.0**decade, 0.004, 0.0005) for decade in range(3, 9))),
    cycles=(0.02, 0.06, 0.2, 1, 10, 100),
    thermocouples=True,
)

GENERIC = replace(
    KEYSIGHT_34461A, identity="Simulated,SCPI multimeter,{},1.0", amps=KEYSIGHT_34461A.amps[:-1]
)

SIGLENT_SDM3055 = MeterModel(
    "Siglent Technologies,SDM3055,SDM35{},1.01.01.25",
    volts=(
        Range(0.2, 0.015, 0.004),
        Range(2, 0.015, 0.003),
        Range(20, 0.015, 0.004),
        Range(200, 0.015, 0.003),
        Range(1000, 0.015, 0.003, reach=1),
    ),
    amps=(
        Range(2e-4, 0.055, 0.005, 40),
        Range(2e-3, 0.055, 0.005, 40),
        Range(0.02, 0.095, 0.02, 2.5),
        Range(0.2, 0.07, 0.008, 2.5),
        Range(2, 0.17, 0.02, 0.05),
        Range(10, 0.25, 0.01, 0.03, reach=1),
    ),
    ohms=tuple(Range(2 * 10.0**decade, 0.030, 0.005) for decade in range(2, 7)),
    cycles=(0.3, 1, 10),
    high_impedance_to=2,
    fuse=10,
    steps_up=True,
    thermocouples=True,
)

RIGOL_DM3058 = replace(
    SIGLENT_SDM3055,
    identity="Rigol Technologies,DM3058,DM3L{},01.01.00.02.03.01",
    steps_up=False,
    thermocouples=False,
)

KEITHLEY_2000 = replace(
    HP_34401A,
    identity="KEITHLEY INSTRUMENTS INC.,MODEL 2000,{},A19  /A02",
    volts=(
        Range(0.1, 0.0050, 0.0035),
        Range(1, 0.0030, 0.0007),
        Range(10, 0.0030, 0.0005),
        Range(100, 0.0045, 0.0006),
        Range(1000, 0.0045, 0.0006, reach=1.01),
    ),
    amps=(
        Range(0.01, 0.05, 0.008, 10),
        Range(0.1, 0.05, 0.08, 0.2),
        Range(1, 0.08, 0.008, 0.2),
        Range(3, 0.12, 0.004, 0.217, reach=1.034),
    ),
    cycles=(0.01, 10),
    thermocouples=True,
)

KEITHLEY_DMM6500 = MeterModel(
    "KEITHLEY INSTRUMENTS,MODEL DMM6500,{},1.7.12b",
    volts=(
        Range(0.1, 0.0030, 0.0035),
        Range(1, 0.0025, 0.0006),
        Range(10, 0.0025, 0.0005),
        Range(100, 0.0040, 0.0006),
        Range(1000, 0.0040, 0.0006, reach=1.01),
    ),
    amps=(
        *(Range(each, 0.045, 0.005, 0.1 / each) for each in (1e-5, 1e-4, 1e-3)),
        Range(0.01, 0.02, 0.005, 10),
        Range(0.1, 0.02, 0.005, 1.5),
        Range(1, 0.04, 0.005, 0.325),
        Range(3, 0.05, 0.004, 0.333, reach=1.01),
        Range(10, 0.22, 0.025, 0.005, reach=1.01, own_socket=True),
    ),
    ohms=(Range(100, 0.0085, 0.002), *(Range(10.0**decade, 0.0075, 0.0006) for decade in range(3, 9))),
    cycles=(0.0005, 12),
    thermocouples=True,
)


def _counted(full_scale: float, gain: float, counts: int, burden: float = 0.0) -> Range:
    return Range(full_scale, gain, counts / 50000 * 100, burden, reach=1.1)


OWON_XDM1041 = MeterModel(
    "OWON,XDM1041,{},V4.0.0,3",
    volts=(
        _counted(0.05, 0.1, 10),
        *(_counted(full_scale, 0.05, 5) for full_scale in (0.5, 5, 50)),
        _counted(500, 0.1, 5),
        Range(1000, 0.1, 0.1, reach=1),
    ),
    amps=(
        _counted(5e-4, 0.15, 20, 100),
        _counted(5e-3, 0.15, 10, 100),
        _counted(0.05, 0.15, 20, 1),
        _counted(0.5, 0.15, 10, 1),
        _counted(5, 0.5, 10, 0.01)._replace(own_socket=True),
        Range(10, 0.5, 0.1, 0.01, reach=1, own_socket=True),
    ),
    ohms=(_counted(500, 0.15, 10), *(_counted(5 * 10.0**decade, 0.15, 5) for decade in range(3, 8))),
    high_impedance_to=0,
    fuse=0.6,
    overload=1e9,
    four_wire=False,
    thermocouples=True,
)
