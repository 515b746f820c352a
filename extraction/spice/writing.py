"""A fit as a SPICE model, in the syntax that ngspice and LTspice share."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from diodebench.extraction.errors import InputError
from diodebench.extraction.models.catalogue import FAMILIES, TERMS, UNKNOWNS
from diodebench.extraction.results import Fit
from diodebench.extraction.spice import evidence
from diodebench.extraction.spice.description import description
from diodebench.extraction.spice.diode import DEFAULTS, LEAST_IS
from diodebench.extraction.spice.given import Given
from diodebench.extraction.spice.names import comment, distinct_names, spice_name
from diodebench.extraction.units import ZERO_CELSIUS

_LEAST_DROP = 1e-7  # V; a resistance that drops less only costs the simulator its digits
_BEHAVIOURAL = ("neural", "exponential")
_SERIES = ("Rs", "TRS1", "TRS2")
_PLACED = {"Is", "n", "VJ", "M", "EG", "XTI", *_SERIES}  # on a card by rules of their own
_BY_SIZE = ("IS", "ISR", "IKF", "IBV", "CJO")  # what an element's m multiplies

Values = Mapping[str, float]


def spice_card(
    fit: Fit,
    name: str | None = None,
    *,
    capacitance: float | None = None,
    recovery_time: float | None = None,
    rated_voltage: float | None = None,
) -> str:
    """A fit as a `.model` card, or as a subcircuit (anode, cathode) where one card cannot hold the model.

    Parameters
    ----------
    fit
        Its temperature becomes TNOM. Unless it has an EG, the card has that of its kind of part. A meter's
        offset is left out, and a shunt leaks in reverse only if reverse bias showed it.
    name
        Made safe for SPICE. By default it is the curve's.
    capacitance, recovery_time, rated_voltage
        From a data sheet. They become CJO, TT and, unless breakdown was measured, BV. [F, s, V]

    Raises
    ------
    InputError
        If the model is a user's own, or a given figure is not above zero.
    """
    return _card(fit, spice_name(name or _part(fit)), Given(capacitance, recovery_time, rated_voltage))


def spice_library(
    fits: Sequence[Fit],
    name: str | None = None,
    *,
    capacitance: float | None = None,
    recovery_time: float | None = None,
    rated_voltage: float | None = None,
) -> str:
    """The cards of many fits, under distinct names. The keywords are those of `spice_card`.

    The joint fit of a temperature series comes first. If it misfits it comes last, and the curve at its
    temperature takes its place.
    """
    given = Given(capacitance, recovery_time, rated_voltage)
    leading = [_in_place_of(fit, fits) if evidence.misfit(fit) else fit for fit in fits if fit.series]
    ordered = sorted(fits, key=lambda fit: (fit not in leading, bool(fit.series)))
    names = _card_names(ordered, name, leading or ordered)
    return "\n".join(_card(fit, each, given) for fit, each in zip(ordered, names, strict=True))


def has_card(fit: Fit) -> bool:
    """Whether SPICE can hold the fit's model: all but a user's own."""
    return fit.built_in and (fit.model in FAMILIES or fit.model in _BEHAVIOURAL)


def _in_place_of(joint: Fit, fits: Sequence[Fit]) -> Fit:
    names = {curve.name for curve in joint.series}
    own = [fit for fit in fits if not fit.series and fit.name in names]
    return min(own, key=lambda fit: abs(fit.temperature - joint.temperature), default=joint)


def _card_names(fits: Sequence[Fit], name: str | None, parts: Sequence[Fit]) -> list[str]:
    """Each fit's SPICE name. A given name goes to the one part there is, or else in front of each."""
    if not name:
        return distinct_names(map(_part, fits))
    named = parts[0] if len(parts) == 1 else None
    return distinct_names(name if fit is named else f"{name}_{_part(fit)}" for fit in fits)


def _part(fit: Fit) -> str:
    """A fit's name, but for the span of temperatures that ends that of a series."""
    return (fit.name.rpartition(", ")[0] if fit.series else "") or fit.name


def _card(fit: Fit, name: str, given: Given) -> str:
    if not has_card(fit):
        raise InputError(
            f"The model {fit.model} is your own, so SPICE has none like it. Try the model spice."
        )
    if fit.model in _BEHAVIOURAL:
        from diodebench.extraction.spice.behavioural import behavioural_source

        return behavioural_source(fit, name, given)

    values = {key: parameter.value for key, parameter in fit.parameters.items()}
    if values["Rs"] * np.abs(evidence.readings(fit)[1]).max() < _LEAST_DROP:
        values["Rs"] = 0.0
    diodes = _diodes(fit, values)
    diodes[0] |= given.parameters(breakdown_measured="BV" in values)
    node = "junction" if values["Rs"] else "anode"
    others = _other_elements(fit, values, node)
    two_diodes = "Is2" in values and fit.model != "spice"  # always used as X1, however it is held
    if two_diodes or others or diodes[0]["IS"] < LEAST_IS:
        usage = f"X1 anode cathode {name}"
        resistor = [_resistor(values, diodes[0]["TNOM"])] if values["Rs"] else []
        body = [
            f".subckt {name} anode cathode",
            *resistor,
            *others,
            *_elements(diodes, node),
            f".ends {name}",
        ]
    else:
        usage = f"D1 anode cathode {name}"
        body = [_model_line(name, diodes[0], _on_card({k: values[k] for k in _SERIES if k in values}, 1))]
    return "\n".join([*map(comment, [*description(fit, given), f"Use: {usage}"]), *body, ""])


