"""What the command and the dialog that check a bench share."""

from collections.abc import Callable
from dataclasses import replace

from diodebench.acquisition.checking.procedure import check_bench
from diodebench.acquisition.checking.resistor import Resistor
from diodebench.acquisition.checking.results import BenchCheck, Item
from diodebench.acquisition.session import GUARDIAN_TIMEOUT, Session
from diodebench.extraction.units import parse_quantity
from diodebench.simulators import parts
from diodebench.tui.benches import OpenBench
from diodebench.tui.output.file_kinds import Kind

CHECK_FILE = Kind("the record of a check", (".json",), rb'\A\s*{\s*"format":\s*"diodebench check')
WHY_SEND = (
    "It holds no address, serial number, user name or path. Please send it to diodebench's maintainers, "
    "whether it passed or not."
)


def run_check(
    opened: OpenBench,
    resistor: Resistor,
    on_item: Callable[[Item], None],
    session: Session,
    *,
    keep_part: bool = False,
) -> BenchCheck:
    """As `check_bench`. A simulated part gives way to the resistor meanwhile, unless it is to be kept."""
    session = replace(session, guardian_timeout=GUARDIAN_TIMEOUT)  # a simulated bench has none otherwise
    simulator = None if keep_part else opened.simulator
    part = simulator.part if simulator else ""
    if simulator:
        simulator.connect(parts.Resistor(resistor.ohms))
    try:
        return check_bench(
            opened.bench, session, resistor=resistor.ohms, tolerance=resistor.tolerance, on_item=on_item
        )
    finally:
        if simulator:
            simulator.connect(part)


def parse_tolerance(text: str) -> float:
    """A fraction, from `1%` or `1`: no one gives a resistor's tolerance but in percent."""
    return parse_quantity(text if "%" in text else f"{text}%", "%")
