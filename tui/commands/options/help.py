"""The help pages: commands and options under headings, the everyday ones first, and worked examples."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

COMMANDS = {
    "Measure a part": "demo sweep handheld",
    "Work with files and data sheets": "fit datasheet match compare convert",
    "Set up a bench": "instruments check calibrate recorrect simulate",
    "Run unattended": "run resume replay off",
}
# An option that is not named here comes first, under "Options".
OPTIONS = {
    "Limits that protect the part": "max_current max_power max_voltage expect high_voltage guardian_timeout",
    "How the points are taken": "points_per_decade reverse repeats up_and_down dwell rest",
    "Saving the results": "spice report csv figures figure_format save",
    "Data-sheet figures to add to the SPICE model": "capacitance recovery_time rated_voltage",
    "Steering the fit": "model method kind cells fix bound thermal_resistance irradiance richardson error "
    "against against_model pool seed workers",
    "Choosing the points": "exclude keep current_window voltage_window",
}
_EXAMPLES = {
    "diodebench": [
        ("demo", "see it work, with no instruments"),
        ("fit my-diode.csv", "fit a file of voltages and currents"),
        ("sweep --help", "the options of a command"),
    ],
    "sweep": [
        ("sweep --bench sim:basic:led --preset unknown", "what is in the clips?"),
        ("sweep --bench sim:basic --current 1uA:20mA", "a curve, a model and a report"),
    ],
    "fit": [
        ("fit example:1n4148", "seven real diodes"),
        ("fit my-diode.csv --temperature 21C --spice d.lib", "a SPICE model"),
        ("fit cell.csv --area 4cm2 --irradiance 1sun", "a solar cell's efficiency"),
    ],
    "datasheet": [("datasheet 0.62V@1mA 0.72V@10mA 0.92V@100mA --spice d.lib", "")],
    "match": [
        ("match example:1n4148 --at 1mA", "the best pairs at 1 mA"),
        ("match example:1n4148 --limit Vf@10mA=:0.73V", "which stay under 0.73 V?"),
    ],
    "compare": [("compare example:1n4148 --curve 2 --methods least-squares,cheung", "")],
    "convert": [("convert example:1n4148", "")],
    "calibrate": [("calibrate --bench sim:basic", "")],
}
_PARSERS_NOTES = re.compile(r" <[\w\[\]]+>$|(; |  \[)(x>=[\d.]+|required)(?=\])")


def write_sections(formatter: Any, rows: Mapping[str, tuple[str, str]], headings: Mapping[str, str]) -> None:
    """Write each row under the heading that lists its name, and the others first."""
    heading_of = {name: heading for heading, names in headings.items() for name in names.split()}
    for heading in ("Options", *headings):
        if own := [row for name, row in rows.items() if heading_of.get(name, "Options") == heading]:
            with formatter.section(heading):
                formatter.write_dl(own)


def rows_of(parameters: Iterable[Any], context: Any) -> dict[str, tuple[str, str]]:
    """Each parameter's help by its name, without the types and ranges that the parser adds."""

    def tidy(text: str) -> str:
        return _PARSERS_NOTES.sub("", text).replace(".]", ".")

    records = {each.name: each.get_help_record(context) for each in parameters}
    return {name: (tidy(record[0]), tidy(record[1])) for name, record in records.items() if record}


def write_examples(formatter: Any, command: str) -> None:
    if examples := _EXAMPLES.get(command):
        width = max(len(line) for line, _ in examples)
        with formatter.section("Examples" if len(examples) > 1 else "Example"):
            for line, purpose in examples:
                formatter.write(f"  diodebench {line:{width}}" + f"  # {purpose}" * bool(purpose) + "\n")
