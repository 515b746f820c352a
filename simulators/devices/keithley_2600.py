"""The Keithley 2600 series. It knows as much Lua as drivers use: assignments, calls and `print`."""

import re
from dataclasses import replace
from typing import ClassVar

from diodebench.simulators.devices.base import Entries
from diodebench.simulators.devices.multimeter import MAINS
from diodebench.simulators.devices.scpi import Refused, number
from diodebench.simulators.devices.smu import OTHER, SmuModel, smu_ranges
from diodebench.simulators.devices.two_channels import ChannelledSmu

Value = float | bool | str

_STATEMENT = re.compile(r"\s*(?:([\w.]+)\s*=\s*([\w.+-]+)|print\(((?:[^()]|\(\))*)\)|([\w.]+\(\)))\s*;?\s*")
_OF_A_CHANNEL = re.compile(r"smu([ab])\.(.+)")
_BY_QUANTITY = re.compile(r"((?:source|measure)\.(?:level|limit|range|autorange))([vi])")
_QUANTITY = {"v": "VOLT", "i": "CURR"}
_SYNTAX, _RUNTIME, _TOO_BIG = -285, -286, 1101
_CONSTANTS = {
    **dict.fromkeys(
        ("OUTPUT_OFF", "OUTPUT_DCAMPS", "AUTORANGE_OFF", "SENSE_LOCAL", "REL_OFF", "FILTER_OFF"), 0
    ),
    **dict.fromkeys(
        ("OUTPUT_ON", "OUTPUT_DCVOLTS", "AUTORANGE_ON", "SENSE_REMOTE", "REL_ON", "FILTER_ON"), 1
    ),
    "AUTOZERO_OFF": 0,
    "AUTOZERO_ONCE": 1,
    "AUTOZERO_AUTO": 2,
    "DELAY_OFF": 0,
    "DELAY_AUTO": -1,
}
_CHANNEL_DEFAULTS = {
    "measure.rel.enablei": 0.0,
    "measure.rel.enablev": 0.0,
    "measure.filter.enable": 0.0,
    "measure.count": 1.0,
    "measure.autozero": 2.0,
    "measure.delay": 0.0,
    "source.delay": 0.0,
    "source.limitp": 0.0,
    "source.offmode": 0.0,
}
_NODE_DEFAULTS = {"format.asciiprecision": 6.0, "localnode.prompts": 0.0, "localnode.showerrors": 0.0}
_STORED_OFFSETS = {"i": 2e-6, "v": 0.02}  # the last user's
_INTERLOCK_BIT = 2048

_FROM_1_UA = smu_ranges(
    (1e-6, 0.025, 4e-10),
    (1e-5, 0.025, 1.5e-9),
    (1e-4, 0.02, 2.5e-8),
    (1e-3, 0.02, 2e-7),
    (0.01, 0.02, 2.5e-6),
    (0.1, 0.02, 2e-5),
    (1, 0.03, 1.5e-3),
)
_2612B = SmuModel(
    "Keithley Instruments Inc., Model 2612B, {}, 3.2.2",
    volts=smu_ranges((0.2, 0.015, 2.25e-4), (2, 0.02, 3.5e-4), (20, 0.015, 5e-3), (200, 0.015, 0.05)),
    amps=[*smu_ranges((1e-7, 0.06, 1e-10)), *_FROM_1_UA, *smu_ranges((1.5, 0.05, 3.5e-3))],
    corners=((20.2, 1.515), (202, 0.101)),
    open_volts=20.2,
    channels=2,
)
SERIES_2600 = {
    "": _2612B,
    "2601b": SmuModel(
        "Keithley Instruments Inc., Model 2601B, {}, 3.2.2",
        volts=smu_ranges((0.1, 0.015, 1.5e-4), (1, 0.015, 2e-4), (6, 0.015, 1e-3), (40, 0.015, 8e-3)),
        amps=[*smu_ranges((1e-7, 0.05, 1e-10)), *_FROM_1_UA, *smu_ranges((3, 0.05, 3.5e-3))],
        corners=((6.06, 3.03), (40.4, 1.01)),
    ),
    "2636b": replace(
        _2612B,
        identity="Keithley Instruments Inc., Model 2636B, {}, 3.2.2",
        amps=[*smu_ranges((1e-10, 0.15, 1.2e-13), (1e-9, 0.15, 2.4e-13), (1e-8, 0.15, 3e-12)), *_2612B.amps],
    ),
}


