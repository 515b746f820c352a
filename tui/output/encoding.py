"""Plain spellings for symbols that the output's encoding lacks, such as Ω in a pipe on Windows."""

import codecs
import io
import sys

_SPELLED = {
    "Ω": "ohm", "±": "+/-", "µ": "u", "σ": " sd", "°": "", "²": "2",
    "·": "-", "–": "-", "−": "-", "…": "...", "×": "x", "→": "->", "γ": "gamma", "ρ": "rho", "ü": "u",
}  # fmt: skip


def spell_out_missing_symbols() -> None:
    """Make standard output and standard error spell out what they cannot encode, instead of failing."""
    codecs.register_error(__name__, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=__name__)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(_SPELLED.get(symbol, "?") for symbol in error.object[error.start : error.end]), error.end
