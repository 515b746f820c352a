"""What each driver sends, and what it makes of the replies that the manuals show."""

import pytest

from diodebench.instruments import InstrumentError, LinkError
from diodebench.instruments.roles import Reading, SourceState
from diodebench.instruments.specs import Range
from support.instruments import scripted

CONFIGURED = '"{} {:+.6E},+1.000000E-05"'.format


@pytest.mark.parametrize(
    ("model", "channel", "replies", "sent"),
    [
        (
            "korad-ka3005p",
            None,
            {"ISET1?": "0.125", "VSET1?": "01.50", "STATUS?": "\xf0"},
            "ISET1:0.125 | ISET1? | VSET1:01.50 | VSET1? | OUT1 | STATUS? | STATUS?",
        ),
        (
            "rigol-dp832",
            "2",
            {":SOUR:CURR?": "0.125", ":SOUR:VOLT?": "1.500", ":OUTP? CH2": "ON", ":OUTP:MODE? CH2": "CC"},
            ":INST:NSEL 2 | :SOUR:CURR 0.125 | :SOUR:CURR? | :INST:NSEL 2 | :SOUR:VOLT 1.5 | :SOUR:VOLT? | "
            ":INST:NSEL 2 | :OUTP CH2,ON | :INST:NSEL 2 | :OUTP? CH2",
        ),
        (
            "siglent-spd3303x",
            "CH2",
            {"CH2:CURR?": "0.125", "CH2:VOLT?": "1.500", "SYST:STAT?": "0x0226"},
            "CH2:CURR 0.125 | CH2:CURR? | CH2:VOLT 1.5 | CH2:VOLT? | OUTP CH2,ON | SYST:STAT?",
        ),
        (
            "keysight-e36312a",
            None,
            {
                "CURR? (@1)": "+1.25000000E-01",
                "VOLT? (@1)": "+1.50000000E+00",
                "OUTP:STAT?": "1",
                ":STAT:QUES:INST:ISUM1:COND?": "+1",
            },
            ":INST:NSEL 1 | CURR 0.125,(@1) | CURR? (@1) | :INST:NSEL 1 | VOLT 1.5,(@1) | VOLT? (@1) | "
            ":INST:NSEL 1 | OUTP 1,(@1) | :INST:NSEL 1 | OUTP:STAT?",
        ),
        (
            "hp-e3631a",
            "P25V",
            {
                "CURR?": "+1.25000000E-01",
                "VOLT?": "+1.50000000E+00",
                "OUTP?": "1",
                ":STAT:QUES:INST:ISUM2:COND?": "1",
            },
            "INST:NSEL 2 | CURR 0.125 | CURR? | INST:NSEL 2 | VOLT 1.5 | VOLT? | "
            "INST:NSEL 2 | OUTP ON | INST:NSEL 2 | OUTP?",
        ),
        (
            "keithley-2600",
            "b",
            {
                "print(smub.source.limiti)": "1.25000e-01",
                "print(smub.source.levelv)": "1.50000e+00",
                "print(smub.source.output)": "1.00000e+00",
                "print(smub.source.compliance)": "true",
            },
            "smub.source.limiti=0.125 | print(smub.source.limiti) | smub.source.levelv=1.5 | "
            "print(smub.source.levelv) | smub.source.output=1 | print(smub.source.output)",
        ),
        (
            "keysight-b2900",
            "2",
            {
                ":SENS2:CURR:PROT?": "+1.25E-01",
                ":SOUR2:VOLT?": "+1.5E+00",
                ":OUTP2?": "1",
                ":SENS2:CURR:PROT:TRIP?": "1",
            },
            ":SENS2:CURR:PROT 0.125 | :SENS2:CURR:PROT? | :SOUR2:VOLT 1.5 | :SOUR2:VOLT? | "
            ":OUTP2 1 | :OUTP2?",
        ),
        (
            "keithley-2450",
            None,
            {
                "*LANG?": "SCPI",
                ":SOUR:VOLT:ILIM?": "0.125",
                ":SOUR:VOLT?": "1.5",
                ":OUTP?": "1",
                ":SOUR:VOLT:ILIM:TRIP?": "1",
            },
            ":SOUR:VOLT:ILIM 0.125 | :SOUR:VOLT:ILIM? | :SOUR:VOLT 1.5 | :SOUR:VOLT? | :OUTP 1 | :OUTP?",
        ),
    ],
)
def test_a_supply_is_set_and_found_at_its_limit(model, channel, replies, sent):
    source, script = scripted("source", model, replies, channel=channel)
    script.take()
    assert (
        source.set_current_limit(0.1259 if not source.spec.measures else 0.125),
        source.set_voltage(1.5),
    ) == (0.125, 1.5)
    source.set_output(True)
    assert " | ".join(script.take()) == sent
    assert source.state() == SourceState(output_on=True, limiting=True)


