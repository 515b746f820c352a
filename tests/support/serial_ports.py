"""Simulated instruments on serial ports of this computer: ptys, or on Windows, which has none, COM ports.

Wine has no COM ports to give, so they are imitated beneath pyserial: see `imitated_com/sitecustomize.py`.
"""

import json
import os
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from unittest import mock

import serial
import serial.tools.list_ports

from diodebench.simulators import SimulatedBench
from support.imitated_com import sitecustomize as imitation
from support.system import WINDOWS
from support.wire import port_of

_OVER_SOCKETS = {"pty": "serial", "prologix-pty": "prologix"}


@contextmanager
def simulated_bench(*arguments, link="tcp", com_ports=WINDOWS, **options):
    """A `SimulatedBench`. With `com_ports`, what would be on a pty is on a COM port."""
    imitated = com_ports and link in _OVER_SOCKETS
    with ExitStack() as stack:
        link = _OVER_SOCKETS[link] if imitated else link
        sim = stack.enter_context(SimulatedBench(*arguments, link=link, **options))
        if imitated:
            stack.enter_context(_imitating())
            sim.adapter = sim.adapter and _plug_in(sim.adapter)
            sim.resources |= {
                role: _plug_in(resource) for role, resource in sim.resources.items() if "://" in resource
            }
        yield sim


def name_that_moves(folder, ours, theirs):
    """A name for our source's port, and a function after which that name leads to their source."""
    name = ours.resources["source"]
    if name in _com_resources():
        return name, lambda: _renumber(ours, theirs)

    def lead_to(sim):
        link.unlink(missing_ok=True)
        link.symlink_to(sim.resources["source"].removeprefix("ASRL").removesuffix("::INSTR"))

    link = folder / "by-path"
    lead_to(ours)
    return str(link), lambda: lead_to(theirs)


@contextmanager
def _imitating():
    """In this process, and in those that it starts."""
    path = [str(Path(imitation.__file__).parent), os.environ.get("PYTHONPATH")]
    with (
        mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(filter(None, path))),
        mock.patch.object(serial, "serial_for_url", imitation.serial_for_url),
        mock.patch.object(serial.tools.list_ports, "comports", imitation.comports),
    ):
        yield


def _com_resources():
    return {f"ASRL{name.removeprefix('COM')}::INSTR": name for name in imitation.plugged_in()}


def _plug_in(resource):
    ports = imitation.plugged_in()
    number = next(number for number in count(3) if f"COM{number}" not in ports)
    imitation.table().write_text(json.dumps(ports | {f"COM{number}": port_of(resource)}))
    return f"ASRL{number}::INSTR"


def _renumber(ours, theirs):
    """Windows gives each of the two USB devices the other's number."""
    ports, resources = imitation.plugged_in(), [sim.resources["source"] for sim in (ours, theirs)]
    one, other = map(_com_resources().get, resources)
    imitation.table().write_text(json.dumps(ports | {one: ports[other], other: ports[one]}))
    theirs.resources["source"], ours.resources["source"] = resources
