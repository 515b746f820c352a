"""Replaying a file from `diodebench check` against today's drivers. No port is opened."""

import json

from diodebench.acquisition import Bench
from diodebench.acquisition.checking.calls import as_stored
from diodebench.acquisition.measuring.connections import Connections
from diodebench.instruments import InstrumentError, LinkError, Rack
from diodebench.simulators import VirtualClock


class Parted(AssertionError):
    """A driver no longer does what it did on the owner's bench."""


class _Tape:
    def __init__(self):
        self.left = []

    def through(self, channel, request, action):
        exchange = self.left.pop(0) if self.left else {"sent": None}
        if exchange["sent"] != request:
            raise Parted(f"it sent {request!r}, where the file has {exchange['sent']!r}")
        if "reply" not in exchange:
            raise LinkError(exchange.get("fault", "The check was stopped."))
        return exchange["reply"]


def replay_check(path):
    """Make each call again, with the instrument's recorded answers. Returns how many there were."""
    record = json.loads(path.read_text(encoding="utf-8"))
    assert record["format"] == "diodebench check 1"
    bench, count = Bench(**record["bench"]), 0
    for connection in record["connections"]:
        left_out = dict.fromkeys(bench.devices.keys() - set(connection["roles"]))
        tape = _Tape()
        drivers = Connections(bench.model_copy(update=left_out), Rack(VirtualClock(), tape))
        for call in connection["calls"]:
            count += 1
            try:
                _repeat(call, getattr(drivers, call["role"].removeprefix("temperature_")), tape)
            except Parted as error:
                raise Parted(f"Call {count}, the {call['role']}'s {call['call']}: {error}") from None
    return count


def _repeat(call, driver, tape):
    tape.left = list(call["exchanges"])
    try:
        result = json.loads(json.dumps(as_stored(getattr(driver, call["call"])(*call["arguments"]))))
    except InstrumentError as error:
        if "error" not in call:  # its words may have been bettered since
            raise Parted(f"it raised {error!r}") from None
    else:
        if "error" in call or result != call["result"]:
            raise Parted(f"it gave {result!r}, where the file has {call.get('error') or call['result']!r}")
    if tape.left:
        raise Parted(f"it did not send {tape.left[0]['sent']!r}")
