import contextlib
import signal
import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from support.cli import COMMAND, diodebench
from support.system import APART, EXIT_CODES, ask_to_stop
from support.wire import port_of


@contextlib.contextmanager
def serving(*arguments, stdin):
    pipes = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "simulate", *arguments], text=True, **APART, **pipes) as process:
        try:
            lines = [process.stdout.readline()]
            while lines[-1] and not lines[-1].startswith("lead_resistance"):
                lines.append(process.stdout.readline())
            yield process, tomllib.loads("".join(lines))
        finally:
            process.kill()


def ask(table, message):
    with socket.create_connection(("127.0.0.1", port_of(table["resource"])), timeout=20) as client:
        client.sendall(message)
        return client.recv(100)


def test_prints_a_bench_file_for_the_models_asked_for():
    result = diodebench(
        "simulate",
        "sim:kelvin",
        "--source",
        "rigol-dp832",
        "--thermometer",
        "none",
        "--ambient",
        "19C",
        stdin="quit\n",
    )
    tables = tomllib.loads(result.out)
    assert result.code == 0
    assert list(tables) == ["source", "ammeter", "voltmeter", "wiring", "ambient"]
    assert tables["source"]["model"] == "rigol-dp832"
    assert tables["ambient"]["temperature"] == "19 C"


def test_obeys_what_is_typed_and_survives_what_is_mistyped():
    typed = b"status\nshort\nshrot\n\xff\nswap\nnext\nammeter:late:1%\nammeter:late:soon\nmend\nquit\n"
    result = diodebench("simulate", "basic:led", "--fault", "source:live", stdin=typed)
    for expected in (
        "Output on",
        "The clips joined",
        "Did you mean 'short'",
        "armed",
        "Cannot read the fault",
        "mended",
    ):
        assert expected in result.err
    assert result.code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["kelvn"], "Did you mean 'kelvin'"),
        (["--part", "1n914"], "Choose from: 1n4148"),
        (["--ammeter", "hp34401a"], "Did you mean 'hp-34401a'"),
        (["--fault", "late"], "Write ROLE:FAULT"),
        (["--fault", "source:late:times=0"], "times"),
        (["--ambient", "22"], "no unit"),
    ],
)
def test_a_wrong_option_is_bad_input(arguments, message):
    result = diodebench("simulate", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


@pytest.mark.skipif(sys.platform == "win32", reason="ptys")
def test_serves_without_input_until_terminated():
    with serving("--pty", stdin=subprocess.DEVNULL) as (process, tables):
        assert tables["source"]["resource"].startswith("ASRL/dev/")
        assert b"34461A" in ask(tables["ammeter"], b"*IDN?\n")
        process.terminate()
        assert process.wait(20) == 128 + signal.SIGTERM
        assert "Traceback" not in process.stderr.read()
    assert not Path(tables["thermometer"]["resource"]).exists()


def test_the_part_can_be_changed_while_it_serves():
    with serving("--ideal", "--instant", "--part", "open", stdin=subprocess.PIPE) as (process, tables):
        assert ask(tables["source"], b"VSET1:01.73OUT1IOUT1?") == b"0.000"
        print("short", file=process.stdin, flush=True)
        next(line for line in process.stderr if line.startswith("Connected"))
        assert float(ask(tables["ammeter"], b"MEAS:CURR:DC? 0.1\n")) == pytest.approx(0.1)
        ask_to_stop(process, "interrupt")
        assert process.wait(60) == EXIT_CODES["interrupt"]
        assert process.stderr.read() == ""
