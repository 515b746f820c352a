import pytest

from diodebench.extraction.errors import InputError
from diodebench.extraction.text import clean_name, csv_text, decode, file_name, plain_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_decoding(encoding):
    text = 'limit = "50 µA"  # at 19 °C, für die Prüfung\n'
    assert decode(text.encode(encoding)) == text


def test_decoding_another_script():
    text = "# Прямая ветвь кремниевого диода при комнатной температуре\n"
    assert decode(text.encode("cp1251")) == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("19 °C".encode("utf-16")[:-1], "damaged"),
        ("19 °C\n50 µA\n".encode() + b"f\xfcr", "Line 3 is not in UTF-8"),
    ],
)
def test_damaged_text(data, message):
    with pytest.raises(InputError, match=message):
        decode(data)


def test_plain_text_cannot_drive_a_terminal():
    assert plain_text("\x1b[31mred\x1b[0m\r\n\x1b]0;title\x07\u202eµ\x00\x9b") == "red µ"


@pytest.mark.parametrize("name", ["=1+1", "+1", "-40 °C", "@SUM(A1)"])
def test_a_formula_is_kept_as_text_and_read_back(name):
    assert csv_text(name) == f"'{name}"
    assert csv_text(f"\t{name}").startswith("'")
    assert clean_name(csv_text(name)) == name


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Diode 1", "Diode_1"),
        ("../../etc/passwd", "etc_passwd"),
        ("C:\\a*b?", "C_a_b"),
        ("NUL.txt", "_NUL.txt"),
        ("..", "unnamed"),
        ("-rf", "rf"),
        ("二极管" * 50, "二极管" * 13 + "二"),
    ],
)
def test_file_names(text, name):
    assert file_name(text) == name
