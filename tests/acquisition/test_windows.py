"""What Windows does otherwise. These run everywhere, and it is under Wine that they bite."""

import errno
from contextlib import ExitStack
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
import serial

from diodebench.acquisition import Plan, Step, open_run, parse_bench, replay, resume, run_plan, switch_off
from diodebench.acquisition.documents import local_time, replace_file
from diodebench.instruments import InstrumentError
from support.benches import at_point, bench_text, simulated
from support.system import WINDOWS, held
from support.wire import port_of

pytestmark = pytest.mark.usefixtures("no_report")

THRICE = Plan(step=[Step(volts="0.5:1:0.1", times=3, model="shockley")])


@pytest.mark.parametrize("seconds", [0, 1, 86_399, 1.8e9])
def test_any_moment_has_a_local_time(seconds):
    assert local_time(seconds) == local_time(datetime.fromtimestamp(seconds, UTC))
    assert local_time(seconds).timestamp() == seconds


@pytest.mark.parametrize("error", [OSError(errno.EINVAL, "ours"), KeyError("ours")], ids=repr)
def test_an_error_of_ours_in_a_replay_is_not_blamed_on_the_record(tmp_path, monkeypatch, error):
    def fail(*_):
        raise error

    with simulated() as opened:
        run_plan(opened.bench, THRICE, tmp_path, opened.session())
    monkeypatch.setattr("diodebench.acquisition.storage.rows.point_row", fail)
    with pytest.raises(type(error), match="ours"):
        replay(tmp_path)


def test_a_start_that_fails_leaves_no_folder(tmp_path):
    with simulated(timeout="60 ms") as opened:
        opened.simulator.inject("source", "unplugged")
        with pytest.raises(InstrumentError):
            run_plan(opened.bench, THRICE, tmp_path / "run", opened.session())
    assert not (tmp_path / "run").exists()


def test_a_file_that_a_scanner_holds_for_a_moment_is_replaced(tmp_path, monkeypatch):
    (path := tmp_path / "run.json").write_text("old")
    with ExitStack() as scanner:
        scanner.enter_context(held(path))
        monkeypatch.setattr("diodebench.acquisition.documents.time.sleep", lambda _: scanner.close())
        replace_file(path, "new")
    assert path.read_text() == "new"


def test_a_record_that_is_held_past_the_end_of_a_curve_ends_no_run(tmp_path, monkeypatch):
    monkeypatch.setattr("diodebench.acquisition.documents._SHARING_WAITS", ())
    with simulated() as opened, ExitStack() as editor:
        opening = at_point(1, lambda: editor.enter_context(held(tmp_path / "run.json")))
        session = opened.session(subscribers=[opening, at_point(7, editor.close)])
        run_plan(opened.bench, THRICE, tmp_path, session)
    assert (open_run(tmp_path).ending.status, open_run(tmp_path).record.curves_done) == ("done", 3)
    assert ("holds run.json" in (tmp_path / "events.log").read_text("utf-8")) == WINDOWS


@pytest.mark.parametrize("name", ["points.csv", "parameters.csv", "events.log"])
def test_a_file_that_a_spreadsheet_holds_ends_no_run(tmp_path, name):
    with simulated() as opened, ExitStack() as spreadsheet:
        first = opened.session(subscribers=[at_point(8, lambda: first.control.stop())])
        run_plan(opened.bench, THRICE, tmp_path, first)
        spreadsheet.enter_context(held(tmp_path / name))
        session = opened.session(subscribers=[at_point(7, spreadsheet.close)])
        assert resume(tmp_path, session=session).ending.status == "done"
    assert (open_run(tmp_path).ending.status, open_run(tmp_path).point_count()) == ("done", 18)
    assert (tmp_path / "points.csv").read_bytes().count(b"\n") == 1 + 18
    assert (name in (tmp_path / "events.log").read_text("utf-8")) == WINDOWS
    assert replay(tmp_path).ending.status == "done"


@pytest.fixture
def com_ports(monkeypatch):
    """COM ports in place of ptys: give each number a USB serial number and a simulator's resource."""
    ports, open_url = {}, serial.serial_for_url

    def listed():
        return [
            SimpleNamespace(device=f"COM{number}", vid=0x0416, pid=0x5011, serial_number=usb_serial)
            for number, (usb_serial, _) in ports.items()
        ]

    def opened(name, **options):
        _, resource = ports[int(name.removeprefix("COM"))]
        return open_url(f"socket://127.0.0.1:{port_of(resource)}", **options)

    monkeypatch.setattr("serial.tools.list_ports.comports", listed)
    monkeypatch.setattr(serial, "serial_for_url", opened)
    return ports


def test_a_supply_whose_com_port_has_gone_to_its_twin_is_found_and_the_twin_left_alone(tmp_path, com_ports):
    model = "korad-ka3005p:nul"
    with simulated(source=model) as opened, simulated(source=model, seed=1) as other:
        ours, twin = opened.simulator, other.simulator
        com_ports |= {3: ("A", ours.resources["source"]), 4: ("B", twin.resources["source"])}
        bench = parse_bench(bench_text(ours).replace(ours.resources["source"], "COM3"))
        run_plan(bench, Plan(step=[Step(volts="0.6")]), tmp_path, opened.session())
        com_ports |= {3: com_ports[4], 4: com_ports[3]}
        for each in (ours, twin):
            each.inject("source", "live")
        (off,) = switch_off(bench, opened.session())
        assert (ours.circuit.output_on, twin.circuit.output_on) == (False, True)
    assert "It was found at ASRL4::INSTR" in str(off)