class Keithley2600(ChannelledSmu):
    """Of SCPI it knows only the common commands. Every number that it prints has an exponent."""

    HAS_RS232 = True
    LEFTOVERS: ClassVar[dict[str, str]] = {
        "old errors": "no.such()",
        "current source": "{0}.source.func=0 {0}.source.leveli=0.1",
        "held ranges": "{0}.source.rangev=0.2 {0}.measure.rangei=1e-6",
        "four wires": "{0}.sense={0}.SENSE_REMOTE",
        "relative": "{0}.measure.rel.enablei=1 {0}.measure.rel.enablev=1",
        "count": "{0}.measure.count=500",
        "delay": "{0}.measure.delay=60",
        "power limit": "{0}.source.limitp=1e-4",
        "two digits": "format.asciiprecision=2",
        "prompts": "localnode.prompts=1",
    }

    def power_on(self) -> None:
        self._node = dict(_NODE_DEFAULTS)
        super().power_on()

    def reset_channel(self) -> None:
        self._attributes = dict(_CHANNEL_DEFAULTS)
        super().reset_channel()
        self.limits["CURR"] = 0.1

    def bench_entries(self) -> Entries:
        return super().bench_entries() | ({"channel": "b"} if self.place.channel == 2 else {})

    def leave(self, name: str) -> None:
        self.obey(self.LEFTOVERS[name].format("smub" if self.place.channel == 2 else "smua"))

    def asks(self, message: str) -> bool:
        return "?" in message or "print(" in message

    def error_text(self, code: int, text: str) -> str:
        return self._printed(code, text if code else "Queue Is Empty", 20 if code else 0, 1)

    def blocked(self) -> bool:
        return self.interlock_open and abs(self.levels["VOLT"]) > self.model.open_volts

    def limit(self) -> float:
        watts, level = self._attributes["source.limitp"], abs(self.levels[self.sourced])
        return min(super().limit(), watts / level) if watts and level else super().limit()

    def obey(self, message: str) -> str | None:
        if message.lstrip().startswith("*"):
            return super().obey(message)
        lines, start = [], 0
        try:
            while start < len(message.rstrip()):
                if not (statement := _STATEMENT.match(message, start)):
                    raise Refused(_SYNTAX)
                lines += self._run(*statement.groups())
                start = statement.end()
        except Refused as refusal:
            self.queue_error({-222: _TOO_BIG, -104: _RUNTIME, -224: _RUNTIME}.get(refusal.code, refusal.code))
            lines += [self.next_error()] if self._node["localnode.showerrors"] else []
        if self._node["localnode.prompts"] and message and not self.on_gpib:
            lines.append("TSP?" if self.error_queue else "TSP>")
        return "\n".join(lines) if lines else None

    def _run(self, name: str | None, value: str, printed: str | None, call: str) -> list[str]:
        if printed is not None:
            return [self._printed(*(each for term in printed.split(",") for each in self._get(term.strip())))]
        if name is None:
            self._get(call)
            return []
        amount = number(str(_CONSTANTS.get(value.partition(".")[2], value)))
        if name in self._node:
            self._node[name] = number(str(amount), 0, 16)
        else:
            channel, attribute = self._channel_of(name)
            channel._set(attribute, amount)
        return []

    def _printed(self, *values: Value) -> str:
        digits = round(self._node["format.asciiprecision"]) or 6

        def text(value: Value) -> str:
            if isinstance(value, bool):
                return str(value).lower()
            return value if isinstance(value, str) else f"{value:.{digits - 1}e}"

        return "\t".join(map(text, values))

    def _channel_of(self, name: str) -> tuple["Keithley2600", str]:
        match = _OF_A_CHANNEL.fullmatch(name)
        if not match or (index := "ab".index(match[1]) + 1) not in self.channels:
            raise Refused(_RUNTIME)
        return self.channels[index], match[2]

    def _get(self, term: str) -> tuple[Value, ...]:
        known: dict[str, Value] = {
            **self._node,
            "localnode.model": self.identity.split(", ")[1].removeprefix("Model "),
            "localnode.linefreq": MAINS,
            "errorqueue.count": len(self.error_queue),
            "status.measurement.condition": 0 if self.interlock_open else _INTERLOCK_BIT,
        }
        if term in known:
            return (known[term],)
        if term == "errorqueue.next()":
            return (self.next_error(),)
        if action := {"errorqueue.clear()": self.error_queue.clear, "reset()": self.reset}.get(term):
            action()
            return ()
        channel, attribute = self._channel_of(term.removeprefix("status.measurement.instrument."))
        return channel._call(attribute) if attribute.endswith("()") else (channel._attribute(attribute),)

    def _call(self, function: str) -> tuple[Value, ...]:
        if function == "reset()":
            self.reset_channel()
            return ()
        if not (match := re.fullmatch(r"measure\.(iv|i|v)\(\)", function)):
            raise Refused(_RUNTIME)
        self.spend(max(self._attributes["measure.delay"], 0.0))
        self.spend(0.002 + max(self._attributes["measure.count"], 1) * self.cycles / MAINS)
        return tuple(
            self.sense(_QUANTITY[each])
            - _STORED_OFFSETS[each] * self._attributes[f"measure.rel.enable{each}"]
            for each in match[1]
        )

    def _attribute(self, name: str) -> Value:
        known: dict[str, Value] = {
            **self._attributes,
            "source.output": int(self.on),
            "source.func": int(self.sourced == "VOLT"),
            "source.compliance": self.in_compliance(),
            "condition": self.in_compliance() << (OTHER[self.sourced] == "CURR"),
            "measure.nplc": self.cycles,
            "sense": int(self.remote_sense),
        }
        for letter, quantity in _QUANTITY.items():
            known |= {
                f"source.level{letter}": self.levels[quantity],
                f"source.limit{letter}": self.limits[quantity],
                f"source.range{letter}": self.source_range(quantity),
                f"source.autorange{letter}": int(self.source_ranges[quantity] is None),
                f"measure.range{letter}": self.scales[quantity].range.full_scale,
                f"measure.autorange{letter}": int(self.scales[quantity].auto),
            }
        return known.get(name, "nil")

    def _set(self, name: str, amount: float) -> None:
        text = f"{amount:.12g}"
        by_quantity = {
            "source.level": self.set_level,
            "source.limit": self.set_limit,
            "source.range": self.set_source_range,
            "source.autorange": self.set_source_autorange,
            "measure.range": self.set_range,
            "measure.autorange": self.set_autorange,
        }
        if (match := _BY_QUANTITY.fullmatch(name)) and match[1] in by_quantity:
            by_quantity[match[1]](_QUANTITY[match[2]], text)
        elif name == "source.output":
            self.switch(text)
        elif name == "source.func":
            self.set_sourced("VOLT" if amount else "CURR")
        elif name == "sense":
            self.set_remote_sense(text)
        elif name == "measure.nplc":
            self.cycles = number(text, 0.001, 25)
        elif name in self._attributes:
            self._attributes[name] = amount
            self.apply()
        else:
            raise Refused(_RUNTIME)
