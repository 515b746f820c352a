"""Text on its way in from a file, and users' text on its way out to places where it could act."""

import codecs
import re
import unicodedata

from diodebench.extraction.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp932", "cp949", "cp950"]
_ESCAPE_SEQUENCE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\))")
_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def find_encoding(data: bytes) -> str:
    """The encoding that the bytes declare or prove, or else the likeliest Windows code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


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


def from_csv_text(cell: str) -> str:
    """The text that `csv_text` was given."""
    return cell[1:] if cell.startswith("'") and _is_formula(cell[1:]) else cell


def file_name(text: str) -> str:
    """A name that stays in its folder and is valid on Linux, macOS and Windows."""
    name = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", plain_text(text)))
    name = name.encode()[:120].decode(errors="ignore").strip("._-")
    return f"_{name}" if _DEVICE_NAME.match(name) else name or "unnamed"


def _is_formula(text: str) -> bool:
    return text.lstrip().startswith(("=", "+", "-", "@"))


def _code_page(data: bytes) -> str:
    words = re.findall(rb"[^\s,;]*[\x80-\xff][^\s,;]*", data[:200_000])
    # Western text has its accents and signs singly, among ASCII: too little for statistics.
    if not any(re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", word) for word in words):
        return "cp1252" if not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "latin-1"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
