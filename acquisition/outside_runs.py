"""Identifying a bench's instruments and switching it off, outside any run."""

from dataclasses import dataclass
from functools import partial

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.measuring.connections import Connections
from diodebench.acquisition.measuring.live_bench import outputs_of
from diodebench.acquisition.safety.known import forget_if_off
from diodebench.acquisition.safety.locks import claim_instruments, port_of, stop_holder
from diodebench.acquisition.safety.switch_off import switch_off_outputs
from diodebench.acquisition.session import Session, stop_on_signals
from diodebench.acquisition.states import Off, in_sentences
from diodebench.instruments import Rack
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.roles import Role


@dataclass(frozen=True)
class Connection:
    """An instrument's identity, or why it gave none."""

    identity: str | None = None
    error: str | None = None
    output_on: bool | None = None  # of a source that can say, or of a controller's heater


class NotOff(InstrumentError):
    """Something is still on, or was not confirmed off. `offs` has what was seen of each."""

    def __init__(self, offs: list[Off], *, manual: bool) -> None:
        by_hand = "THE SUPPLY IS A MANUAL ONE. Switch it off by hand. " * manual
        super().__init__((by_hand + in_sentences(offs)).strip())
        self.offs = offs


def check_connections(bench: Bench, session: Session | None = None) -> dict[Role, Connection]:
    """Identify each instrument, changing nothing.

    Parameters
    ----------
    bench : Bench
    session : Session, optional
        The clock, the subscribers, the stop button and the person at the bench.

    Returns
    -------
    dict
        A `Connection` for each role. An instrument that does not answer has its `error` set.

    Raises
    ------
    InstrumentError
        If a run is using one of the instruments.
    """
    connections = Connections(bench, Rack((session or Session()).clock))
    found = {}
    outputs = outputs_of(bench)
    with claim_instruments(outputs.addresses):
        for settings in outputs.settings.values():
            forget_if_off(settings)
        for role in connections.roles:
            try:
                on = connections.call(role, partial(_is_on, connections, role), prepared=False)
                found[role] = Connection(connections.identities[role], output_on=on)
            except InstrumentError as error:
                found[role] = Connection(error=str(error))
            finally:
                connections.close()
    return found


def _is_on(connections: Connections, role: Role) -> bool | None:
    if role == "temperature_controller" and connections.controller:
        return connections.controller.heater_on()
    return connections.source.state().output_on if role == "source" else None


def switch_off(bench: Bench, session: Session | None = None) -> list[Off]:
    """Stop any run on this bench, switch its output and heater off, and read that back.

    An instrument other than the one that the last run used at that address is left alone.

    Returns
    -------
    list
        What was seen of each. As text, each is a sentence.

    Raises
    ------
    InstrumentError
        For whatever is still on, or was not confirmed off.
    """
    session, outputs = session or Session(), outputs_of(bench)
    Connections(bench, Rack(session.clock))  # checks the bench
    with stop_on_signals(session.control, pass_on=True):
        for settings in outputs.settings.values():
            stop_holder(port_of(settings))
        offs = switch_off_outputs(outputs, session.clock)
    if outputs.source is None or not all(off.confirmed for off in offs):
        raise NotOff(offs, manual=outputs.source is None)
    return offs
