"""Public names of this package that are defined elsewhere. Loaded only when one is asked for."""

from diodebench.extraction.models.network import ExtrapolationWarning
from diodebench.extraction.report.comparison import save_comparison

__all__ = ["ExtrapolationWarning", "save_comparison"]
