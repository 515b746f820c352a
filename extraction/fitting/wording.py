"""Phrases that notes and warnings share."""

from collections.abc import Sequence

INSEPARABLE = "At one temperature the barrier and the Richardson constant cannot be separated"
LARGEST = "comes mostly from"  # marks the notes on the largest term of each uncertainty
MODEL_TITLES = {
    "shockley": "simple diode model",
    "shunt": "diode model with a leak",
    "spice": "full SPICE diode model",
    "two-diode": "two-diode model",
    "schottky": "Schottky diode model",
    "solar": "solar cell model",
    "solar-two-diode": "two-diode solar cell model",
    "exponential": "plain exponential",
    "neural": "neural network",
}


def model_title(name: str, built_in: bool = True) -> str:
    """`simple diode model (shockley)`: what it is, and the name by which to choose it."""
    return f"{MODEL_TITLES[name]} ({name})" if built_in and name in MODEL_TITLES else f"model “{name}”"


def listed(names: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
