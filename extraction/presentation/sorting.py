"""Matched groups and the checks of limits, as words, tables, JSON and CSV."""

import math
from collections.abc import Sequence

from diodebench.extraction.fitting.wording import listed
from diodebench.extraction.lots.limits import UNITS, Check, CheckedPart, Limit
from diodebench.extraction.lots.matching import Group, Matching
from diodebench.extraction.lots.sorting import Sorting
from diodebench.extraction.presentation.export import Json, finite_or_none, rows_as_csv
from diodebench.extraction.presentation.figures import figure_text
from diodebench.extraction.presentation.grid import Grid, grid_of
from diodebench.extraction.presentation.remarks import merged_remarks
from diodebench.extraction.rounding import MILLIVOLTS, format_measured, format_value
from diodebench.extraction.text import abridged, plain_text

_NAMED = 5  # parts, before the rest are counted
_MOST_REMARKS = 10  # half a screen


def matching_verdict(matching: Matching) -> list[str]:
    """The best group, and whether the bench can tell its parts apart."""
    best, currents = matching.groups[0], [format_value(each, "A", 3) for each in matching.currents]
    where = f"from {currents[0]} to {currents[-1]}" if len(currents) > 3 else f"at {listed(currents)}"
    first = f"Best {_word(matching)}: {listed(best.parts)}, within {_volts(best.worst)} {where}."
    repeats = f"one part, measured twice, could differ by {_volts(best.repeatability)}."
    lead = "This bench cannot tell them apart" if best.below_repeatability else "That is more than the noise"
    return [plain_text(first), f"{lead}: {repeats}"]


def matching_grid(matching: Matching, most: int) -> Grid:
    groups = matching.groups[:most]
    columns = {
        _word(matching).capitalize(): [plain_text(", ".join(group.parts)) for group in groups],
        "Largest difference": [format_measured(g.worst, g.uncertainty, "V", MILLIVOLTS) for g in groups],
        "At": [format_value(group.at_current, "A", 3) for group in groups],
    }
    if any(group.below_repeatability for group in groups):
        columns[""] = ["within the noise" * group.below_repeatability for group in groups]
    return grid_of(columns)


def matching_legend(matching: Matching, most: int) -> str:
    hidden = len(matching.groups) - most
    shown = f" These are the best {most} of {len(matching.groups)}." if hidden > 0 else ""
    return (
        f"Voltages are compared at equal current. ± is one standard deviation. No part is used twice.{shown}"
    )


def matching_remarks(matching: Matching) -> list[tuple[str, str]]:
    """The parts that are in no group, and the notes, each with its kind."""
    lines = [("Warning", f"{name} is left out. {why}") for name, why in matching.left_out[:_MOST_REMARKS]]
    if (more := len(matching.left_out) - _MOST_REMARKS) > 0:
        lines.append(("Warning", f"{more} more parts are left out."))
    if matching.left_over:
        lines.append(("Note", f"Left over: {abridged(matching.left_over, _NAMED)}."))
    return [(kind, plain_text(text)) for kind, text in (*lines, *(("Note", note) for note in matching.notes))]


def partners(matching: Matching) -> dict[str, str]:
    """For each part, the others in its group and their worst difference."""
    return {
        name: plain_text(f"{', '.join(p for p in group.parts if p != name) or name} ({_volts(group.worst)})")
        for group in matching.groups
        for name in group.parts
    }


def limits_verdict(parts: Sequence[CheckedPart]) -> list[str]:
    failed = [part.curve.name for part in parts if not part.passed]
    if len(parts) == 1:
        return [plain_text(f"{parts[0].curve.name} {'fails' if failed else 'passes'} the limits.")]
    if not failed:
        return [f"All {len(parts)} parts pass the limits."]
    verb = "fails" if len(failed) == 1 else "fail"
    return [plain_text(f"{len(failed)} of {len(parts)} parts {verb} the limits: {abridged(failed, _NAMED)}.")]


def limits_grid(parts: Sequence[CheckedPart], most: int) -> Grid:
    """A row a part. Of more parts than `most`, those that fail come first."""
    shown = parts if len(parts) <= most else sorted(parts, key=lambda part: part.passed)[:most]
    columns = {
        "Part": [plain_text(part.curve.name) for part in shown],
        "Result": ["pass" if part.passed else "FAIL" for part in shown],
    }
    for number, check in enumerate(parts[0].checks):
        columns[limit_text(check.limit)] = [_check_text(part.checks[number]) for part in shown]
    return grid_of(columns)


