import random

import pytest

from diodebench.simulators import SimulatedBench, VirtualClock
from diodebench.simulators.devices.scpi import _table
from diodebench.simulators.models import MODELS
from support.wire import Wire, wired


@pytest.fixture
def meter():
    with wired() as sim:
        yield sim.ammeter


@pytest.mark.parametrize(
    "message",
    [
        "CURR:RANG 0.01",
        ":sense:current:dc:range:upper 1E-2",
        "SENS:CURR:DC:RANG 10 mA;",
        "CURR:NPLC 1;RANG 0.01",
        "CURR:NPLC 1;*CLS;RANG 0.005",
        "FUNC 'CURR'; :CURR:RANG 0.01\r",
        '\nFUNC "CURRent:DC";:CURR:RANG\t.012',
    ],
)
def test_every_spelling_is_taken(meter, message):
    assert meter(message, "CURR:RANG?;:SYST:ERR?") == '+1.00000000E-02;+0,"No error"'


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("CURRE:RANG?", -113),
        ("CURR:NPLC 1;CURR:RANG?", -113),
        ("NONSENSE;*IDN?", -113),
        ("CURR:RANG", -109),
        ("*IDN? 1", -108),
        ("CURR:RANG ten", -104),
        ("CURR:RANG 50", -222),
        ("CURR:RANG:AUTO MAYBE", -224),
        ("FETCH?", -230),
    ],
)
def test_a_wrong_command_gets_no_reply_and_queues_an_error(meter, message, code):
    assert meter(message) == ""
    assert meter("SYST:ERR?").startswith(f"{code},")
    assert meter("SYST:ERR?") == '+0,"No error"'


def test_the_error_queue_overflows(meter):
    meter(*["WHAT"] * 30)
    assert [meter("SYST:ERR?")[:4] for _ in range(21)] == ["-113"] * 19 + ["-350", '+0,"']


def test_a_message_may_come_in_pieces(meter):
    meter.socket.sendall(b"*OP")
    assert meter.waiting() == ""
    assert meter("C?") == "1"


PARAMETERS = [
    "",
    "0",
    "1",
    "2",
    "-1",
    "0.5",
    "1e999",
    "9" * 5000,
    "MAX",
    "MIN",
    "DEF",
    "ON",
    "CH1",
    "A",
    '"',
    "\xb2",
]


@pytest.mark.parametrize("model", [name for name in MODELS if ":" not in name and name != "ds18b20"])
def test_no_command_or_noise_upsets_an_instrument(model):
    role, chance = MODELS[model].roles[0], random.Random(model)
    for _ in range(4):
        with wired(**{"thermometer": None, role: model}, timing=False) as sim:
            device, wire = sim.devices[role], getattr(sim, role)
            for entry in _table(type(device)) if hasattr(device, "kept") else ():
                words = chance.choices(PARAMETERS, k=chance.randrange(4))
                device.answer(f"{chance.choice(spellings(entry.header))} {','.join(words)}")
            wire(chance.randbytes(300).decode("latin-1") + "\n")
            identity = wire("*IDN?")
        assert device.serial_number in identity or model in ("hp-34401a", "hp-e3631a", "korad-ka3005p")


def test_nor_does_a_wrong_setting_upset_the_adapter():
    with SimulatedBench("smu", clock=VirtualClock(), link="prologix") as sim:
        sim.resources["adapter"] = sim.adapter
        with (adapter := Wire(sim, "adapter")).socket:
            for name in ("mode", "auto", "addr", "read_tmo_ms"):
                for word in PARAMETERS:
                    adapter(f"++{name} {word}", "*IDN?")
                    assert "MODEL 2400" in adapter("++mode 1", "++auto 1", "++addr 21", "*IDN?")


def spellings(header):
    before, _, rest = header.replace("#", "").replace("[1]", "").partition("{")
    choices, _, after = rest.partition("}")
    return [(before + each + after).replace("[", "").replace("]", "") for each in choices.split("|")]
