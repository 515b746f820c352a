"""The comments above a card: where it holds, what was assumed or given, and the fit's warnings."""

from collections.abc import Iterator

from diodebench.extraction.advice import nowhere, reworded
from diodebench.extraction.results import Fit
from diodebench.extraction.spice import evidence
from diodebench.extraction.spice.given import Given
from diodebench.extraction.units import ZERO_CELSIUS, format_quantity

_PARTS = {
    "silicon": "a silicon diode",
    "schottky": "a Schottky diode",
    "led": "an LED of this voltage",
    "zener": "a Zener diode",
    "solar": "a solar cell",
}
_GIVEN = {"CJO": "the capacitance", "TT": "the recovery time", "BV": "the rated voltage"}


def description(fit: Fit, given: Given) -> Iterator[str]:
    """A sentence or two for each comment of a diode card."""
    voltage = evidence.readings(fit)[0]
    low, high = (format_quantity(float(end), "V", 3) for end in (voltage.min(), voltage.max()))
    yield f"{fit.name}: {fit.model} model by diodebench, fitted from {low} to {high}"
    if fit.method == "data-sheet":
        yield "Made from the figures of a data sheet. Nothing was measured."
        yield from fit.notes
    yield from _temperature(fit)
    if fit.curve.per_area:
        yield "The curve was a current density: this is one square centimetre of the part."
    if not evidence.swept_forward(fit):
        yield "Only breakdown is known. The forward diode (IS, N) is assumed: a plain silicon junction."
    if "thermionic" in fit.parameters:
        yield "SPICE has no thermionic form: below 0.1 V and in reverse, this model passes less than the fit."
    yield from _shunt(fit)
    if named := [
        f"{key} ({_GIVEN[key]})" for key in given.parameters("BV" in fit.parameters) if key in _GIVEN
    ]:
        yield f"Given, not measured: {', '.join(named)}."
    if given.rated_voltage and "BV" in fit.parameters:
        rated = format_quantity(given.rated_voltage, "V", 3)
        yield f"BV is the breakdown of the part itself, so the rated {rated} is not used."
    undetermined = [key for key, p in fit.parameters.items() if p.status in ("undetermined", "on a bound")]
    if undetermined:
        yield f"Not determined by the curve: {', '.join(undetermined)}."
    yield from warnings(fit)


def warnings(fit: Fit) -> list[str]:
    return [f"Warning: {reworded(warning, nowhere)}" for warning in fit.warnings]


def _temperature(fit: Fit) -> Iterator[str]:
    holds = f"Holds at {fit.temperature - ZERO_CELSIUS:.1f} C."
    if worst := evidence.misfit(fit):
        yield (
            f"Warning: this model misfits its series, by a factor of {worst[1]:.3g} in current at "
            f"{worst[0] - ZERO_CELSIUS:.1f} C. Use the model of one curve, at its own temperature."
        )
    if "barrier" in fit.parameters:
        if not fit.series:
            yield f"{holds} EG and XTI are assumed, from thermionic emission over the barrier."
    elif "EG" not in fit.parameters:
        part = _PARTS.get(fit.kind, "a part of unknown kind, so they are only a guess")
        yield f"{holds} EG and XTI are assumed, not measured: those of {part}."
    elif not fit.series:
        yield f"{holds} EG and XTI are assumed or given, not measured."


def _shunt(fit: Fit) -> Iterator[str]:
    if (shunt := evidence.shunt(fit)) in ("forward only", "voltmeter"):
        ohms = format_quantity(fit.parameters["Rsh"].value, "ohm", 3).replace("Ω", "ohm")
        if shunt == "voltmeter":
            yield f"The fitted shunt of {ohms} is left out, as it is likely the voltmeter."
        else:
            yield f"Reverse bias did not show the fitted shunt of {ohms}, so here it conducts only forward."
