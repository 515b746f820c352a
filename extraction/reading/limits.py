"""How large a file may be. A larger one is refused, so that it cannot exhaust the memory."""

from diodebench.extraction.errors import InputError

MAX_BYTES = 512 * 2**20  # of a file, and of a workbook once unpacked
MAX_LINES = 5_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 100_000_000  # rows times columns, empty cells included
MAX_CURVES = 100_000


def check_limit(count: int, limit: int, what: str) -> None:
    """Raise InputError if there are more than `limit` of `what`."""
    if count > limit:
        raise InputError(f"It has more than {limit:,} {what}, which is the limit. Split it, or thin it out.")
