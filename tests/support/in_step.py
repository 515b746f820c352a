"""A bench on virtual time that is served by whoever speaks to it, and not by a thread of its own.

Every byte still goes through PyVISA and a port. But a reply is there as soon as it has been asked for, or
never comes. So silence costs no time-out, and no load on the machine can make a reply late.
"""

from contextlib import ExitStack, contextmanager, nullcontext
from unittest import mock

from diodebench.instruments.links.port import Port
from diodebench.simulators import VirtualClock
from diodebench.simulators.server import Server
from support.serial_ports import simulated_bench

_IN_FLIGHT = 0.005  # s for bytes that the system has yet to hand over


@contextmanager
def bench_in_step(*arguments, in_step=True, **options):
    """Give `in_step=False` if another process, or anything but our drivers, is to speak to it."""
    with ExitStack() as stack:
        with mock.patch.object(Server, "_run") if in_step else nullcontext():
            sim = stack.enter_context(simulated_bench(*arguments, clock=VirtualClock(), **options))
        if in_step:
            # It would look for input at every glance at the clock, which is slow under Wine.
            serve, sim._server.catch_up = sim._server.catch_up, lambda: None
            stack.enter_context(ports_that_call(serve))
        yield sim


def ports_that_call(serve):
    """While this lasts, `serve` answers all that a port sends, before the port goes on."""

    def then_served(method):
        def served(port, *arguments):
            method(port, *arguments)
            serve()

        return served

    def soon_has_input(port, timeout=0.0, has_input=Port.has_input):
        if (waiting := has_input(port)) or not timeout:
            return waiting
        serve()
        return has_input(port, min(timeout, _IN_FLIGHT))

    def now_or_never(method):
        def read(port, *arguments):
            if port.stream and not port.has_input(_IN_FLIGHT):
                raise TimeoutError
            return method(port, *arguments)

        return read

    return mock.patch.multiple(
        Port,
        **{name: then_served(getattr(Port, name)) for name in ("__init__", "write", "close")},
        **{name: now_or_never(getattr(Port, name)) for name in ("read", "read_line")},
        has_input=soon_has_input,
    )