def test_a_point_on_the_generic_models_is_three_exchanges():
    source, supply = scripted("source", "scpi-supply", {"VOLT?": "0.7", "OUTP?": "ON"})
    replies = {"READ?": "0.0052", "FUNC?": '"CURR:DC"', "CURR:DC:RANG?": "0.01"}
    ammeter, meter = scripted("ammeter", "scpi-dmm", replies)
    for _ in range(2):
        supply.take(), meter.take()
        assert source.set_voltage(0.7) == 0.7
        assert ammeter.read() == Reading(0.0052, 0.01)
        assert source.state() == SourceState(True, None)
    assert (supply.take(), meter.take()) == (["VOLT 0.7", "VOLT?", "OUTP?"], ["READ?"])


def test_an_autoranging_meter_is_asked_its_range_only_near_the_ends():
    readings = ["0", "0.002", "0.008", "0.0125", "0.05", "0.0099", "9.9E37"]
    replies = {"READ?": readings, "CURR:DC:RANG?": ["0.01", "0.1", "0.01", "1"]}
    ammeter, _ = scripted("ammeter", "scpi-dmm", replies)
    assert [ammeter.read().full_scale for _ in range(6)] == [0.01, 0.01, 0.1, 0.1, 0.01, 1]


def test_a_supplys_own_rounding_is_reported_but_a_cut_reply_is_not():
    source, _ = scripted("source", "scpi-supply", {"VOLT?": ["0.71", "0.71", "0.70", "0.705", *["0.9"] * 3]})
    assert source.set_voltage(0.706) == 0.71
    assert source.set_voltage(0.705) == 0.705
    with pytest.raises(LinkError, match=r"holds 0\.9 V after being set to 1 V"):
        source.set_voltage(1)


@pytest.mark.parametrize(
    ("identity", "volts", "amps", "seconds"),
    [
        ("KORAD KA3005P V5.5 SN:03379314", 30, 5, 0.24),
        ("TENMA 72-2550 V5.8 SN:1", 60, 3, 0.24),
        ("VELLEMANPS3005DV2.0", 30, 5, 0.24),
        ("VELLEMANPS3005DV1.3", 30, 5, 1.18),
        ("S-LS-31 V2.0", 30, 5, 0.24),
        ("ACME 3005 V1.0", 30, 5, 0.24),
    ],
)
def test_a_korads_identity_gives_its_limits_and_pace(identity, volts, amps, seconds):
    spec = scripted("source", "korad-ka3005p", {"*IDN?": identity})[0].spec
    assert (spec.max_voltage, spec.max_current, spec.command_time) == (volts, amps, pytest.approx(seconds))


def test_a_setting_that_is_dropped_twice_does_not_pass_for_rounding():
    source, _ = scripted("source", "scpi-supply", {"VOLT?": ["0.97", "0.97", "0.98"]})
    assert source.set_voltage(0.98) == 0.98


