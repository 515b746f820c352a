"""The exit codes, and the one place where an error becomes a message and a code."""

from enum import IntEnum

from diodebench.extraction.errors import FitError, InputError


class Exit(IntEnum):
    """Exit codes. A signal gives 128 plus its number."""

    DONE = 0
    NO_FIT = 1
    BAD_INPUT = 2
    INSTRUMENT_FAULT = 3
    SAFETY_STOP = 4
    OUT_OF_LIMITS = 5


def explain(error: BaseException) -> tuple[str, Exit] | None:
    """The message and exit code for an error that the user can act on; None for a bug of ours."""
    from diodebench.instruments.errors import InstrumentError, ReplayDiverged, SettingsError

    match error:
        case FitError():
            return str(error), Exit.NO_FIT
        case InputError() | SettingsError() | ReplayDiverged():
            return str(error), Exit.BAD_INPUT
        case InstrumentError():
            return str(error), Exit.INSTRUMENT_FAULT
        case OSError():
            path = f"{error.filename}: " if error.filename else ""
            return f"{path}{error.strerror or error}. Check the path and its permissions.", Exit.BAD_INPUT
    return None
