"""SPICE diode models: ours written out, and makers' read in."""

from diodebench.extraction.spice.card import Card
from diodebench.extraction.spice.reading import read_card
from diodebench.extraction.spice.writing import spice_card, spice_library

__all__ = ["Card", "read_card", "spice_card", "spice_library"]
