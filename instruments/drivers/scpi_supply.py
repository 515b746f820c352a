"""The driver for any supply that speaks SCPI. The model's commands are data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from diodebench.instruments.drivers.known_state import ERROR_QUERY, Leftover, SetUp
from diodebench.instruments.drivers.known_state import Flag as Flag
from diodebench.instruments.drivers.supply import Supply, chosen_channel, overridden
from diodebench.instruments.links.lines import LineLink
from diodebench.instruments.model import DriverContext
from diodebench.instruments.replies import number
from diodebench.instruments.roles import SourceState
from diodebench.instruments.specs import SourceSpec

_IS_ON = Flag("OUTP?")


@dataclass(frozen=True)
class SupplyCommands:
    """What one channel understands. Each setting is a command with `{}` for its value, and its query."""

    voltage: tuple[str, str] = ("VOLT {}", "VOLT?")
    limit: tuple[str, str] = ("CURR {}", "CURR?")
    output: tuple[str, str] = ("OUTP OFF", "OUTP ON")
    is_on: Flag = _IS_ON
    is_limiting: Flag | None = None
    select: tuple[str, ...] = ()  # sent first each time, since the front panel can change the channel
    clearing: tuple[str, ...] = ()  # undo what the last user may have left
    leftovers: tuple[Leftover, ...] = ()  # likewise, where that must be read back
    error_query: str | None = ERROR_QUERY


@dataclass(frozen=True)
class SupplyTable:
    """All that differs between SCPI supplies."""

    channels: Mapping[str, SourceSpec]  # the first is the default
    commands: Callable[[str], SupplyCommands]  # of a channel
    variants: Mapping[str, float] = field(default_factory=dict)  # text in the identity -> its voltage step
    slack: float = 0.01  # V or A by which a coarser variant may round a setting
    known: bool = True  # False where the limits are a guess, which the bench file may raise
    reads_back: bool = False  # is known to answer for its settings and its output, so silence is a fault


class ScpiSupply(Supply):
    """A SCPI supply. It does without any query that the instrument turns out not to know.

    The `DriverContext` is called `hookup` here because that keyword is public.
    """

    def __init__(self, table: SupplyTable, hookup: DriverContext) -> None:
        channel = chosen_channel(hookup.settings, tuple(table.channels))
        self._table = table
        self._commands = table.commands(channel)
        self._lines = hookup.link_as(LineLink)
        commands_a_point = 4 if self._commands.is_limiting else 3
        self._nominal = replace(table.channels[channel], command_time=commands_a_point * self._lines.pacing)
        super().__init__(hookup, self._lines, self._nominal)
        self._refine("")

    def connect(self) -> str:
        identity = super().connect()
        self._refine(identity)
        return identity

    def prepare(self) -> None:
        self._link.persist(self._set_up)

    def off_blind(self) -> None:
        self._link.send_blind(*self._commands.select, self._commands.output[False])

    def state(self) -> SourceState:
        on = self._is_on()
        if self._commands.is_limiting is None:
            return SourceState(on, None)
        return SourceState(on, on is not False and self._flag(self._commands.is_limiting))

    def _set_up(self) -> None:
        # Never *RST: that would reach the other channels, and some supplies come out of it switched on.
        commands = self._commands
        set_up = SetUp(self._lines, commands.error_query, commands.select)
        set_up.remove(*commands.leftovers)
        set_up.clear(*commands.clearing)
        set_up.send_opening_commands()
        # It may not have known that command. One that ignores queries would only cost another time-out.
        if self._lines.framing.remote and self._lines.answers(commands.voltage[1], number):
            set_up.drain()

    def _refine(self, identity: str) -> None:
        spec = self._nominal
        for mark, step in self._table.variants.items():
            if mark in identity.upper():
                current_step = max(step, spec.current_step)
                spec = replace(
                    spec, voltage_step=step, current_step=current_step, min_current_limit=current_step
                )
        self.spec = overridden(spec, self._settings, known=self._table.known)

    def _send_voltage(self, volts: float) -> float:
        return self._send_number(*self._commands.voltage, volts)

    def _send_limit(self, amps: float) -> float:
        return self._send_number(*self._commands.limit, amps)

    def _send_output(self, on: bool) -> bool | None:
        # Sent before anything is probed, so that off is never held up.
        self._link.send(*self._commands.select, self._commands.output[on])
        if (held := self._is_on()) is None:
            self._lines.complete()
        return held

    def _voltage_slack(self, volts: float) -> float:
        return self._table.slack

    def _limit_slack(self, amps: float) -> float:
        return self._table.slack

    def _send_number(self, template: str, query: str, value: float) -> float:
        commands = (*self._commands.select, template.format(f"{value:.9g}"))
        if self._reads_back or self._lines.answers(query, number):
            return self._link.ask(*commands, query, parse=number)
        self._lines.complete(*commands)
        return value

    @property
    def _reads_back(self) -> bool:
        return self._table.reads_back and self._lines.recognised

    def _is_on(self) -> bool | None:
        flag = self._commands.is_on
        ask = self._lines.ask if self._reads_back else self._lines.ask_if_known
        return ask(*self._commands.select, flag.query, parse=flag.parse)

    def _flag(self, flag: Flag) -> bool | None:
        return self._lines.ask_if_known(*self._commands.select, flag.query, parse=flag.parse)
