"""The exports that need more than the general reader.

Each is rewritten, line for line, as a plain table with titles, so that messages still name the right line.
Keithley's buffers, KickStart and PyMeasure need nothing here.
"""

import re
from collections.abc import Callable
from statistics import multimode

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.formats.sheet import Conventions

Export = tuple[str, Conventions]
_HEAD = 100_000  # bytes searched for a signature, which may follow a long list of settings
_SPICE = Conventions(si_units=True, stepped=True)
_TRACER_COLUMNS = ("set voltage (V)", "set current (A)", "voltage (V)", "current (A)", "limiter flag")
_EASYEXPERT_SETTINGS = ("Primitive", "Application", "Test", "Dut", "Meta", "Analysis", "Dimension")


def rewrite_export(data: bytes) -> tuple[bytes, Conventions]:
    """UTF-8 text as a plain table, if a program that we know wrote it."""
    head = data[:_HEAD].decode(errors="ignore").replace("\r", "")
    for signature, rewrite in _FORMATS:
        if signature.search(head):
            text, conventions = rewrite(data.decode().replace("\r", ""))
            return text.encode(), conventions
    return data, Conventions()


def _blank(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")


def _with_units(names: list[str], units: dict[str, str]) -> list[str]:
    return [f"{name} ({units[name]})" if units.get(name) else name for name in names]


def _easyexpert(text: str) -> Export:
    lines, stepped, in_data = [], False, False
    units: dict[str, str] = {}
    about_part: list[str] = []
    for line in text.split("\n"):
        if line.lstrip('"').startswith("DataValue"):
            lines.append(line)
            continue
        delimiter = next((mark for mark in "\t;" if mark in line[:16]), ",")
        key, *cells = (cell.strip(' "') for cell in line.split(delimiter))
        kept = ""
        match key, cells:
            case "DataName", _:
                kept = delimiter.join([key, *_with_units(cells, units)])
            case "SetupTitle", [title, *_]:
                kept = f"# {title}"
            case "TestParameter", ["Channel.VName" | "Channel.IName" as which, *names]:
                units |= dict.fromkeys(filter(None, names), "V" if which == "Channel.VName" else "A")
            case "DutParameter", ["Name", *names]:
                about_part = names
            case "DutParameter", ["Value", *values] if "Temp" in about_part[: len(values)]:
                kept = f"# Temp = {values[about_part.index('Temp')]} °C"
            case "Dimension2", [steps, *_]:
                stepped |= steps != "1"
            case _ if in_data and not key.startswith(_EASYEXPERT_SETTINGS):
                kept = line  # a row of units, or a damaged one
        in_data |= key == "DataName"
        lines.append(kept)
    return "\n".join(lines), Conventions(si_units=True, stepped=stepped)


def _iccap(text: str) -> Export:
    header = text.partition("END_HEADER")[0]
    declared = re.findall(r"^[ \t]*(\S+)[ \t]+([VI])[ \t]", header, re.MULTILINE)
    units = {name: "V" if mode == "V" else "A" for name, mode in declared}
    settings = re.findall(r"_VAR[ \t]+(\S+)[ \t]+(\S+)", text)
    first = dict(reversed(settings))
    stepped = {name for name, value in settings if value != first[name]}
    stated = re.search(r'^[ \t]*TEMP(?:ERATURE)?[ \t]+"? *([-+\d.eE]+)', header, re.MULTILINE | re.IGNORECASE)
    lines = [""] * (header.count("\n") + 1)
    title: dict[str, str] = {}
    for line in text.split("\n")[len(lines) :]:
        kept = ""
        match line.split():
            case ["BEGIN_DB"]:
                title = {"temp": f"Temp={stated[1]} °C"} if stated else {}
            case ["ICCAP_VAR" | "USER_VAR", name, value] if name.lower() in ("temp", "temperature"):
                title["temp"] = f"Temp={value} °C"
            case ["ICCAP_VAR" | "USER_VAR", name, value]:
                title |= {name: f"{name}={value}"} if name in stepped else {}
            case [start, *_] if start.startswith("#"):
                lines[-1] = lines[-1] or f"# {' '.join(title.values())}"
                kept = "  ".join(_with_units(line.replace("#", "").split(), units))
            case _ if line.strip() != "END_DB":
                kept = line.replace("\t", " ")
        lines.append(kept)
    return "\n".join(lines), _swept_terminal(header)


def _swept_terminal(header: str) -> Conventions:
    """The output that is measured where the inner sweep is applied. Other terminals add their leakage."""
    swept = re.search(
        r"^\s*(\S+)\s+([VI])\s+(\S+)\s+(\S+)\s+(\S+).*\s(?:LIN|LOG|LIST)\s+1\s", header, re.MULTILINE
    )
    if not swept:
        return Conventions(si_units=True)
    name, mode, plus, minus, unit = swept.groups()
    other = "I" if mode == "V" else "V"
    declared = header.partition("ICCAP_OUTPUTS")[2]
    outputs = re.findall(rf"^\s*(\S+)\s+{other}\s+(\S+)\s+(\S+)\s+(\S+)", declared, re.MULTILINE)
    found = [output for output, *nodes, _ in outputs if set(nodes) == {plus, minus}]
    found = found or [output for output, _, _, its_unit in outputs if its_unit == unit != "DEFAULT"]
    if len(outputs) < 2 or len(found) != 1:
        return Conventions(si_units=True)
    kind = "current" if mode == "V" else "voltage"
    notes = [f"Took {found[0]}, the {kind} of the swept terminal (--{kind}-column)."]
    voltage, current = (None, found[0]) if mode == "V" else (found[0], name)
    return Conventions(si_units=True, voltage_column=voltage, current_column=current, notes=notes)


def _psu_curve_tracer(text: str) -> Export:
    """pypsucurvetrace: five columns for each of two supplies, used or not, and the heater's temperature."""
    lines = [" ".join(line.split()) for line in text.split("\n")]
    rows = [line.split() for line in lines if line and not line.startswith("%")]
    names = [f"PSU{n} {name}" for n in (1, 2) for name in _TRACER_COLUMNS] + ["Heater block temperature (°C)"]
    width = multimode(map(len, rows))[0] if rows else len(names)
    if width == len(names) - 2:  # early versions list PSU2's current limit, but do not write it
        names.remove("PSU2 set current (A)")
    steps = [len({row[at] for row in rows if len(row) == width > at}) for at in (0, len(_TRACER_COLUMNS))]
    swept = "PSU2" if steps[0] == 1 < steps[1] else "PSU1"
    stepped = min(steps) > 1
    last = max(index for index, line in enumerate(lines) if re.search(r"Column \d+: ", line))
    kept = [line if line.startswith("% * Sample") else "" for line in lines[:last]]
    kept += [" ".join(f'"{name}"' for name in names[:width]), *lines[last + 1 :]]
    note = "PSU2 was stepped too, as for a transistor: each of its settings is a curve."
    label = "PSU2 set voltage (V)" if stepped else None
    voltage, current = f"{swept} voltage (V)", f"{swept} current (A)"
    return "\n".join(kept), Conventions(
        voltage_column=voltage, current_column=current, label_column=label, notes=[note] * stepped
    )


def _labview(text: str) -> Export:
    lines = text.split("\n")
    units: list[str] = []
    in_header = False
    for index, line in enumerate(lines):
        in_header |= line.startswith(("LabVIEW Measurement", "Channels"))
        if in_header:
            lines[index], in_header = "", not line.startswith("***End_of_Header***")
        if line.startswith("Y_Unit_Label"):
            units = ["", *re.split(r"[\t,;]", line)[1:]]
        elif line.startswith("X_Value") and units:
            delimiter = line[len("X_Value") :][:1] or "\t"
            names = zip(line.split(delimiter), units + [""] * len(line), strict=False)
            lines[index] = delimiter.join(f"{name} ({unit})" if unit else name for name, unit in names)
    return "\n".join(lines), Conventions()


def _ltspice(text: str) -> Export:
    def title(step: re.Match[str]) -> str:
        return "# " + re.sub(r"(?i)\b(temp=[-+\d.e]+)(?:°C)?", r"\1 °C", step[1].partition("(")[0].strip())

    return re.sub(r"Step Information:(.*)", title, text), Conventions(si_units=True)


def _ngspice_print(text: str) -> Export:
    text = re.sub(r"Doing analysis at TEMP = (\S+).*", r"# Temp = \1 °C", text)
    return re.sub(r"\nTotal (?:analysis|elapsed) time(?s:.*)", "", text), _SPICE


def _spice_raw(text: str) -> Export:
    header, found, values = text.partition("\nValues:")
    names = re.findall(r"^[ \t]+\d+[ \t]+(\S+)[ \t]+\S+", header.partition("\nVariables:")[2], re.MULTILINE)
    if not found or not names:
        raise InputError("It is a binary SPICE raw file. Export the data as text, or `set filetype=ascii`.")
    # A point is its number and then a value on each line; its row stands where it began.
    points = re.sub(
        r"^ *\d+\t.*(?:\n\t.*)*",
        lambda point: "\t".join(point[0].split()[1:]) + _blank(point),
        values,
        flags=re.MULTILINE,
    )
    return "\n" * (header.count("\n") + 1) + "\t".join(names) + points, _SPICE


_FORMATS: list[tuple[re.Pattern[str], Callable[[str], Export]]] = [
    (re.compile(r'^"?DataName.*\n(?:.*\n){0,3}"?DataValue', re.MULTILINE), _easyexpert),
    (re.compile(r"BEGIN_HEADER\s"), _iccap),
    (re.compile(r"Column\s\d:\s+PSU1\snominal"), _psu_curve_tracer),
    (re.compile(r"\ALabVIEW Measurement"), _labview),
    (re.compile(r"\A\S+(?:\t[VI]\w?\(\S+\))+\n(?:Step Information:|-?\d\.\d{6,}e[-+]\d)"), _ltspice),
    (re.compile(r"\nIndex +\S.*\n-{40}"), _ngspice_print),
    (re.compile(r"\nNo\. Variables: *\d"), _spice_raw),
]