def test_a_korad_that_calls_itself_a_larger_one_keeps_its_own_limit():
    assert scripted("source", "korad-ka3003p", {"*IDN?": "KORADKA3005PV2.0"})[0].spec.max_current == 3


@pytest.mark.parametrize(
    ("model", "identity", "steps"),
    [
        ("rigol-dp832", "RIGOL TECHNOLOGIES,DP832,DP8C1,00.01.14", (0.01, 0.001)),
        ("rigol-dp832", "RIGOL TECHNOLOGIES,DP832A,DP8B1,00.01.14", (0.001, 0.001)),
        ("siglent-spd3303x", "Siglent Technologies, SPD3303X, 1, 1.01.01.01.02, V3.0", (0.001, 0.001)),
        ("siglent-spd3303x", "Siglent Technologies,SPD3303X-E,1,1.01.01.01.02,V3.0", (0.01, 0.01)),
    ],
)
def test_the_identity_gives_a_supplys_steps(model, identity, steps):
    spec = scripted("source", model, {"*IDN?": identity})[0].spec
    assert (spec.voltage_step, spec.current_step) == steps


@pytest.mark.parametrize(
    ("model", "replies", "sent", "reading"),
    [
        (
            "hp-34401a",
            {"CONF?": [CONFIGURED("CURR", 3), *[CONFIGURED("CURR", 1)] * 2], "READ?": "+1.09450000E-01"},
            "CONF:CURR:DC 1 | CURR:NPLC 1 | CONF? | READ? | CONF?",
            Reading(0.10945, 1.0),
        ),
        (
            "rigol-dm3058",
            {
                ":FUNC?": "DCI",
                ":MEAS:CURR:DC:RANG?": ["5", "3", "3"],
                ":MEAS:CURR:DC?": "#9000000015-1.094500e-01",
            },
            ":MEAS:CURR:DC 3 | :FUNC? | :MEAS:CURR:DC:RANG? | :MEAS:CURR:DC? | :FUNC? | :MEAS:CURR:DC:RANG?",
            Reading(-0.10945, 0.2),
        ),
        (
            "keithley-2000",
            {"CURR:DC:RANG?": ["3.1", "0.012", "0.012"], ":READ?": "+1.09450000E-03ADC"},
            ":SENS:CURR:RANG 0.01 | CURR:DC:RANG? | :READ? | CURR:DC:RANG?",
            Reading(0.0010945, 0.01),
        ),
        (
            "owon-xdm1041",
            {"FUNC?": '"CURR"', "RANGE?": ["500 mA", *["500 \xa6\xccA"] * 2], "MEAS?": "-3.803741E-05"},
            "CONF:CURR:DC 500E-6 | FUNC? | RANGE? | MEAS? | FUNC? | RANGE?",
            Reading(-3.803741e-05, 5e-4),
        ),
    ],
)
def test_an_ammeter_is_ranged_once_and_read(model, replies, sent, reading):
    ammeter, script = scripted("ammeter", model, replies)
    script.take()
    ammeter.select(reading.full_scale)
    ammeter.select(reading.full_scale)
    assert ammeter.read() == reading
    assert " | ".join(script.take()) == sent


@pytest.mark.parametrize(
    ("ohms", "word", "resistances"), [(None, "OFF", [1e7] * 5), (1e10, "ON", [1e10] * 3 + [1e7] * 2)]
)
def test_a_voltmeters_input_is_set_to_what_its_spec_says(ohms, word, resistances):
    voltmeter, script = scripted("voltmeter", "keysight-34461a", {}, input_resistance=ohms, nplc=10)
    assert script.take()[:4] == ["*RST", "CONF:VOLT:DC 1000", "VOLT:NPLC 10", f"VOLT:IMP:AUTO {word}"]
    assert [span.resistance for span in voltmeter.spec.ranges] == resistances


