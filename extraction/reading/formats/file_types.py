"""Telling a file's format from its bytes, and handing it to that format's parser."""

import re

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.formats.delimited import parse_text, with_plain_line_ends
from diodebench.extraction.reading.formats.exports import rewrite_export
from diodebench.extraction.reading.formats.json_data import parse_json
from diodebench.extraction.reading.formats.sheet import Conventions, Document
from diodebench.extraction.reading.formats.workbook import WORKBOOK_SIGNATURES, parse_workbook
from diodebench.extraction.reading.notation import vocabulary
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.text import decode, encoding_notes, find_encoding

_NOT_READ = {
    b"\x1f\x8b": "It is compressed. Unpack it first.",
    b"%PDF": "It is a PDF. Copy the table into a text file.",
}
# Some programs save these under a name that ends in .xls.
_OPENS_A_TAG = re.compile(rb"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
_MARKUP = "It is HTML or XML: open it in a spreadsheet program, and save it as .xlsx or CSV."
_CONTROL_BYTE_SPACING = 20  # text may have the odd control byte; more than one in this many means binary


def read_document(data: bytes, options: ReadOptions) -> Document:
    """The cells of a text file, JSON or a workbook. Raises InputError for any other format."""
    for signature, message in _NOT_READ.items():
        if data.startswith(signature):
            raise InputError(message)
    if data.startswith(WORKBOOK_SIGNATURES):
        return parse_workbook(data, options.sheet)
    if options.sheet is not None:
        raise InputError("It is not a workbook, so it has no sheets. Leave --sheet out.")
    return _read_text(data, options)


def _read_text(data: bytes, options: ReadOptions) -> Document:
    encoding = options.encoding or find_encoding(data, expected=vocabulary.NON_LATIN)
    if encoding != "utf-8" or options.encoding:
        data = decode(data, encoding).encode(errors="replace")
    if not re.search(rb"[^\0\s]", data):
        raise InputError("It is empty. Export it again.")
    notes = [] if options.encoding else encoding_notes(encoding, "--encoding")
    if (sheets := parse_json(data)) is not None:
        return Document(sheets, Conventions(json=True), notes, "It is JSON.")
    data, conventions = rewrite_export(with_plain_line_ends(data))
    start = data[:4096].rstrip(b"\0")
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / _CONTROL_BYTE_SPACING:
        raise InputError("It is not text, nor a workbook. Export it as CSV.")
    return Document([parse_text(data)], conventions, notes, _MARKUP * bool(_OPENS_A_TAG.match(data)))