def limits_legend(parts: Sequence[CheckedPart], most: int) -> str:
    marginal = any(check.marginal for part in parts for check in part.checks)
    close = " Marginal means too near a limit for this bench to be sure." * marginal
    shown = f" Shown are {most} of {len(parts)}, the failures first." * (len(parts) > most)
    return f"From the readings, at the temperature of each part.{close}{shown}"


def limits_remarks(parts: Sequence[CheckedPart]) -> list[tuple[str, str]]:
    faults = [(part.curve.name, [part.fault] * bool(part.fault)) for part in parts]
    return [("Warning", line) for line in merged_remarks(faults, _MOST_REMARKS)]


def limit_text(limit: Limit) -> str:
    """`Vf at 10 mA: up to 0.75 V`."""
    unit, condition = UNITS[limit.name]
    low, high = (format_value(end, unit) for end in (limit.low, limit.high))
    subject = limit.name + (f" at {format_value(limit.at, condition)}" if limit.at else "")
    if math.isinf(limit.low) or math.isinf(limit.high):
        return f"{subject}: {f'up to {high}' if math.isinf(limit.low) else f'at least {low}'}"
    return f"{subject}: {low} to {high}"


def matching_as_dict(matching: Matching | None) -> Json:
    if matching is None:
        return {"groups": []}
    return {
        "groups": [_group(group) for group in matching.groups],
        "currents_A": list(matching.currents),
        "temperature_K": matching.temperature,
        "left_over": list(matching.left_over),
        "left_out": [{"name": name, "reason": reason} for name, reason in matching.left_out],
        "notes": list(matching.notes),
    }


def limits_as_dict(parts: Sequence[CheckedPart]) -> Json:
    """Empty where nothing was checked."""
    entries = [
        {
            "name": p.curve.name,
            "pass": p.passed,
            "fault": p.fault or None,
            "checks": list(map(_check, p.checks)),
        }
        for p in parts
    ]
    return {"limits": entries} if entries else {}


def sorting_as_csv(found: Sorting) -> str:
    """A row for each part: its group, counted from 1, and its checks."""
    rows: dict[str, Json] = {c.name: {"name": c.name, "source": c.source} for c in found.curves}
    for number, group in enumerate(found.matching.groups if found.matching else (), 1):
        for name in group.parts:
            rows[name] |= {"group": number, "worst_V": group.worst, "uncertainty_V": group.uncertainty}
    for part in found.checked:
        row = rows[part.curve.name]
        row["result"] = "pass" if part.passed else "fail"
        for figure in filter(None, (check.figure for check in part.checks)):
            row |= {
                figure.label: figure.value,
                f"{figure.label}_uncertainty": finite_or_none(figure.uncertainty),
            }
    header = [
        "name",
        "source",
        "group",
        "worst_V",
        "uncertainty_V",
        *(k for row in rows.values() for k in row),
    ]
    return rows_as_csv(list(dict.fromkeys(header)), rows.values())


def _group(group: Group) -> Json:
    return {
        "parts": list(group.parts),
        "worst_V": group.worst,
        "uncertainty_V": finite_or_none(group.uncertainty),
        "at_A": group.at_current,
        "repeatability_V": finite_or_none(group.repeatability),
        "below_repeatability": group.below_repeatability,
    }


def _check(check: Check) -> Json:
    limit, figure = check.limit, check.figure
    unit, condition = UNITS[limit.name]
    return {
        "name": limit.name,
        **({f"at_{condition}": limit.at} if condition else {}),
        "low": finite_or_none(limit.low),
        "high": finite_or_none(limit.high),
        "value": figure and figure.value,
        "uncertainty": figure and finite_or_none(figure.uncertainty),
        "unit": figure.unit if figure else unit,
        "result": check.result,
        "marginal": check.marginal,
    }


def _check_text(check: Check) -> str:
    words = [figure_text(check.figure) if check.figure else "", check.result, "marginal" * check.marginal]
    return ", ".join(word for word in words if word not in ("", "pass"))


def _word(matching: Matching) -> str:
    return "pair" if len(matching.groups[0].parts) == 2 else "group"


def _volts(volts: float) -> str:
    return format_value(volts, "V", 2, MILLIVOLTS)
