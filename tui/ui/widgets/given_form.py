"""What a data sheet gives for a SPICE model, and no sweep measures."""

from functools import partial

from textual.app import ComposeResult

from diodebench.tui.inputs.data_sheet import parse_given
from diodebench.tui.ui.widgets.form import Field, Form

_FIELDS = {
    "capacitance": ("Capacitance", "4 pF", "CJO"),
    "recovery_time": ("Recovery time", "4 ns", "TT"),
    "rated_voltage": ("Rated voltage", "100 V", "BV"),
}


class GivenForm(Form):
    def compose(self) -> ComposeResult:
        for key, (label, example, spice) in _FIELDS.items():
            hint = f"From the data sheet. It goes into the model as {spice}"
            yield Field(key, label, partial(_parse, key), blank=f"e.g. {example}", hint=hint)

    def given(self) -> dict[str, float]:
        """The keywords of `spice_card`. Raises InputError for a field that cannot be read."""
        return {key: value for key, value in self.values().items() if value}


def _parse(key: str, text: str) -> float:
    return parse_given(**{key: text})[key]
