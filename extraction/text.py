"""Decoding text files, and making users' text safe for terminals, spreadsheets and file names."""

import codecs
import re
import unicodedata
from collections.abc import Sequence
from itertools import islice

from diodebench.extraction.errors import InputError

DOUBT = "Possibly misread"  # a fit repeats as a warning any note that begins with this

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_EAST_ASIAN = ["gb18030", "cp932", "cp949", "cp950"]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", *_EAST_ASIAN]
_ESCAPE_SEQUENCE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\))")
_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def find_encoding(data: bytes, expected: re.Pattern[str] | None = None) -> str:
    """The encoding that the bytes declare or prove, or else the likeliest Windows code page.

    A code page in which the text shows one of the `expected` words is taken at once.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if data.isascii() or _decodes(data, "utf-8") else _code_page(data, expected)


def encoding_notes(encoding: str, cure: str) -> list[str]:
    """A note that says so, if `find_encoding` could only guess this encoding."""
    return [] if encoding.startswith("utf") else [f"The text is not Unicode: assumed {encoding} ({cure})."]


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file, without its byte-order mark."""
    encoding = encoding or find_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        place = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(
            f"The text is damaged{place}, or is not {encoding}. Save it again as UTF-8."
        ) from None


def plain_text(text: str) -> str:
    """One line, with nothing that a terminal would act on or that would reorder what is shown."""
    spaced = re.sub(r"[\t-\r\x85\u2028\u2029]+", " ", _ESCAPE_SEQUENCE.sub("", text))
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff]", "", spaced)


def csv_text(text: str) -> str:
    """Text for a CSV cell that a spreadsheet will not run as a formula. The writer does the quoting."""
    plain = plain_text(text)
    return f"'{plain}" if _is_formula(plain) else plain


def clean_name(cell: str) -> str:
    """A name from a cell: the same however it was spaced or composed, and without `csv_text`'s guard."""
    name = " ".join(unicodedata.normalize("NFC", plain_text(cell[:200])).split())
    return name[1:] if name.startswith("'") and _is_formula(name[1:]) else name


def abridged(names: Sequence[str], most: int) -> str:
    """`a, b and 3 more`: the first `most` names, and a count of the rest."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def file_name(text: str) -> str:
    """A name that stays in its folder and is valid on Linux, macOS and Windows."""
    name = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", plain_text(text)))
    name = name.encode()[:120].decode(errors="ignore").strip("._-")
    return f"_{name}" if _DEVICE_NAME.match(name) else name or "unnamed"


def _is_formula(text: str) -> bool:
    return text.lstrip().startswith(("=", "+", "-", "@"))


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(data: bytes, expected: re.Pattern[str] | None) -> str:
    lines = (line[:1000] for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, 200))
    as_utf8 = sample.decode("utf-8", errors="replace")
    damaged = as_utf8.count("\ufffd")
    if len(re.findall(r"[\xa0-\xffΩμ−]", as_utf8)) >= damaged > 0:
        line = data.decode("utf-8", errors="replace").partition("\ufffd")[0].count("\n") + 1
        raise InputError(f"Line {line} is not in UTF-8, though the rest is. Retype its accents and signs.")
    possible = [page for page in _CODE_PAGES if _decodes(data, page)]
    for page in possible:
        if expected and expected.search(sample.decode(page, errors="ignore")):
            return page
    for page in possible:  # East Asian pages each have their own two bytes for a degree sign
        if page in _EAST_ASIAN and re.search("°C|℃", sample.decode(page, errors="ignore")):
            return page
    # Western text has its accents and signs singly, among ASCII: too little for statistics.
    if "cp1252" in possible and not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=possible).best() if possible else None
    return best.encoding if best else "latin-1"
