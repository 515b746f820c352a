"""A supply or a meter with no remote port, worked by the person at the bench."""

import math
from collections.abc import Callable

from diodebench.instruments.drivers import meter_overrides, supply
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.model import DriverContext, Model
from diodebench.instruments.roles import Finished, GoBack, Instrument, Operator, Reading, SourceState
from diodebench.instruments.specs import Accuracy, MeterSpec, SourceSpec
from diodebench.instruments.tape import Reply

SWITCH_OFF = "Switch the supply's output off."

_SUPPLY = SourceSpec(
    max_voltage=30.0,
    max_current=5.0,
    voltage_step=0.01,
    current_step=0.001,
    min_current_limit=0.001,
    voltage_accuracy=Accuracy(0.005, 0.02),
    limit_accuracy=Accuracy(0.005, 0.01),
    command_time=5.0,
    manual=True,
)
_AMMETER = MeterSpec(accuracy=Accuracy(0.015, 3e-7), reading_time=5.0, manual=True)
_VOLTMETER = MeterSpec(accuracy=Accuracy(0.005, 1e-3), resistance=1e7, reading_time=5.0, manual=True)


class _Manual:
    def __init__(self, context: DriverContext) -> None:
        self._context = context

    def connect(self) -> str:
        return "manual"

    def prepare(self) -> None:
        """Nothing is asked until it is needed."""

    def close(self) -> None:
        """There is no link."""

    def _tell(self, text: str) -> None:
        self._ask(text, lambda operator: operator.do("set", text))

    def _ask(self, text: str, action: Callable[[Operator], Reply]) -> Reply:
        def attempt() -> Reply:
            if self._context.operator is None:
                raise InstrumentError(
                    f"The {self._context.role} is manual, and there is no one to ask. Do this by hand: {text}"
                )
            return action(self._context.operator)

        return self._context.tape.through(self._context.role, text, attempt)


class ManualSupply(_Manual):
    """Settings made while the output is off are asked for together, when it goes on."""

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        self.spec = supply.overridden(_SUPPLY, context.settings, known=False)
        self._on: bool | None = None
        self._wanted: dict[str, str] = {}
        self._dialled: dict[str, str] = {}

    def set_voltage(self, volts: float) -> float:
        volts = supply.on_voltage_step(volts, self.spec, "The manual supply")
        self._want("voltage", f"{volts:g} V")
        return volts

    def set_current_limit(self, amps: float) -> float:
        amps = supply.on_current_step(amps, self.spec)
        self._want("current limit", f"{amps:g} A")
        return amps

    def set_output(self, on: bool) -> None:
        if on == self._on:
            return
        self._on = None
        if on:
            changes = self._changes()
            self._tell(
                f"{changes}, then switch its output on." if changes else "Switch the supply's output on."
            )
            self._dialled = dict(self._wanted)
        else:
            self._tell(SWITCH_OFF)
        self._on = on

    def off_blind(self) -> None:
        """There is no link."""

    def state(self) -> SourceState:
        return SourceState(self._on, None)

    def _want(self, knob: str, value: str) -> None:
        self._wanted[knob] = value
        if self._on and (changes := self._changes()):
            self._tell(f"{changes}.")
            self._dialled = dict(self._wanted)

    def _changes(self) -> str:
        changes = [
            f"{knob} to {value}"
            for knob, value in sorted(self._wanted.items())
            if self._dialled.get(knob) != value
        ]
        return f"Set the supply's {' and its '.join(changes)}" if changes else ""


class ManualMeter(_Manual):
    """With no ranges in the bench file, it is taken to autorange."""

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        self._unit = "A" if context.role == "ammeter" else "V"
        nominal = _AMMETER if self._unit == "A" else _VOLTMETER
        self.spec = meter_overrides.overridden(nominal, context.settings)
        self._held: float | None = None

    def select(self, full_scale: float) -> None:
        if self.spec.autoranges or full_scale == self._held:
            return
        factor, unit = self._shown_in(full_scale)
        self._tell(f"Switch the {self._context.role} to its {full_scale / factor:g} {unit} range.")
        self._held = full_scale

    def read(self) -> Reading:
        if self._held is None and self.spec.ranges:
            self.select(self.spec.ranges[-1].full_scale)
        _, unit = self._shown_in(self._held or (0.1 if self._unit == "A" else 1.0))
        text = f"What does the {self._context.role} show?"

        def ask(operator: Operator) -> float | str | None:
            try:
                value = operator.number(text, unit)
            except (GoBack, Finished) as instead:  # as text, so that the tape can play it again
                return "back" if isinstance(instead, GoBack) else "done"
            return value if math.isfinite(value) else None

        if isinstance(answer := self._ask(text, ask), str):
            raise GoBack if answer == "back" else Finished
        return Reading(answer, self._held)

    def _shown_in(self, full_scale: float) -> tuple[float, str]:
        factor, prefix = (1.0, "") if full_scale >= 1 else (1e-3, "m") if full_scale >= 1e-3 else (1e-6, "µ")
        return factor, prefix + self._unit


def _build(context: DriverContext) -> Instrument:
    return ManualSupply(context) if context.role == "source" else ManualMeter(context)


MODELS = (
    Model(
        "manual",
        "A supply or meter with no remote port",
        ("source", "ammeter", "voltmeter"),
        _build,
        overrides=(*supply.SUPPLY_OVERRIDES, *meter_overrides.METER_OVERRIDES),
    ),
)
