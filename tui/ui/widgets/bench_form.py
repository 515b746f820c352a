"""The form for a bench of one's own."""

from collections.abc import Iterator
from typing import Any, get_args

from textual import on
from textual.app import ComposeResult

from diodebench.acquisition.bench import Bench, Device, WiringKind
from diodebench.extraction.errors import InputError
from diodebench.instruments import MODELS
from diodebench.instruments.roles import Role
from diodebench.tui.ui.widgets.form import Choice, Field, Form, LazyRows, Row, button, yes_or_no
from diodebench.tui.ui.widgets.parsers import positive, quantity, temperature
from diodebench.tui.ui.widgets.wiring import KINDS

ROLE_TITLES: dict[Role, str] = {
    "source": "Supply",
    "ammeter": "Ammeter",
    "voltmeter": "Voltmeter",
    "thermometer": "Thermometer",
    "temperature_controller": "Heated stage",
}
_OPTIONAL: tuple[Role, ...] = ("thermometer", "temperature_controller")
_WIRED: dict[WiringKind, tuple[Role, ...]] = {
    "series": ("source", "ammeter"),
    "kelvin": ("source", "ammeter", "voltmeter"),
    "shunt": ("source", "voltmeter"),
    "smu": ("source",),
}
_OVERRIDES: dict[Role, tuple[str, ...]] = {  # those offered here, where the model takes them
    "source": ("channel", "max_voltage", "max_current", "four_wire"),
    "ammeter": ("burden",),
    "voltmeter": (),
    "thermometer": ("sensor", "channel"),
    "temperature_controller": ("channel",),
}
_OVERRIDE_WORDS = {  # the label, what a blank stands for, and a hint
    "channel": ("  channel", "the first", "Which of its outputs or inputs is used"),
    "max_voltage": ("  max voltage", "all it can give", "The supply is never set higher than this"),
    "max_current": ("  max current", "all it can give", "The supply is never set higher than this"),
    "four_wire": ("  four wires", "", "Whether its sense leads are clipped to the part too"),
    "burden": (
        "  resistance",
        "from its data sheet",
        "The meter's own (its burden). Calibration measures it",
    ),
    "sensor": ("  sensor", "the usual", "The kind of temperature probe"),
}
_SENSORS = get_args(get_args(Device.model_fields["sensor"].annotation)[0])
_WIRING = ("series_resistor", "lead_resistance", "shunt")


class PortField(Field):
    """An address, with a button that lists this computer's ports."""

    def extras(self) -> ComposeResult:
        yield button("…", f"pick_port('{self.name}')", tooltip="List the ports of this computer")


class BenchForm(Form):
    """What a bench file has and the form does not show is kept, unless the model or the wiring is changed."""

    def __init__(self) -> None:
        super().__init__()
        self._loaded: dict[str, Any] = {}
        self._loaded_kind: WiringKind | None = None

    def compose(self) -> ComposeResult:
        yield LazyRows(self._all_rows())  # a simulated bench never shows them

    def _all_rows(self) -> Iterator[Row]:
        yield Choice("kind", "Wiring", KINDS)
        for role, title in ROLE_TITLES.items():
            models = {name: name for name, model in MODELS.items() if role in model.roles}
            yield Choice(role, title, {"": "none", **models} if role in _OPTIONAL else models)
            yield PortField(f"{role}-resource", "  address", hint="Like the example shown; … lists the ports")
            for key in _OVERRIDES[role]:
                yield _override_row(f"{role}-{key}", key)
        yield Field("shunt", "Shunt", positive("ohm"), hint="The resistor that the voltmeter reads across")
        yield Field(
            "series_resistor",
            "Resistor",
            quantity("ohm"),
            blank="none in series",
            hint="In series with the part",
        )
        yield Field(
            "lead_resistance",
            "Leads",
            quantity("ohm"),
            blank="ohms, if known",
            hint="Their resistance. Calibration measures it",
        )
        yield Field("ambient", "Room", temperature, blank="such as 21 C", hint="The room's temperature")

    def on_mount(self) -> None:
        self._arrange()

    @property
    def kind(self) -> WiringKind:
        kind: WiringKind = self.row("kind").read()
        return kind

    @property
    def series_resistor(self) -> float:
        try:
            return self.row("series_resistor").read() or 0.0
        except InputError:
            return 0.0

    def differs_from(self, bench: Bench) -> bool:
        try:
            return self.unfinished or self.bench().written() != bench.written()
        except InputError:
            return True

    def fill(self, bench: Bench) -> None:
        self._loaded = written = bench.written()
        self._loaded_kind = bench.kind
        self.row("kind").write(bench.kind)
        for role in ROLE_TITLES:
            device = written.get(role, {})
            if device or role in _OPTIONAL:
                self.row(role).write(device.get("model", ""))
            for key in ("resource", *_OVERRIDES[role]):
                self.row(f"{role}-{key}").write(device.get(key, False if key == "four_wire" else ""))
        self.write({key: written.get("wiring", {}).get(key, "") for key in _WIRING})
        self.row("ambient").write(written.get("ambient", {}).get("temperature", ""))
        self._arrange()

    def bench(self) -> Bench:
        """Raises InputError."""
        values = {key: value for key, value in self.values().items() if value not in (None, "")}
        kept = ROLE_TITLES.keys() & self._loaded.keys() if self.kind == self._loaded_kind else ()
        tables: dict[str, Any] = {role: self._loaded[role] for role in kept if not self.row(role).display}
        tables |= {role: self._device(role, values) for role in ROLE_TITLES if role in values}
        wiring = {key: value for key, value in self._loaded.get("wiring", {}).items() if key not in _WIRING}
        wiring |= {key: values[key] for key in _WIRING if key in values}
        room = {"temperature": values.get("ambient")} if self.row("ambient").display else {}
        tables |= {"wiring": wiring, "ambient": self._loaded.get("ambient", {}) | room}
        return Bench(**tables)

    def _device(self, role: str, values: dict[str, Any]) -> dict[str, Any]:
        loaded = self._loaded.get(role, {})
        shown = {str(row.name).removeprefix(f"{role}-") for row in self.rows if row.display}
        kept = {key: value for key, value in loaded.items() if key not in shown}
        typed = {
            key.removeprefix(f"{role}-"): value for key, value in values.items() if key.startswith(f"{role}-")
        }
        return (kept if loaded.get("model") == values[role] else {}) | typed | {"model": values[role]}

    @on(Row.Changed)
    def _arrange(self) -> None:
        for role in ROLE_TITLES:
            used = self.row(role).display = role in _OPTIONAL or role in _WIRED[self.kind]
            model = MODELS.get(self.row(role).read()) if used else None
            self.row(role).control.tooltip = model.title if model else None
            address = self.field(f"{role}-resource")
            address.display = bool(model and model.example)
            address.control.placeholder = model.example if model else ""
            for key in _OVERRIDES[role]:
                self.row(f"{role}-{key}").display = bool(model and key in model.overrides)
        self.reveal(shunt=self.kind == "shunt", ambient=not any(self.row(role).read() for role in _OPTIONAL))


def _override_row(name: str, key: str) -> Row:
    label, blank, hint = _OVERRIDE_WORDS[key]
    if key == "four_wire":
        return yes_or_no(name, label, hint=hint)
    if key == "sensor":
        return Choice(name, label, {"": blank, **{each: each for each in _SENSORS}}, hint=hint)
    parsers = {"max_voltage": positive("V"), "max_current": positive("A"), "burden": quantity("ohm")}
    return Field(name, label, parsers.get(key, str), blank=blank, hint=hint)
