"""The SCPI supplies, as tables."""

from dataclasses import replace
from functools import partial

from diodebench.instruments.drivers.scpi_supply import Flag, ScpiSupply, SupplyCommands, SupplyTable
from diodebench.instruments.drivers.supply import SUPPLY_OVERRIDES
from diodebench.instruments.links.framing import Framing
from diodebench.instruments.model import SOCKET_EXAMPLE, Model
from diodebench.instruments.replies import matching
from diodebench.instruments.specs import Accuracy, SourceSpec

_TYPICAL = SourceSpec(
    max_voltage=30.0,
    max_current=3.0,
    voltage_step=0.001,
    current_step=0.001,
    min_current_limit=0.001,
    voltage_accuracy=Accuracy(0.001, 0.02),
    limit_accuracy=Accuracy(0.005, 0.01),
)


def _generic(channel: str) -> SupplyCommands:
    return SupplyCommands(select=(f"INST:NSEL {channel}",) if channel else ())


_GENERIC = SupplyTable(dict.fromkeys(("", "1", "2", "3", "4"), _TYPICAL), _generic, known=False)


def _dp832(channel: str) -> SupplyCommands:
    mode = matching("CV|CC|UR")
    return SupplyCommands(
        select=(f":INST:NSEL {channel}",),
        voltage=(":SOUR:VOLT {}", ":SOUR:VOLT?"),
        limit=(":SOUR:CURR {}", ":SOUR:CURR?"),
        output=(f":OUTP CH{channel},OFF", f":OUTP CH{channel},ON"),
        is_on=Flag(f":OUTP? CH{channel}"),
        is_limiting=Flag(f":OUTP:MODE? CH{channel}", lambda reply: mode(reply) != "CV"),
    )


# It takes up to 118 ms to act on a setting, which the rise and fall include.
_DP832_HIGH = replace(
    _TYPICAL,
    max_voltage=32.0,
    max_current=3.2,
    voltage_step=0.01,
    voltage_accuracy=Accuracy(0.0005, 0.02),
    limit_accuracy=Accuracy(0.002, 0.005),
    rise_time=0.17,
    fall_time=0.52,
)
_DP832_LOW = replace(_DP832_HIGH, max_voltage=5.3, voltage_accuracy=Accuracy(0.001, 0.005), fall_time=0.22)
_DP832 = SupplyTable(
    {"1": _DP832_HIGH, "2": _DP832_HIGH, "3": _DP832_LOW}, _dp832, variants={"DP832A": 0.001}
)


def _spd3303x(channel: str) -> SupplyCommands:
    status = matching("0x([0-9a-f]+)")

    def bit(place: int) -> Flag:
        return Flag("SYST:STAT?", lambda reply: bool(int(status(reply), 16) >> place & 1))

    return SupplyCommands(
        voltage=(f"CH{channel}:VOLT {{}}", f"CH{channel}:VOLT?"),
        limit=(f"CH{channel}:CURR {{}}", f"CH{channel}:CURR?"),
        output=(f"OUTP CH{channel},OFF", f"OUTP CH{channel},ON"),
        is_on=bit(int(channel) + 3),
        is_limiting=bit(int(channel) - 1),
    )


_SPD3303X_CHANNEL = replace(
    _TYPICAL,
    max_voltage=32.0,
    max_current=3.2,
    voltage_accuracy=Accuracy(0.0003, 0.01),
    limit_accuracy=Accuracy(0.003, 0.01),
    rise_time=0.05,
    fall_time=0.4,
)
_SPD3303X = SupplyTable(dict.fromkeys("12", _SPD3303X_CHANNEL), _spd3303x, variants={"SPD3303X-E": 0.01})


def _e36312a(channel: str) -> SupplyCommands:
    condition = matching(r"\+?(\d+)")
    return SupplyCommands(
        select=(f":INST:NSEL {channel}",),
        voltage=(f"VOLT {{}},(@{channel})", f"VOLT? (@{channel})"),
        limit=(f"CURR {{}},(@{channel})", f"CURR? (@{channel})"),
        output=(f"OUTP 0,(@{channel})", f"OUTP 1,(@{channel})"),
        is_on=Flag("OUTP:STAT?"),
        # Of the two low bits, only 2 means constant voltage.
        is_limiting=Flag(
            f":STAT:QUES:INST:ISUM{channel}:COND?", lambda reply: int(condition(reply)) & 3 != 2
        ),
    )


_E36312A_HIGH = replace(
    _TYPICAL,
    max_voltage=25.75,
    max_current=1.03,
    voltage_accuracy=Accuracy(0.001, 0.01),
    rise_time=0.05,
    fall_time=0.4,
)
_E36312A_LOW = replace(_E36312A_HIGH, max_voltage=6.18, max_current=5.15, min_current_limit=0.002)
_E36312A = SupplyTable({"1": _E36312A_LOW, "2": _E36312A_HIGH, "3": _E36312A_HIGH}, _e36312a)

_model = partial(Model, roles=("source",), overrides=(*SUPPLY_OVERRIDES, "channel"))

MODELS = (
    _model(
        "rigol-dp832",
        "Rigol DP832 or DP832A",
        build=partial(ScpiSupply, _DP832),
        example="TCPIP::192.168.1.20::5555::SOCKET",
        framing=Framing(serial_write_termination="\r\n"),
        identity=r"RIGOL.*, ?DP832",
        clients=("QCoDeS", "sigrok-cli"),
    ),
    _model(
        "siglent-spd3303x",
        "Siglent SPD3303X or SPD3303X-E",
        build=partial(ScpiSupply, _SPD3303X),
        example="TCPIP::192.168.1.20::INSTR",
        framing=Framing(pacing=0.1, pause_before_read=True),
        identity=r"SIGLENT.*, ?SPD3303X",
        clients=("PyMeasure",),
    ),
    _model(
        "keysight-e36312a",
        "Keysight E36312A",
        build=partial(ScpiSupply, _E36312A),
        example="TCPIP::192.168.1.20::INSTR",
        framing=Framing(),
        identity=r", ?E36312A",
        clients=("PyMeasure",),
    ),
    _model(
        "scpi-supply",
        "Any SCPI supply",
        build=partial(ScpiSupply, _GENERIC),
        example=SOCKET_EXAMPLE,
        framing=Framing(),
        clients=("PyMeasure",),
    ),
)