def _on_card(values: Values, cells: int) -> dict[str, float]:
    """Those values that a diode card can hold, under SPICE's names and for all the cells."""
    known = [each for each in UNKNOWNS.values() if each.spice and each.name in values]
    return {each.spice: values[each.name] * (cells if each.scales_with_cells else 1) for each in known}


def _diodes(fit: Fit, values: Values) -> list[dict[str, float]]:
    """The SPICE parameters, but for RS, of each diode across the junction."""
    shared = {**_temperature_law(fit, values), "TNOM": fit.temperature - ZERO_CELSIUS}
    main = _on_card({key: values[key] for key in ("Is", "n")}, fit.cells)
    own = _on_card({k: v for k, v in values.items() if k not in _PLACED and 0 < abs(v) < math.inf}, fit.cells)
    if "ISR" not in own:
        return [main | own | shared]
    second = {"IS": own.pop("ISR"), "N": own.pop("NR")}
    shape = (
        {key: values.get(key, DEFAULTS[key]) for key in ("VJ", "M")} if fit.model == "spice" else {"M": 0.0}
    )
    forward_only = not (evidence.swept_in_reverse(fit) or "Iph" in values or "barrier" in values)
    if fit.model != "spice" and not forward_only:
        return [main | own | shared, second | shared]  # ISR is no diode in reverse
    if forward_only and not shape["M"] and second["N"] < main["N"]:
        # With M = 0 the two are alike forward. The flatter one's large IS would leak, and ISR does not.
        main, second = second, main
    return [main | {"ISR": second["IS"], "NR": second["N"]} | shape | own | shared]


def _temperature_law(fit: Fit, values: Values) -> Values:
    # SPICE divides EG and XTI by N, so they grow with N where the law itself does not.
    if "barrier" in values:
        n = values["n"] * fit.cells
        return {"EG": n * values["barrier"], "XTI": 2 * n}
    law = {"XTI": DEFAULTS["XTI"]} if "EG" in values else evidence.law_of_kind(fit)
    return _on_card(law | {key: values[key] for key in ("EG", "XTI") if key in values}, fit.cells)


def _elements(diodes: Sequence[Values], node: str) -> list[str]:
    elements, models = [], []
    for number, diode in enumerate(diodes, 1):
        # A fraction of a larger diode gets past the floor on IS with no option for the user to set.
        fraction = 10.0 ** min(0, math.floor(math.log10(diode["IS"] / LEAST_IS)))
        whole = {key: value / fraction if key in _BY_SIZE else value for key, value in diode.items()}
        multiplier = f" m={_number(fraction)}" if fraction < 1 else ""
        elements.append(f"D{number} {node} cathode diode{number}{multiplier}")
        if multiplier:
            models.append(comment(f"IS is {_number(diode['IS'])}, too small for a card: m scales it down."))
        models.append(_model_line(f"diode{number}", whole))
    return [*elements, *models]


def _resistor(values: Values, celsius: float) -> str:
    # A resistor has no TNOM of its own, so the same parabola is restated about the simulator's.
    linear, square, step = values.get("TRS1", 0.0), values.get("TRS2", 0.0), DEFAULTS["TNOM"] - celsius
    growth = 1 + linear * step + square * step**2
    drift = {"tc1": (linear + 2 * square * step) / growth, "tc2": square / growth}
    coefficients = "".join(f" {key}={_number(value)}" for key, value in drift.items() if value)
    return f"RS anode junction {_number(values['Rs'] * growth)}{coefficients}"


def _other_elements(fit: Fit, values: Values, node: str) -> list[str]:
    """What lies across the junction beside its diodes."""
    shunt = evidence.shunt(fit)
    kept = {key for key, value in values.items() if 0 < abs(value) < math.inf}
    kept -= set() if shunt == "both ways" else {"Rsh"}
    elements = [t.spice_element(values, node) for t in TERMS if t.spice_element and t.names[0] in kept]
    if shunt == "forward only":
        elements.append(f"BFORWARD {node} cathode I=max(V({node},cathode),0)/{_number(values['Rsh'])}")
    if values.get("Iph"):
        elements.append(f"IPH cathode {node} {_number(values['Iph'])}")
    return elements


def _model_line(name: str, diode: Values, series: Values | None = None) -> str:
    ordered = {"IS": diode["IS"], "N": diode["N"], **(series or {}), **diode}
    return f".model {name} D({' '.join(f'{key}={_number(value)}' for key, value in ordered.items())})"


def _number(value: float) -> str:
    # An error in N is multiplied by ln(I/Is), up to 100, in the current.
    return f"{value:.8g}"
