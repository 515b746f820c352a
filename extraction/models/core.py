"""The parameters of one diode behind a resistance, and of its photocurrent."""

from diodebench.extraction.models.term import TermParameter

LEAST_IDEALITY = 0.95  # no junction is steeper than 1; the rest is room for a wrong temperature

SATURATION = TermParameter(
    "Is", 1e-250, 1e4, "A", "log", spice="IS", search_bounds=lambda curve: curve.saturation
)
IDEALITY = TermParameter(
    "n",
    0.02,
    1e4,
    "",
    "reciprocal",
    spice="N",
    scales_with_cells=True,
    search_bounds=lambda curve: curve.ideality,
)
_PHOTOCURRENT = TermParameter(
    "Iph",
    0.0,
    1e6,
    "A",
    search_bounds=lambda curve: (0.8 * curve.photocurrent, 1.2 * curve.photocurrent),
    typical_change=lambda volts, least, most: most,
)
_RESISTANCE = TermParameter(
    "Rs",
    0.0,
    1e15,
    "ohm",
    spice="RS",
    search_bounds=lambda curve: (0.0, 1.2 * curve.resistance),
    typical_change=lambda volts, least, most: 0.1 * volts / most,
    advice="Sweep to a higher current",
)
PARAMETERS = (_PHOTOCURRENT, SATURATION, IDEALITY, _RESISTANCE)
