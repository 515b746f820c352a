"""Replies that real instruments gave, from public logs, sent to the drivers over a socket."""

import json
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from diodebench.instruments import MODELS, InstrumentError, LinkError, Rack, Settings
from diodebench.simulators import VirtualClock
from support.instruments import serving

RECORDS = json.loads((Path(__file__).parent / "real_replies.json").read_text())
# What a driver needs to hear besides the record.
OTHERWISE = {
    "*IDN?": "Maker,Model,1,1.0",
    "SYST:ERR?": '+0,"No error"',
    ":OUTP?": "1",
    ":FUNC?": "DCV",
    "RANGE?": "?",
    "READ?": "+1.00000000E-03",
    ":READ?": "+1.00000000E-03",
    "MEAS?": "1.000000E-03",
}


def records(*endings):
    found = [each for each in RECORDS if each["query"].endswith(endings)]
    return pytest.mark.parametrize("record", found, ids=lambda each: f"{each['model']} {each['query']}")


@contextmanager
def driver_hearing(record, role, replies=(), **overrides):
    table = OTHERWISE | dict(replies) | {record["query"]: record["reply"]}

    def answer(line):
        reply = table.get(line, "?") if "?" in line else None
        return "" if reply is None else reply if reply.endswith(("\r", "\n")) else reply + "\n"

    with serving(answer) as resource:
        driver = getattr(Rack(VirtualClock()), role)(Settings(record["model"], resource, **overrides))
        with closing(driver):
            driver.connect()
            yield driver


def role_for(record):
    amps = "CURR" in record["query"] + record["reply"] or record["reply"].endswith("A")
    return "ammeter" if amps else "voltmeter"


def test_every_record_is_tried():
    kinds = ("*IDN?", "READ?", "MEAS?", "DC?", "RANG?", "RANGE1?", "FUNC?", "ERR?")
    assert all(each["query"].endswith(kinds) for each in RECORDS)


@records("*IDN?")
def test_an_identity_is_recognised(record):
    named = MODELS.get(record["model"])
    ending = named.framing.read_termination if named else ""
    settings = {"write_termination": "\n", "read_termination": ending}
    with serving(lambda line: record["reply"] + ending) as resource:
        if named is None:
            stand_in = "korad-ka3005p" if "KORAD" in record["reply"] else "keithley-2400"
            named, record = MODELS[stand_in], record | {"reply": record["reply"] + "\r"}
        driver = getattr(Rack(VirtualClock()), named.roles[0])(Settings(named.name, resource, **settings))
        link = driver._dialect.link if hasattr(driver, "_dialect") else driver._link
        with closing(link):
            assert link.connect() == record["reply"].strip("\0\r\n ")
    assert link.recognised == (record["means"] is not None)


@records("READ?", "MEAS?", "DC?")
def test_a_reading_is_understood(record):
    if record["model"] == "keithley-2400":
        with driver_hearing(record, "source") as unit:
            if record["means"] == "refused":
                with pytest.raises(LinkError):
                    unit.voltmeter.read()
            else:
                amps = unit.ammeter.read().value
                assert [unit.voltmeter.read().value, amps] == record["means"]
        return
    role = role_for(record)
    replies = {":FUNC?": "DCI"} if role == "ammeter" else {"RANGE1?": "5 V"}
    with driver_hearing(record, role, replies) as meter:
        assert meter.read().value == record["means"]


@records("RANG?", "RANGE1?")
def test_a_range_is_understood(record):
    replies = {}
    if record["model"] == "keithley-2400":
        replies[":READ?"] = "+1.000000E-01,+1.000000E-05,+9.910000E+37,+1.000000E+00,+3.482000E+04"
    with driver_hearing(record, role_for(record), replies) as meter:
        assert meter.read().full_scale == pytest.approx(record["means"])


@records("FUNC?")
def test_a_function_is_understood(record):
    wrong_role = "voltmeter" if record["means"] == "CURR" else "ammeter"
    with (
        driver_hearing(record, wrong_role) as meter,
        pytest.raises(LinkError, match=f"res {record['means']},"),
    ):
        meter.read()


@records("ERR?")
def test_an_error_is_told_with_the_command_that_caused_it(record):
    queue = []

    def answer(line):
        if line.startswith("CONF:"):
            queue.append(record["reply"])
        reply = queue.pop() if line == "SYST:ERR?" and queue else OTHERWISE.get(line)
        return f"{reply}\r\n" if reply else ""

    with serving(answer) as resource:
        meter = Rack(VirtualClock()).ammeter(Settings(record["model"], resource))
        meter.connect()
        with (
            closing(meter),
            pytest.raises(InstrumentError, match=f"refused CONF:CURR:DC 3.*{record['means']}"),
        ):
            meter.prepare()
