"""Signs spelled out where the output's encoding lacks them, as a pipe's on Windows lacks Ω."""

import codecs
import io
import sys

_SPELLED = {
    "Ω": "ohm", "±": "+/-", "µ": "u", "σ": " sd", "°": "", "²": "2",
    "·": "-", "–": "-", "−": "-", "…": "...", "×": "x", "→": "->",
}  # fmt: skip


def spell_out_missing_signs() -> None:
    """From now on, no sign makes printing fail."""
    codecs.register_error(__name__, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=__name__)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(_SPELLED.get(sign, "?") for sign in error.object[error.start : error.end]), error.end
