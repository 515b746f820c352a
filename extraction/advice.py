"""Makes advice name only what exists where it is shown.

A message names a setting by its flag, best in brackets after plain words: "Give the temperature
(--temperature)." A command, the UI and a report each have their own name for that setting, or none.
"""

import re
from collections.abc import Callable

# Gives what a flag's setting is called there; None where there is no such thing.
Place = Callable[[str], str | None]

_OF_FIT = """
    against-model area cells current-column current-unit decimal encoding fix irradiance kind label-column
    lead-resistance model richardson save-network sheet shunt temperature temperature-column temperature-unit
    thermal-resistance voltage-column voltage-unit
"""
# Each flag that a message may name, and a command that has it.
SETTINGS = {f"--{name}": "fit" for name in _OF_FIT.split()} | {
    "--high-voltage": "sweep",
    "--max-current": "sweep",
    "--other-instruments": "resume",
}

_FLAG = re.compile(r"(?<![\w/-])--[a-z]+(?:-[a-z]+)*(?![\w/-])")
_BRACKETED = re.compile(r" \(--[\w ,.=-]+\)")


def flags_in(text: str) -> list[str]:
    return _FLAG.findall(text)


def by_command(flag: str) -> str:
    """`--cells` as `diodebench fit --cells`, which holds anywhere."""
    return f"diodebench {SETTINGS[flag]} {flag}"


def nowhere(flag: str) -> None:
    """The place that has no settings, such as a report."""


def reworded(text: str, place: Place) -> str:
    """The text with the place's own names for the settings.

    Of a setting that the place lacks, a mention in brackets is dropped, and any other gains its command.
    """

    def bracket(match: re.Match[str]) -> str:
        return "" if all(flag in SETTINGS and not place(flag) for flag in flags_in(match[0])) else match[0]

    def name(match: re.Match[str]) -> str:
        flag = match[0]
        if flag not in SETTINGS or match.string.endswith(by_command(flag), 0, match.end()):
            return flag
        return place(flag) or by_command(flag)

    return _FLAG.sub(name, _BRACKETED.sub(bracket, text))
