"""A fit as a SPICE model, in the syntax that ngspice and LTspice share."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from diodebench.extraction.errors import InputError
from diodebench.extraction.models.catalogue import FAMILIES, TERMS, UNKNOWNS
from diodebench.extraction.results import Fit
from diodebench.extraction.spice.card import DEFAULTS
from diodebench.extraction.spice.names import comment, distinct_names, spice_name
from diodebench.extraction.units import ZERO_CELSIUS, format_quantity

_LEAST_IS = 1e-28  # ngspice silently raises a smaller IS to this
_LEAST_DROP = 1e-7  # V; a resistance that drops less only costs the simulator its digits
_BEHAVIOURAL = ("neural", "exponential")
_SERIES = ("Rs", "TRS1")
_PLACED = {"Is", "n", "VJ", "M", "EG", "XTI", *_SERIES}  # on a card by rules of their own

Values = Mapping[str, float]


def spice_card(fit: Fit, name: str | None = None) -> str:
    """A fit as a `.model` card, or as a subcircuit (anode, cathode) where one card cannot hold the model.

    Parameters
    ----------
    fit
        Its temperature becomes TNOM. A meter's offset is left out.
    name
        Made safe for SPICE. By default it is the curve's.

    Raises
    ------
    InputError
        If the model is a user's own.
    """
    name = spice_name(name or _part(fit))
    if not has_card(fit):
        raise InputError(f"The model {fit.model} is your own, so there is no SPICE card for it. Try spice.")
    if fit.model in _BEHAVIOURAL:
        from diodebench.extraction.spice.behavioural import behavioural_source

        return behavioural_source(fit, name)

    values = {key: parameter.value for key, parameter in fit.parameters.items()}
    if values["Rs"] * np.abs(np.delete(fit.curve.current, list(fit.excluded))).max() < _LEAST_DROP:
        values["Rs"] = 0.0
    diodes = _diodes(fit, values)
    if len(diodes) == 1 and diodes[0]["IS"] >= _LEAST_IS and not _junction_elements(values, "anode"):
        usage = f"D1 anode cathode {name}"
        body = [_model_line(name, diodes[0], _series_resistance(values))]
    else:
        usage = f"X1 anode cathode {name}"
        body = [f".subckt {name} anode cathode", *_subcircuit(diodes, values), f".ends {name}"]
    return "\n".join([*map(comment, [*_description(fit), f"Use: {usage}"]), *body, ""])


def has_card(fit: Fit) -> bool:
    """Whether SPICE can hold the fit's model: all but a user's own."""
    return fit.built_in and (fit.model in FAMILIES or fit.model in _BEHAVIOURAL)


def spice_library(fits: Sequence[Fit], name: str | None = None) -> str:
    """The cards of many fits, under distinct names. The fit of a temperature series comes first."""
    ordered = sorted(fits, key=lambda fit: not fit.series)
    return "\n".join(map(spice_card, ordered, _card_names(ordered, name)))


def _card_names(fits: Sequence[Fit], name: str | None = None) -> list[str]:
    """Each fit's SPICE name. A given name goes to the one part there is, or else in front of each."""
    if not name:
        return distinct_names(map(_part, fits))
    parts = [fit for fit in fits if fit.series] or fits
    named = parts[0] if len(parts) == 1 else None
    return distinct_names(name if fit is named else f"{name}_{_part(fit)}" for fit in fits)


def _part(fit: Fit) -> str:
    """A fit's name, but for the span of temperatures that ends that of a series."""
    return (fit.name.rpartition(", ")[0] if fit.series else "") or fit.name


def _description(fit: Fit) -> list[str]:
    celsius = fit.temperature - ZERO_CELSIUS
    voltage = fit.polarity * np.delete(fit.curve.voltage, list(fit.excluded))
    low, high = (format_quantity(float(end), "V", 3) for end in (voltage.min(), voltage.max()))
    lines = [f"{fit.name}: {fit.model} model by diodebench, fitted from {low} to {high}"]
    if not fit.series:
        lines.append(f"Holds at {celsius:.1f} C. How it changes with temperature was not measured.")
    if fit.curve.per_area:
        lines.append("The curve was a current density: this is one square centimetre of the part.")
    undetermined = [key for key, p in fit.parameters.items() if p.status in ("undetermined", "on a bound")]
    if undetermined:
        lines.append(f"Not determined by the curve: {', '.join(undetermined)}.")
    return lines


