"""Tells an earlier result, which an output may replace, from a file of another kind, which it may not."""

import re
from dataclasses import dataclass
from pathlib import Path

_LOOKED_AT = 1 << 16  # bytes at each end; a PDF names its maker last


@dataclass(frozen=True)
class Kind:
    """A kind of file that diodebench writes. `mark` is a pattern that the contents of each one match."""

    title: str
    suffixes: tuple[str, ...]
    mark: bytes


CARD = Kind("a SPICE model", (".lib",), rb"(?im)^[ \t]*\.(model|subckt)\s")
REPORT = Kind("an HTML report", (".html", ".htm"), rb"(?is)\A\s*<!doctype html.*diodebench")
TABLE = Kind(
    "a table of results",
    (".csv",),
    rb"\A\W{0,4}(name\W+source\W+(model|group)|point\W+voltage_V\W+current_A)\W",
)
RESULTS = Kind("a file of results", (".json",), rb'\A\s*{\s*"fits"')
NETWORK = Kind("a saved network", (".json",), rb'\A\s*{\s*"format":\s*"diodebench')
FIGURE = Kind("a figure", (".png", ".svg", ".pdf"), rb"(?is)\A(\x89PNG|%PDF|<\?xml).*matplotlib")
BENCH = Kind("a bench file", (".toml",), rb"(?im)^\s*(\[\s*source\s*\]|source\s*[=.])")
PLAN = Kind("a plan", (".toml",), rb"(?im)^\s*(\[\[\s*step\s*\]\]|step\s*=)")

# Names that promise a format, so that the program which opens them would fail on any other.
_FORMATS = {
    *FIGURE.suffixes,
    ".jpg",
    ".jpeg",
    ".doc",
    ".docx",
    ".odt",
    ".rtf",
    ".xls",
    ".xlsx",
    ".ods",
    ".zip",
}
_NOT_HTML = {".csv", ".json", ".md", ".tex", ".lib"}


def kind_by_name(path: Path) -> Kind:
    """For an option whose format goes by the name's ending."""
    return next((kind for kind in (RESULTS, FIGURE) if path.suffix.lower() in kind.suffixes), TABLE)


def wrong_name(path: Path, kind: Kind) -> str | None:
    suffix = path.suffix.lower()
    if suffix in kind.suffixes or suffix not in _FORMATS | (_NOT_HTML if kind is REPORT else set()):
        return None
    to_pdf = " A browser can print it to PDF." if kind is REPORT and suffix == ".pdf" else ""
    return f"would hold {kind.title}, which is no {suffix} file. End the name in {kind.suffixes[0]}.{to_pdf}"


def holds_another_kind(path: Path, kind: Kind) -> bool:
    """Of a file that exists. Raises `OSError` if it cannot be written."""
    with path.open("r+b") as file:
        contents = file.read(_LOOKED_AT)
        file.seek(max(path.stat().st_size - _LOOKED_AT, file.tell()))
        contents += file.read()
    return bool(contents.strip()) and not re.search(kind.mark, contents.replace(b"\0", b""))
