import math

import pytest

from diodebench.instruments import InstrumentError, Rack, RealClock, Settings
from diodebench.instruments.roles import Reading, SourceState
from diodebench.instruments.specs import Range


class Person:
    def __init__(self, *numbers):
        self.numbers, self.heard = list(numbers), []

    def do(self, task, text):
        self.heard.append(text)

    def number(self, text, unit):
        self.heard.append(f"{text} [{unit}]")
        return self.numbers.pop(0)


def manual(role, person, **overrides):
    driver = getattr(Rack(RealClock(), operator=person), role)(Settings("manual", **overrides))
    assert driver.connect() == "manual"
    driver.prepare()
    return driver


def test_a_supply_asks_only_for_what_changes():
    source = manual("source", person := Person(), voltage_step=0.1)
    assert source.state() == SourceState(None, None)
    source.set_output(False)
    assert (source.set_current_limit(0.1), source.set_voltage(0.62)) == (0.1, 0.6)
    source.set_output(True)
    assert source.state() == SourceState(True, None)
    for volts in (0.6, 0.7):
        source.set_voltage(volts)
    for on in (False, True, False, False):
        source.set_output(on)
    source.set_voltage(0)
    assert person.heard == [
        "Switch the supply's output off.",
        "Set the supply's current limit to 0.1 A and its voltage to 0.6 V, then switch its output on.",
        "Set the supply's voltage to 0.7 V.",
        "Switch the supply's output off.",
        "Switch the supply's output on.",
        "Switch the supply's output off.",
    ]


def test_with_no_one_there_off_is_an_error_that_says_what_to_do():
    source = manual("source", None)
    with pytest.raises(InstrumentError, match=r"no one to ask.*output off"):
        source.set_output(False)
    assert source.state().output_on is None


def test_a_meter_is_told_its_range_once_and_asked_in_that_ranges_unit():
    ammeter = manual("ammeter", person := Person(0.0937, 5e-5, math.inf), ranges=(Range(0.4), Range(4e-4)))
    assert ammeter.read() == Reading(0.0937, 0.4)
    for expected in (5e-5, None):
        ammeter.select(4e-4)
        assert ammeter.read() == Reading(expected, 4e-4)
    assert person.heard == [
        "Switch the ammeter to its 400 mA range.",
        "What does the ammeter show? [mA]",
        "Switch the ammeter to its 400 µA range.",
        "What does the ammeter show? [µA]",
        "What does the ammeter show? [µA]",
    ]


def test_a_meter_with_no_ranges_autoranges():
    voltmeter = manual("voltmeter", person := Person(0.65))
    voltmeter.select(1.0)
    assert voltmeter.read() == Reading(0.65, None)
    assert person.heard == ["What does the voltmeter show? [V]"]
