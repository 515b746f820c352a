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
    clock = VirtualClock()
    with ExitStack() as stack:
        with mock.patch.object(Server, "_run") if in_step else nullcontext():
            sim = stack.enter_context(simulated_bench(*arguments, clock=clock, **options))
        if in_step:
            stack.enter_context(_ports_that_call(serve=clock.now))
        yield sim


def _ports_that_call(serve):
    write, has_input, receive = Port.write, Port.has_input, Port._receive

    def served_write(port, message):
        write(port, message)
        serve()

    def soon_has_input(port, timeout=0.0):
        if (waiting := has_input(port)) or not timeout:
            return waiting
        serve()
        return has_input(port, min(timeout, _IN_FLIGHT))

    def receive_at_once(port, count, **how):
        if port.stream and not port.has_input(_IN_FLIGHT):
            raise TimeoutError
        return receive(port, count, **how)

    return mock.patch.multiple(Port, write=served_write, has_input=soon_has_input, _receive=receive_at_once)
