import tomllib

import pytest

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.keywords import in_lower_case
from diodebench.acquisition.plan import Plan
from diodebench.extraction.errors import InputError


def test_a_bench_in_capitals():
    text = '[SOURCE]\nModel = "MANUAL"\nResource = "ASRL/dev/ttyUSB0::INSTR"\n[Thermometer]\nSensor = "PT100"'
    assert in_lower_case(tomllib.loads(text), Bench) == {
        "source": {"model": "manual", "resource": "ASRL/dev/ttyUSB0::INSTR"},
        "thermometer": {"sensor": "pt100"},
    }


def test_a_plan_in_capitals_keeps_its_names_and_units():
    text = 'Format = 1\nBench = "SIM:Basic"\n[[Step]]\nName = "Skip"\nOn_Failure = "Skip"\nMAX_POWER = "1 mW"'
    assert in_lower_case(tomllib.loads(text), Plan) == {
        "format": 1,
        "bench": "sim:basic",
        "step": [{"name": "Skip", "on_failure": "skip", "max_power": "1 mW"}],
    }


def test_a_limit_given_twice_is_refused():
    with pytest.raises(InputError, match="given twice, as max_current and as Max_Current"):
        in_lower_case({"step": [{"max_current": "1 mA", "Max_Current": "1 A"}]}, Plan)


def test_a_plan_pasted_from_a_web_page_is_read():
    pasted = '```toml\n[[step]]\nvolts\xa0=\xa0"0.6"\n```\n'
    assert Plan.from_toml(pasted, "plan").step[0].volts == (0.6,)