def _on_card(values: Values, cells: int) -> dict[str, float]:
    """Those values that a diode card can hold, under SPICE's names and for all the cells."""
    known = [each for each in UNKNOWNS.values() if each.spice and each.name in values]
    return {each.spice: values[each.name] * (cells if each.scales_with_cells else 1) for each in known}


def _diodes(fit: Fit, values: Values) -> list[dict[str, float]]:
    """The SPICE parameters, but for RS, of each diode across the junction."""
    shared = {**_temperature_law(fit, values), "TNOM": fit.temperature - ZERO_CELSIUS}
    main = _on_card({key: values[key] for key in ("Is", "n")}, fit.cells)
    own = _on_card({k: v for k, v in values.items() if k not in _PLACED and 0 < v < math.inf}, fit.cells)
    second = {key: own.pop(key) for key in ("ISR", "NR") if key in own}
    if "ISR" not in second:
        return [main | own | shared]
    if fit.model == "spice":
        return [main | second | {key: values.get(key, DEFAULTS[key]) for key in ("VJ", "M")} | own | shared]
    # ISR is no plain exponential, so the second diode is a device of its own.
    return [main | own | shared, {"IS": second["ISR"], "N": second["NR"]} | shared]


def _temperature_law(fit: Fit, values: Values) -> Values:
    # SPICE divides EG and XTI by N, so they grow with N where the law itself does not.
    if "barrier" in values:
        n = values["n"] * fit.cells
        return {"EG": n * values["barrier"], "XTI": 2 * n}
    if "EG" not in values and fit.cells == 1:
        return {}
    return _on_card({key: values.get(key, DEFAULTS[key]) for key in ("EG", "XTI")}, fit.cells)


def _subcircuit(diodes: Sequence[Values], values: Values) -> list[str]:
    node = "junction" if values["Rs"] else "anode"
    elements = [_resistor(values, diodes[0]["TNOM"])] if values["Rs"] else []
    models = []
    for number, diode in enumerate(diodes, 1):
        # A fraction of a larger diode gets past the floor on IS with no option for the user to set.
        fraction = 10.0 ** min(0, math.floor(math.log10(diode["IS"] / _LEAST_IS)))
        whole = {k: v / fraction if k in ("IS", "ISR", "IKF", "IBV") else v for k, v in diode.items()}
        multiplier = f" m={_number(fraction)}" if fraction < 1 else ""
        elements.append(f"D{number} {node} cathode diode{number}{multiplier}")
        if multiplier:
            models.append(comment(f"IS is {_number(diode['IS'])}, too small for a card: m scales it down."))
        models.append(_model_line(f"diode{number}", whole))
    return [*elements, *_junction_elements(values, node), *models]


def _resistor(values: Values, celsius: float) -> str:
    if not values.get("TRS1"):
        return f"RS anode junction {_number(values['Rs'])}"
    # A resistor has no TNOM of its own, so the same straight line is drawn through the simulator's.
    growth = 1 + values["TRS1"] * (DEFAULTS["TNOM"] - celsius)
    return f"RS anode junction {_number(values['Rs'] * growth)} tc1={_number(values['TRS1'] / growth)}"


def _junction_elements(values: Values, node: str) -> list[str]:
    present = [term for term in TERMS if 0 < abs(values.get(term.names[0], 0)) < math.inf]
    elements = [term.spice_element(values, node) for term in present if term.spice_element]
    if values.get("Iph"):
        elements.append(f"IPH cathode {node} {_number(values['Iph'])}")
    return elements


def _series_resistance(values: Values) -> Values:
    return _on_card({key: values[key] for key in _SERIES if key in values}, 1)


def _model_line(name: str, diode: Values, series: Values | None = None) -> str:
    ordered = {"IS": diode["IS"], "N": diode["N"], **(series or {}), **diode}
    return f".model {name} D({' '.join(f'{key}={_number(value)}' for key, value in ordered.items())})"


def _number(value: float) -> str:
    # An error in N is multiplied by ln(I/Is), up to 100, in the current.
    return f"{value:.8g}"
