import pytest

from diodebench.instruments import LinkError, Rack, RealClock, Settings
from diodebench.instruments.drivers import ds18b20


def report(data, verdict, millidegrees):
    return f"{data} : crc={data[-2:]} {verdict}\n{data} t={millidegrees}\n"


ROOM = report("72 01 4b 46 7f ff 0e 10 57", "YES", 23125)


@pytest.fixture
def plug(tmp_path, monkeypatch):
    monkeypatch.setattr(ds18b20, "DEVICES", tmp_path)

    def plug(text, sensor="28-01"):
        (tmp_path / sensor).mkdir()
        (tmp_path / sensor / "w1_slave").write_text(text, encoding="utf-8")
        return tmp_path / sensor

    return plug


def thermometer(resource):
    return Rack(RealClock()).thermometer(Settings("ds18b20", str(resource)))


@pytest.mark.parametrize(
    ("text", "celsius"),
    [
        (ROOM, 23.125),
        (ROOM.rstrip(), 23.125),
        (report("5e ff 4b 46 7f ff 02 10 b6", "YES", -10125), -10.125),
        (report("50 05 4b 46 7f ff 10 10 bd", "YES", 85000), 85.0),
        ("23125\n", 23.125),
        (report("50 05 4b 46 7f ff 0c 10 1c", "YES", 85000), None),
        (report("ff 07 4b 46 7f ff 01 10 2f", "YES", 127937), None),
        (report("00 00 00 00 00 00 00 00 00", "YES", 0), None),
        (ROOM.replace("YES", "NO"), None),
        (ROOM[:-3], None),
        ("85000\n", None),
        ("", None),
        ("Ω" * 500, None),
    ],
)
def test_only_a_sound_report_is_a_temperature(plug, text, celsius):
    assert thermometer(plug(text)).temperature() == (celsius and pytest.approx(celsius + 273.15))


def test_it_is_found_by_id_folder_file_or_alone(plug):
    with pytest.raises(LinkError, match="no DS18B20"):
        thermometer("").connect()
    folder = plug(ROOM)
    for resource in ("", "28-01", folder, folder / "w1_slave"):
        assert thermometer(resource).connect() == "DS18B20 28-01"
    plug(ROOM, "28-02")
    with pytest.raises(LinkError, match=r"several.*28-01, 28-02"):
        thermometer("").connect()
    with pytest.raises(LinkError, match="Check its id"):
        thermometer("28-03").connect()
