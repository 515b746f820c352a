"""What a short and an open have shown of a bench, and the file beside the bench's that keeps it."""

import math
from datetime import UTC, datetime
from pathlib import Path

from pydantic import AwareDatetime

from diodebench.acquisition.bench import Bench, Wiring, WiringKind
from diodebench.acquisition.documents import StrictModel, local_time, read_document
from diodebench.acquisition.files import replace_file
from diodebench.acquisition.home import home_folder
from diodebench.extraction.errors import InputError
from diodebench.extraction.rounding import format_measured
from diodebench.extraction.text import file_name
from diodebench.extraction.units import format_quantity

_MEASURABLE = 2  # standard deviations from zero
OLD_AFTER_DAYS = 30  # only a reminder: leads get changed and offsets drift


class Estimate(StrictModel):
    """A value in SI units, and its standard deviation."""

    value: float
    uncertainty: float

    def text(self, unit: str) -> str:
        """For people, to whom a resistance a little below zero would only be a puzzle."""
        if abs(self.value) < _MEASURABLE * self.uncertainty:
            most = format_quantity(abs(self.value) + _MEASURABLE * self.uncertainty, unit, 2)
            return f"too small to measure (under {most})"
        return format_measured(self.value, self.uncertainty, unit)


class RangeEstimate(Estimate):
    """An estimate that holds on one range of the meter that reads the current."""

    full_scale: float | None = None


class MeasuredStep(StrictModel):
    """When and on what a step was measured."""

    taken: AwareDatetime
    identities: dict[str, str]
    kind: WiringKind
    wiring: Wiring = Wiring()

    def changed(self, identities: dict[str, str]) -> list[str]:
        """The roles in which there is now another instrument."""
        return [role for role, was in self.identities.items() if identities.get(role, was) != was]


class Short(MeasuredStep):
    supply_offset: Estimate
    supply_noise: float  # V; how far single setpoints stray from the line
    loop: tuple[RangeEstimate, ...]
    residual: Estimate | None = None  # ohms between a voltmeter's clips


class Open(MeasuredStep):
    zero: tuple[RangeEstimate, ...]  # A
    leakage: Estimate  # S, beyond a voltmeter's nominal input


class Calibration(StrictModel):
    """A bench's calibration. Either step may be missing."""

    short: Short | None = None
    open: Open | None = None

    @property
    def steps(self) -> dict[str, MeasuredStep]:
        return {name: step for name in ("short", "open") if (step := getattr(self, name))}

    def describe(self) -> dict[str, str]:
        """Labels and values, for people."""
        lines = {}
        if short := self.short:
            lines["Clips joined (short), measured"] = f"{local_time(short.taken):%Y-%m-%d %H:%M}"
            lines["Supply offset"] = short.supply_offset.text("V")
            lines |= {f"Loop resistance{_on_range(each)}": each.text("ohm") for each in short.loop}
            if short.residual:
                lines["Resistance inside the voltmeter's clips"] = short.residual.text("ohm")
        if opened := self.open:
            lines["Clips apart (open), measured"] = f"{local_time(opened.taken):%Y-%m-%d %H:%M}"
            lines |= {f"Meter zero{_on_range(each)}": each.text("A") for each in opened.zero}
            lines["Leakage"] = opened.leakage.text("A/V")
        return lines

    def for_wiring(self, bench: Bench) -> "Calibration":
        """Without the steps that were measured on another circuit."""
        same = (bench.kind, bench.wiring.series_resistor, bench.wiring.shunt)
        others = [
            name
            for name, step in self.steps.items()
            if (step.kind, step.wiring.series_resistor, step.wiring.shunt) != same
        ]
        return self.model_copy(update=dict.fromkeys(others))

    def for_instruments(self, identities: dict[str, str]) -> "Calibration":
        """Without the steps that were measured on others: one supply's offset says nothing of another's."""
        others = [name for name, step in self.steps.items() if step.changed(identities)]
        return self.model_copy(update=dict.fromkeys(others))

    def doubts(self, identities: dict[str, str], now: float) -> list[str]:
        """Reasons to calibrate again."""
        steps = self.steps.values()
        if changed := dict.fromkeys(role for step in steps for role in step.changed(identities)):
            return [f"The calibration was made with another {' and '.join(changed)}. Calibrate again."]
        days = max(((datetime.fromtimestamp(now, UTC) - step.taken).days for step in steps), default=0)
        return [f"The calibration is {days} days old. Calibrate again."] if days > OLD_AFTER_DAYS else []


def on_range(estimates: tuple[RangeEstimate, ...], full_scale: float | None) -> RangeEstimate | None:
    return next((each for each in estimates if same_range(each.full_scale, full_scale)), None)


def same_range(one: float | None, other: float | None) -> bool:
    # An SMU calls its 1 mA range 1.05 mA.
    return one == other or (one is not None and other is not None and math.isclose(one, other, rel_tol=0.06))


def calibration_path(bench: Bench) -> Path | None:
    """`bench.calibration.toml` beside `bench.toml`. A simulated bench's is in the user's folder."""
    if bench.origin.startswith("sim:"):
        return home_folder() / f"{file_name('-'.join(bench.origin.split(':')[:2]))}.calibration.toml"
    return Path(bench.origin).with_suffix(".calibration.toml") if bench.origin else None


def load_calibration(source: Bench | str | Path) -> Calibration:
    """Read a calibration.

    Parameters
    ----------
    source : Bench, str or Path
        A bench, whose saved calibration is wanted, or a calibration file.

    Returns
    -------
    Calibration
        Empty for a bench that has none.

    Raises
    ------
    InputError
        If the file is damaged, or a named file is missing.
    """
    if not isinstance(source, Bench):
        calibration = Calibration.from_toml(read_document(Path(source), "calibration"), str(source))
        if not calibration.steps:
            raise InputError(f"{source} holds no calibration. Restore it from a copy.")
        return calibration
    path = calibration_path(source)
    try:
        return load_calibration(path) if path and path.exists() else Calibration()
    except InputError as error:
        raise InputError(f"{error} Or delete that file, and calibrate again.") from None


def save_calibration(calibration: Calibration, path: Path) -> None:
    heading = "# Written by `diodebench calibrate`. SI units; uncertainties are one standard deviation.\n"
    replace_file(path, heading + calibration.to_toml())


def _on_range(estimate: RangeEstimate) -> str:
    return f", {format_quantity(estimate.full_scale, 'A')} range" if estimate.full_scale else ""
