"""What a point costs beside a bare PyVISA loop and the peers, and a sweep beside its instruments' needs."""

import os
import socket
import subprocess
import tempfile
import time
import tomllib
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from unittest import mock

import pyvisa

from diodebench.acquisition import Session, Sweep, events, parse_bench, run_sweep
from diodebench.instruments.clock import RealClock
from support.cli import COMMAND

SWEEP = Sweep(volts="0.7:0.999:0.001", dwell=0, model="shockley")
ROUNDS = 9
LINES = {"read_termination": "\n", "write_termination": "\n"}


@contextmanager
def elsewhere(*options):
    """A simulator in a process of its own, as instruments are. Gives its bench file."""
    with subprocess.Popen(
        [*COMMAND, "simulate", *options],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as process:
        try:
            yield process.stdout.read1().decode()
        finally:
            process.terminate()


def ours(text, folder, sweep=SWEEP, clock=None):
    """Seconds for each point, from the first to the last."""
    times = []

    def note(event):
        if isinstance(event, events.PointTaken):
            times.append(time.perf_counter())

    run_sweep(parse_bench(text), sweep, folder, Session(clock or RealClock(), subscribers=[note]))
    return (times[-1] - times[0]) / (len(times) - 1)


def timed(point):
    start = time.perf_counter()
    for volts in SWEEP.volts:
        point(volts)
    return (time.perf_counter() - start) / len(SWEEP.volts)


def addresses(text):
    return [tomllib.loads(text)[role]["resource"] for role in ("source", "ammeter")]


def unstalled(resource):
    """Or a write followed by a query waits 48 ms, and the comparison would flatter us."""
    connection = resource.visalib.sessions[resource.session].interface
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def bare(text, path):
    supply, meter = (pyvisa.ResourceManager("@py").open_resource(each, **LINES) for each in addresses(text))
    with supply, meter, path.open("w") as file:
        unstalled(supply)

        def point(volts):
            held = float(supply.query(f"VOLT {volts};:VOLT?"))
            file.write(f"{time.time()},{held},{float(meter.query('READ?'))}\n")
            file.flush()
            os.fsync(file.fileno())

        return timed(point)


def with_pymeasure(text, path):
    from pymeasure.experiment import Procedure, Results
    from pymeasure.instruments import Instrument

    class Generic(Instrument):
        voltage = Instrument.control("VOLT?", "VOLT %g", "Control the voltage.")
        reading = Instrument.measurement("READ?", "Measure the current.")

    class Curve(Procedure):
        DATA_COLUMNS = ("voltage", "current")

    supply, meter = (
        Generic(each, "", visa_library="@py", includeSCPI=False, **LINES) for each in addresses(text)
    )
    unstalled(supply.adapter.connection)
    results = Results(Curve(), str(path))
    with path.open("a") as file:

        def point(volts):
            supply.voltage = volts
            print(
                results.format({"voltage": supply.voltage, "current": meter.reading}), file=file, flush=True
            )

        seconds = timed(point)
    for each in (supply, meter):
        each.adapter.close()
    return seconds


def with_qcodes(text, path):
    from qcodes.dataset import Measurement, initialise_or_create_database_at, load_or_create_experiment
    from qcodes.instrument import VisaInstrument

    supply, meter = (
        VisaInstrument(name, each, terminator="\n", visalib="@py", device_clear=False)
        for name, each in zip(("supply", "meter"), addresses(text), strict=True)
    )
    unstalled(supply.visa_handle)
    voltage = supply.add_parameter("voltage", get_cmd="VOLT?", set_cmd="VOLT {}", get_parser=float)
    current = meter.add_parameter("current", get_cmd="READ?", get_parser=float)
    initialise_or_create_database_at(path)
    measurement = Measurement(load_or_create_experiment("diode"))
    measurement.register_parameter(voltage).register_parameter(current, setpoints=[voltage])
    with mock.patch("builtins.print"), measurement.run() as saver:
        seconds = timed(
            lambda volts: (voltage(volts), saver.add_result((voltage, voltage()), (current, current())))
        )
    for each in (supply, meter):
        each.close()
    return seconds


def overhead(folder):
    loops = {"diodebench": ours, "bare": bare, "PyMeasure": with_pymeasure, "QCoDeS": with_qcodes}
    with elsewhere(
        "basic", "--ideal", "--instant", "--source", "scpi-supply", "--ammeter", "scpi-dmm"
    ) as text:
        rounds = [
            {name: loop(text, folder / f"{name}{number}") for name, loop in loops.items()}
            for number in range(ROUNDS)
        ]
    print("| A point, with --dwell 0 | Time | Against the bare loop | Target | Met |\n|---|---|---|---|---|")
    for name in loops:
        ratio = median(each[name] / each["bare"] for each in rounds)
        verdict = f"at most 2 | {'yes' if ratio <= 2 else 'no'}" if name == "diodebench" else " | "
        label = name if name in ("diodebench", "bare") else f"{name}, with no sync"
        print(f"| {label} | {median(each[name] for each in rounds) * 1e3:.2f} ms | {ratio:.2f} | {verdict} |")


def realistic(folder):
    """The needs are from the instruments' own figures, and not from what the program chose to wait."""
    integration = 2 * 1 / 50  # 1 NPLC at 50 Hz, doubled by autozero
    gap, dwell = 0.08, 0.2  # a Korad's between commands; the settling asked for
    # Set, pause, confirm; settle; read both meters at once; ask the state; pause before the next setpoint.
    needs = gap + dwell + integration + gap
    sweep = Sweep(volts="0.8:1:0.01", dwell=dwell, model="shockley")
    print("\n| A sweep in real time | A point | Needed | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    for name in ("basic", "kelvin"):
        with elsewhere(name) as text:
            for meter in ("ammeter", "voltmeter"):
                text = text.replace(f"[{meter}]\n", f"[{meter}]\nnplc = 1\n")
            seconds = ours(text, folder / name, sweep)
        ratio = seconds / needs
        met = "yes" if ratio <= 1.2 else "no"
        print(f"| sim:{name} | {seconds:.3f} s | {needs:.3f} s | {ratio:.2f} | at most 1.2 | {met} |")


def main():
    with (
        tempfile.TemporaryDirectory(dir=".") as folder,  # on a real disk, so that a sync costs what it does
        mock.patch.dict("os.environ", DIODEBENCH_HOME=folder),
        mock.patch("diodebench.extraction.report.write_report"),
    ):
        overhead(Path(folder))
        realistic(Path(folder))
