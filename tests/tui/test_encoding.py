import io
import sys

import pytest

from diodebench.tui.output.encoding import spell_out_missing_symbols


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [("ascii", "5 +/- 1 uohm ?"), ("cp1252", "5 ± 1 µohm ?"), ("utf-8", "5 ± 1 µΩ 二")],
)
def test_only_what_the_encoding_lacks_is_spelled_out(monkeypatch, encoding, expected):
    written = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, encoding))
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    spell_out_missing_symbols()
    print("5 ± 1 µΩ 二", end="", flush=True)
    assert written.getvalue().decode(encoding) == expected
