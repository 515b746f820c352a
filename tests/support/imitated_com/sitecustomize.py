"""COM ports of USB devices, each of which leads to a simulator's loopback port.

Python runs this as it starts if this folder is on PYTHONPATH, so a run and its guardian see the same ports.
"""

import json
import os
from pathlib import Path
from types import SimpleNamespace

import serial
import serial.tools.list_ports

_open_url = serial.serial_for_url


def table():
    return Path(os.environ["DIODEBENCH_HOME"], "com-ports.json")


def plugged_in():
    """The loopback port behind each name. It serves as the device's USB serial number too."""
    return json.loads(table().read_text()) if table().exists() else {}


def comports():
    return [
        SimpleNamespace(device=name, vid=0x0416, pid=0x5011, serial_number=str(port))
        for name, port in plugged_in().items()
    ]


def serial_for_url(name, **options):
    port = plugged_in()[f"COM{name.removeprefix('COM')}"]  # on Linux, pyvisa-py gives the bare number
    return _open_url(f"socket://127.0.0.1:{port}", **options)


if __name__ == "sitecustomize":
    serial.serial_for_url, serial.tools.list_ports.comports = serial_for_url, comports
