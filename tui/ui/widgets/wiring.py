"""Each way to wire a bench, drawn in 40 columns."""

from textual.content import Content

from diodebench.acquisition.bench import WiringKind
from diodebench.extraction.units import format_quantity

KINDS: dict[WiringKind, str] = {
    "series": "Supply and ammeter",
    "kelvin": "Supply, ammeter, voltmeter",
    "shunt": "Supply, voltmeter on a shunt",
    "smu": "Source-measure unit",
}

# RRRRRRRRRR is the series resistor or a plain wire; rrrrrrrrrr is its value.
_DRAWINGS: dict[WiringKind, str] = {
    "series": """\
┌────────┐rrrrrrrrrr
│ supply +RRRRRRRRRR──(A)────┐ anode
│        │          ammeter  ▼ part
│        −───────────────────┘ band
└────────┘""",
    "kelvin": """\
┌────────┐rrrrrrrrrr
│ supply +RRRRRRRRRR─(A)──┬─────┐
│        │           part ▼    (V)
│        −────────────────┴─────┘
└────────┘  clip (V) to the part's legs""",
    "shunt": """\
┌────────┐rrrrrrrrrr
│ supply +RRRRRRRRRR──▶├──┬─────┐
│        │          shunt █    (V)
│        −────────────────┴─────┘
└────────┘  (V) reads across the shunt""",
    "smu": """\
┌──────────┐rrrrrrrrrr
│ force HI +RRRRRRRRRR──┐ anode
│ sense HI ├╌╌╌╌╌╌╌╌╌╌╌╌┤
│          │  four-wire ▼ part
│ sense LO ├╌╌╌╌╌╌╌╌╌╌╌╌┤
│ force LO −────────────┘ band
└──────────┘""",
}


def wiring_drawing(kind: WiringKind, series_resistor: float = 0.0) -> Content:
    value = format_quantity(series_resistor, "ohm", 3) if series_resistor else ""
    drawing = _DRAWINGS[kind].replace("R" * 10, "───▄▄▄▄───".replace("▄", "█" if series_resistor else "─"))
    text = Content(drawing.replace("r" * 10, value.center(10)))
    text = text.highlight_regex(r"\([AV]\)|supply|(force|sense) \w\w", style="bold $text-primary")
    return text.highlight_regex(r"▼ part|part ▼|▶├", style="bold $text-accent")
