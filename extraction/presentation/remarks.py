"""The warnings, excluded points and notes of fits, as lines of text."""

import re
from collections.abc import Iterable, Sequence

from diodebench.extraction.curve import Curve
from diodebench.extraction.presentation.figures import current_unit, from_data_sheet
from diodebench.extraction.results import Fit
from diodebench.extraction.rounding import format_value
from diodebench.extraction.text import DOUBT, abridged, plain_text

_LISTED = 3  # names or points, before the rest are counted
_FIGURE = re.compile(r"(?<![\w.])-?\d[\d.]*(?:e[-+]?\d+)?(?: [afpnµmkMG]?[AVWΩ]\b)?")


def remarks(fits: Sequence[Fit], with_notes: bool, most: int) -> list[tuple[str, str]]:
    """Warnings, excluded points and notes, each with its kind. What the reader assumed is always noted."""

    def notes(fit: Fit) -> list[str]:
        every = dict.fromkeys(
            (*fit.curve.notes, *(fit.notes if with_notes and not from_data_sheet(fit) else ()))
        )
        return [note for note in every if note not in fit.warnings]

    kinds = {
        "Warning": [(fit.name, _but_exclusions(fit.warnings)) for fit in fits],
        "Excluded": [(fit.name, exclusions(fit)) for fit in fits],
        "Note": [(fit.name, _but_exclusions(notes(fit))) for fit in fits],
    }
    return [(kind, line) for kind, texts in kinds.items() for line in merged_remarks(texts, most)]


def reading_remarks(curves: Sequence[Curve], most: int) -> list[tuple[str, str]]:
    """What was assumed or skipped in reading the curves, for results that have no fit to say so."""
    kinds = {
        kind: [(c.name, [note for note in c.notes if note.startswith(DOUBT) == doubt]) for c in curves]
        for kind, doubt in (("Warning", True), ("Note", False))
    }
    return [(kind, line) for kind, texts in kinds.items() for line in merged_remarks(texts, most)]


def merged_remarks(remarks: Sequence[tuple[str, Iterable[str]]], most: int) -> list[str]:
    """Each (curve's name, its remarks) as lines. What holds of many, but for its figures, is said once."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, texts in remarks:
        for text in texts:
            by_name = len(remarks) == 1 or text.startswith("point ")  # each excluded point gets its own line
            kinds.setdefault(text if by_name else _FIGURE.sub("#", text), []).append((name, text))
    lines = []
    for alike in sorted(kinds.values(), key=len, reverse=True):
        names, (first, text) = list(dict.fromkeys(name for name, _ in alike)), alike[0]
        if len(remarks) == 1:
            lines.append(text)
        elif all(other == text for _, other in alike):
            lines.append(f"{_whose(names, len(remarks))}: {text}")
        elif len(names) >= _LISTED:
            lines.append(f"{first}: {text.rstrip('.')}. Much the same for {_others(names, len(remarks))}.")
        else:
            lines += [f"{name}: {own}" for name, own in alike]
    return [*map(plain_text, lines[:most]), *[f"and {len(lines) - most} more."] * (len(lines) > most)]


def exclusions(fit: Fit) -> list[str]:
    """The excluded points, a line for each kind of reason. Points are numbered from 1."""
    kinds: dict[str, list[int]] = {}
    for index, reason in sorted(fit.excluded.items()):
        kinds.setdefault(reason.partition(":")[0], []).append(index)
    lines = []
    for kind, indices in kinds.items():
        if len(indices) <= _LISTED and (len(indices) == 1 or fit.excluded[indices[0]] != kind):
            lines += [f"{_point(fit, index)}: {fit.excluded[index]}" for index in indices]
        else:
            lines.append(f"{len(indices)} points ({_ranges(indices)}): {kind}")
    return [plain_text(line) for line in lines]


def _but_exclusions(texts: Iterable[str]) -> list[str]:
    """A fit also counts its excluded points in words, which would say them twice."""
    return [text for text in texts if not text.startswith("Excluded ")]


def _whose(names: Sequence[str], total: int) -> str:
    return "Every curve" if len(names) == total else abridged(names, _LISTED)


def _others(names: Sequence[str], total: int) -> str:
    return "all the other curves" if len(names) == total else abridged(names[1:], _LISTED)


def _point(fit: Fit, index: int) -> str:
    voltage = format_value(fit.curve.voltage[index], "V", 4)
    return f"point {index + 1} ({voltage}, {format_value(fit.curve.current[index], current_unit(fit), 4)})"


def _ranges(indices: Sequence[int]) -> str:
    """`[0, 1, 2, 6]` as `1-3, 7`."""
    present = set(indices)
    starts = [index + 1 for index in indices if index - 1 not in present]
    ends = [index + 1 for index in indices if index + 1 not in present]
    runs = [f"{start}-{end}" if end > start else str(start) for start, end in zip(starts, ends, strict=True)]
    return ", ".join(runs[:5] + ["…"] * (len(runs) > 5))