def test_a_range_that_the_meter_does_not_take_is_an_error():
    with pytest.raises(LinkError, match=r"range 0\.1 after being set to 0\.05"):
        scripted("ammeter", "scpi-dmm", {"READ?": "0", "CURR:DC:RANG?": "0.1"}, ranges=(Range(0.05),))


@pytest.mark.parametrize(("status", "limiting"), [(0x5804, False), (0x580C, True), (0x15804, True)])
def test_a_2400s_status_tells_of_its_limit(status, limiting):
    reply = f"+4.016779E+00,+1.001000E-03,+9.910000E+37,+6.041777E+02,{status:+.6E}"
    source, _ = scripted("source", "keithley-2400", {":READ?": reply, ":OUTP?": "1"})
    assert source.ammeter.read() == Reading(1.001e-3, 1e-3)
    assert source.voltmeter.read() == Reading(4.016779, 20.0)
    assert source.state() == SourceState(True, limiting)


def test_a_2400s_programmed_voltage_does_not_pass_as_measured():
    reply = f"+4.000000E+00,+1.001000E-03,+9.910000E+37,+6.041777E+02,{0x5004:+.6E}"
    with pytest.raises(LinkError):
        scripted("voltmeter", "keithley-2400", {":READ?": reply})[0].read()


@pytest.mark.parametrize(
    ("sensor", "ohms", "celsius"),
    [
        ({"sensor": "pt100"}, 80.306, -50),
        ({"sensor": "pt100"}, 109.735, 25),
        ({"sensor": "pt100"}, 18.526, -199.987),
        ({"sensor": "pt1000", "four_wire": True}, 1385.06, 100),
        ({"sensor": "thermistor", "r25": 1e4, "beta": 3950}, 3588.18, 50),
        ({"sensor": "thermistor", "r25": 1e4, "beta": 3950}, 0.2, None),
        ({"sensor": "thermistor", "r25": 1e4, "beta": 3950}, -0.001, None),
        ({"sensor": "pt100"}, 0.2, None),
        ({"sensor": "pt100"}, 1097.0, None),
    ],
)
def test_a_resistance_becomes_a_temperature(sensor, ohms, celsius):
    thermometer, _ = scripted("thermometer", "hp-34401a", {"READ?": f"{ohms:+.8E}"}, **sensor)
    assert thermometer.temperature() == (celsius and pytest.approx(celsius + 273.15, abs=0.003))


@pytest.mark.parametrize(
    ("kelvin", "status", "expected"),
    [("+300.125", "000", 300.125), ("+475.000", "032", None), ("+0.00000", "000", None)],
)
def test_a_lake_shore_reading_counts_only_with_a_clean_status(kelvin, status, expected):
    replies = {"KRDG? B": kelvin, "RDGST? B": status}
    thermometer, script = scripted("thermometer", "lakeshore-335", replies, channel="b")
    assert thermometer.temperature() == expected
    assert script.take() == ["KRDG? B", "RDGST? B"]


def test_a_lake_shore_is_given_its_setpoint_in_the_units_it_prefers():
    replies = {"OUTMODE? 1": "1,1,0", "INTYPE? A": "2,0,0,0,2", "SETP? 1": "+76.850", "RANGE? 1": "3"}
    controller, script = scripted("temperature_controller", "lakeshore-336", replies, heater_range=3)
    controller.set_temperature(350)
    controller.set_heater(True)
    assert script.take()[-4:] == ["SETP 1,76.850", "SETP? 1", "RANGE 1,3", "RANGE? 1"]
    script.replies["INTYPE? A"] = "2,0,0,0,3"
    with pytest.raises(InstrumentError, match="sensor units"):
        controller.set_temperature(350)


@pytest.mark.parametrize("mode", ["3,1,0", "1,2,0"])
def test_a_heater_that_does_not_follow_the_chosen_input_is_refused(mode):
    with pytest.raises(InstrumentError, match="closed loop"):
        scripted("temperature_controller", "lakeshore-336", {"OUTMODE? 1": mode})
