"""What the user knows of how a curve was taken: its temperature and the resistance of the leads."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.units import format_quantity, format_temperature

_SAME_TEMPERATURE = 0.05  # K; half the last digit that the note would show


def with_conditions(curve: Curve, options: ReadOptions) -> Curve:
    """The curve at the given temperature and behind the given lead resistance."""
    notes = list(curve.notes)
    if (kelvin := options.temperature) is not None:
        stated = curve.mean_temperature
        if stated is not None and abs(stated - kelvin) > _SAME_TEMPERATURE:
            notes.append(
                f"Used {format_temperature(kelvin)} in place of the recorded {format_temperature(stated)}."
            )
        curve = replace(curve, temperature=kelvin)
    if ohms := options.lead_resistance:
        if curve.per_area:
            raise InputError(f"{curve.name} holds a current density, so --lead-resistance needs --area.")
        if np.any(curve.loop_resistance):
            more = format_quantity(ohms, "ohm", 6)
            notes.append(f"Already corrected for its leads; a further {more} was taken off.")
        curve = curve.behind(ohms)
    return replace(curve, notes=tuple(notes))
