"""The form for one sweep, alone or as a step of a plan."""

from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import Any

from textual import on
from textual.app import ComposeResult
from textual.widgets import Collapsible

from diodebench.acquisition.fields import write_quantity
from diodebench.acquisition.sweep import PRESETS, Sweep, parse_heating, parse_volts
from diodebench.extraction.errors import InputError
from diodebench.extraction.kinds import KINDS
from diodebench.tui.inputs.figures import parse_currents
from diodebench.tui.ui.widgets.form import Choice, Field, Form, LazyRows, Row, model_choice, yes_or_no
from diodebench.tui.ui.widgets.parsers import area, positive, quantity, whole_number

_CUSTOM = "custom"
_PRESET_TITLES = {name: name.capitalize() for name in PRESETS} | {"led": "LED", "unknown": "Unknown part"}
_PRESET_KEYS = ("volts", "current", "reverse", "max_current", "max_voltage", "max_power")
_CHOSEN = ("up_and_down", "model", "expect", "high_voltage")
_NOT_TYPED = ("name", "current", "volts", "parts", "kind", "at", *_CHOSEN)
_EXPECTED = {
    "unknown": "find out",
    "silicon": "silicon",
    "schottky": "Schottky",
    "led": "LED",
    "zener": "Zener",
    "any": "anything",
}


class SweepForm(Form):
    """Starts as the given sweep. A preset fills it in."""

    def __init__(self, sweep: Sweep) -> None:
        super().__init__()
        self._start = sweep

    def compose(self) -> ComposeResult:
        yield Field("name", "Name", hint="Names the run and the SPICE model")
        preset = _preset_of(self._start.written())
        yield Choice(
            "preset",
            "Preset",
            {**_PRESET_TITLES, _CUSTOM: "Custom"},
            preset,
            hint="Fills in safe values for a kind of part",
        )
        yield Choice("by", "Sweep by", {"current": "Current", "volts": "Supply volts"})
        yield Field("low", "From", positive("A"), hint="The smallest current")
        yield Field("high", "To", positive("A"), hint="The largest current")
        yield Field(
            "volts", "Volts", parse_volts, "0:1:0.05", hint="A list, such as 0.6,0.7,1; or first:last:step"
        )
        yield Field(
            "reverse",
            "Reverse to",
            positive("V"),
            blank="no reverse",
            hint="Also measure backwards, up to this voltage",
        )
        yield Field("max_current", "Max current", positive("A"), blank="automatic")
        yield Field("max_power", "Max power", positive("W"), blank="no limit")
        yield Collapsible(LazyRows(_more_rows()), title="More")

    def on_mount(self) -> None:
        self.row("name").write(self._start.name)
        self._fill(self._start)

    def settings(self) -> dict[str, Any]:
        """The keys of a `Sweep`. Raises InputError."""
        values = {key: value for key, value in self.values().items() if value not in (None, "")}
        del values["preset"]
        if values.pop("by") == "current":
            values["current"] = ":".join(write_quantity(values.pop(end), "A") for end in ("low", "high"))
        return values

    def draft(self) -> dict[str, Any] | None:
        """The settings, or None while a field is wrong or unfinished."""
        try:
            return None if self.unfinished else self.settings()
        except InputError:
            return None

    @on(Row.Changed)
    def _follow(self, event: Row.Changed) -> None:
        if event.row.name != "preset":
            self._arrange()
            if settings := self.draft():  # a field that is half typed says nothing of the preset
                self.choice("preset").set_quietly(_preset_of(settings))
        elif preset := PRESETS.get(event.row.read()):
            self.take(preset)
        else:  # chosen, not come to by editing a preset: the numbers are the user's own decision
            self.choice("expect").set_quietly("any")

    def take(self, sweep: Sweep) -> None:
        """Fill the form in from this sweep. A name that the user gave the part stays."""
        if self.field("name").text in ("", *PRESETS):
            self.row("name").write(sweep.name)
        self._fill(sweep)

    def _fill(self, sweep: Sweep) -> None:
        written = sweep.written()
        self.write({key: str(written.get(key, "")) for key in Sweep.model_fields if key not in _NOT_TYPED})
        self.write({key: getattr(sweep, key) for key in _CHOSEN})
        self.write({"kind": sweep.kind or "", "at": ", ".join(written.get("at", ()))})
        self.row("by").write("current" if sweep.current else "volts")
        if sweep.current:
            self.write(dict(zip(("low", "high"), written["current"].split(":"), strict=True)))
        else:
            self.row("volts").write(",".join(f"{volts:.12g}" for volts in sweep.volts or ()))
        self._arrange()

    def _arrange(self) -> None:
        adaptive = self.row("by").read() == "current"
        self.reveal(
            low=adaptive, high=adaptive, reverse=adaptive, points_per_decade=adaptive, volts=not adaptive
        )


def _more_rows() -> Iterator[Row]:
    yield Field("max_voltage", "Max voltage", positive("V"), blank="automatic", hint="Across the part")
    yield yes_or_no("high_voltage", "Above 42 V", hint="Yes only if no one can touch the part")
    yield Choice("expect", "Expect", _EXPECTED, hint="The sweep stops for a part of another kind")
    yield Field(
        "points_per_decade",
        "Per decade",
        quantity(""),
        blank="10",
        hint="How many points for each tenfold rise of the current",
    )
    yield Field("repeats", "Average", whole_number(1), blank="1 reading", hint="Readings in a point")
    yield Field(
        "dwell",
        "Dwell time",
        quantity("s"),
        blank="until steady",
        hint="How long to wait before each reading",
    )
    yield Field("rest", "Rest time", quantity("s"), blank="none", hint="Time to cool after each reading")
    yield yes_or_no("up_and_down", "Up and down", hint="Sweep back too, to see whether the part has changed")
    yield model_choice()
    yield Field(
        "thermal_resistance",
        "Thermal resistance",
        parse_heating,
        blank="not known",
        hint="How much a watt warms the part, such as 300 K/W. Type measure to have it measured",
    )
    yield Choice("kind", "Kind", {"": "find out"} | {kind: kind for kind in KINDS})
    yield Field("at", "Vf also at", parse_currents, blank="e.g. 20 mA", hint="Such as 2mA, 20mA")
    yield Field("cells", "Cells", whole_number(1), blank="1", hint="In series, in a solar module")
    yield Field("area", "Area", area, blank="e.g. 1.5 mm2", hint="Of a Schottky contact")


def _preset_of(settings: Mapping[str, Any]) -> str:
    """The preset that has this span and these limits."""
    try:
        own = Sweep(**{key: settings.get(key) for key in _PRESET_KEYS})
    except InputError:
        return _CUSTOM
    key = attrgetter(*_PRESET_KEYS)
    return next((name for name, preset in PRESETS.items() if key(preset) == key(own)), _CUSTOM)
