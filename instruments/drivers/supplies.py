"""The SCPI supplies, as tables."""

from dataclasses import replace
from functools import partial

from diodebench.instruments.drivers.known_state import Leftover
from diodebench.instruments.drivers.scpi_supply import Flag, ScpiSupply, SupplyCommands, SupplyTable
from diodebench.instruments.drivers.supply import SUPPLY_OVERRIDES
from diodebench.instruments.links.framing import CTRL_C, Framing, SerialFormat
from diodebench.instruments.model import SERIAL_EXAMPLE, SOCKET_EXAMPLE, Model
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
        leftovers=(
            Leftover("runs its timer", Flag(":TIMER?"), ":TIMER OFF"),
            Leftover("runs its delayer", Flag(":DELAY?"), ":DELAY OFF"),
        ),
        clearing=() if channel == "3" else (":OUTP:TRAC CH1,OFF", ":OUTP:TRAC CH2,OFF"),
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
    {"1": _DP832_HIGH, "2": _DP832_HIGH, "3": _DP832_LOW}, _dp832, variants={"DP832A": 0.001}, reads_back=True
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
        leftovers=(
            Leftover("has its outputs in series or in parallel", bit(3), "OUTP:TRACK 0"),
            Leftover("runs its timer", bit(int(channel) + 5), f"TIMER CH{channel},OFF"),
        ),
        error_query=None,  # its queue misses refusals, and holds errors for commands that worked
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
_SPD3303X = SupplyTable(
    dict.fromkeys("12", _SPD3303X_CHANNEL), _spd3303x, variants={"SPD3303X-E": 0.01}, reads_back=True
)


def _is_unregulated(channel: str) -> Flag:
    condition = matching(r"\+?(\d+)")
    # Of the two low bits, only 2 means constant voltage.
    return Flag(f":STAT:QUES:INST:ISUM{channel}:COND?", lambda reply: int(condition(reply)) & 3 != 2)


def _e36312a(channel: str) -> SupplyCommands:
    pairing = matching("OFF|SER|PAR")
    paired = Leftover(
        "has its outputs in series or in parallel",
        Flag("OUTP:PAIR?", lambda reply: pairing(reply) != "OFF"),
        "OUTP:PAIR OFF",
    )
    own = ("VOLT:MODE FIX", "CURR:MODE FIX", "VOLT:SENS INT", "OUTP:DEL:RISE 0", "OUTP:DEL:FALL 0")
    alone = channel == "1"  # only the other two can be paired, or track each other
    return SupplyCommands(
        select=(f":INST:NSEL {channel}",),
        voltage=(f"VOLT {{}},(@{channel})", f"VOLT? (@{channel})"),
        limit=(f"CURR {{}},(@{channel})", f"CURR? (@{channel})"),
        output=(f"OUTP 0,(@{channel})", f"OUTP 1,(@{channel})"),
        is_on=Flag("OUTP:STAT?"),
        is_limiting=_is_unregulated(channel),
        leftovers=() if alone else (paired,),
        clearing=(
            f"ABOR (@{channel})",  # a list that is running, or waiting for its trigger
            *(f"{command},(@{channel})" for command in own),
            "OUTP:COUP:CHAN NONE",
            *(() if alone else ("OUTP:TRAC OFF",)),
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
_E36312A = SupplyTable({"1": _E36312A_LOW, "2": _E36312A_HIGH, "3": _E36312A_HIGH}, _e36312a, reads_back=True)


def _e3631a(channel: str) -> SupplyCommands:
    own = {"P6V": "1", "P25V": "2"}.get(channel, channel)
    others = (other for other in "123" if other != own)
    return SupplyCommands(
        select=(f"INST:NSEL {own}",),
        is_limiting=_is_unregulated(own),
        leftovers=(Leftover("has its 25 V outputs tracking", Flag("OUTP:TRAC?"), "OUTP:TRAC OFF"),),
        # One switch serves all three outputs, so the other two come on as well.
        clearing=tuple(command for other in others for command in (f"INST:NSEL {other}", "VOLT 0")),
    )


# Its accuracies and settling times are not confirmed. The third output is negative, and is not offered.
_E3631A_LOW = replace(
    _TYPICAL,
    max_voltage=6.18,
    max_current=5.15,
    voltage_accuracy=Accuracy(0.001, 0.005),
    limit_accuracy=Accuracy(0.002, 0.01),
    rise_time=0.06,
    fall_time=0.25,
)
_E3631A_HIGH = replace(
    _TYPICAL,
    max_voltage=25.75,
    max_current=1.03,
    voltage_step=0.002,
    voltage_accuracy=Accuracy(0.0005, 0.02),
    limit_accuracy=Accuracy(0.0015, 0.004),
    rise_time=0.1,
    fall_time=0.45,
)
_E3631A = SupplyTable(
    {"1": _E3631A_LOW, "2": _E3631A_HIGH, "P6V": _E3631A_LOW, "P25V": _E3631A_HIGH}, _e3631a, reads_back=True
)

_model = partial(Model, roles=("source",), overrides=(*SUPPLY_OVERRIDES, "channel"))

MODELS = (
    _model(
        "rigol-dp832",
        "Rigol DP832 or DP832A",
        build=partial(ScpiSupply, _DP832),
        example="TCPIP::192.168.1.20::5555::SOCKET",
        framing=Framing(serial_write_termination="\r\n", local=":SYST:LOC"),
        identity=r"RIGOL.*, ?DP832",
        clients=("QCoDeS", "sigrok-cli"),
    ),
    _model(
        "siglent-spd3303x",
        "Siglent SPD3303X or SPD3303X-E",
        build=partial(ScpiSupply, _SPD3303X),
        example="TCPIP::192.168.1.20::INSTR",
        framing=Framing(pacing=0.1, pause_before_read=True, local="*UNLOCK"),
        identity=r"SIGLENT.*, ?SPD3303X",
        clients=("PyMeasure",),
    ),
    _model(
        "keysight-e36312a",
        "Keysight E36312A",
        build=partial(ScpiSupply, _E36312A),
        example="TCPIP::192.168.1.20::INSTR",
        framing=Framing(local="SYST:LOC"),
        identity=r", ?E36312A",
        clients=("PyMeasure",),
    ),
    _model(
        "hp-e3631a",
        "HP, Agilent or Keysight E3631A",
        build=partial(ScpiSupply, _E3631A),
        example=SERIAL_EXAMPLE,
        # Paced, since only Windows heeds its handshake.
        framing=Framing(
            SerialFormat(stop_bits=2),
            handshake=True,
            pacing=0.05,
            remote="SYST:REM",
            local="SYST:LOC",
            interrupt=CTRL_C,
        ),
        identity=r", ?E3631A",
        clients=("PyMeasure",),
    ),
    _model(
        "scpi-supply",
        "Any SCPI supply",
        build=partial(ScpiSupply, _GENERIC),
        example=SOCKET_EXAMPLE,
        framing=Framing(remote="SYST:REM", local="SYST:LOC"),
        clients=("PyMeasure",),
    ),
)
