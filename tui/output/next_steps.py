"""What to do after a run: the preset for going further, a way to try again, and the commands for those."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from diodebench.acquisition.execute import Outcome
from diodebench.acquisition.setpoints import part_checks
from diodebench.acquisition.storage.run import open_run
from diodebench.acquisition.sweep import Sweep
from diodebench.extraction.errors import InputError
from diodebench.extraction.results import Fit
from diodebench.extraction.units import format_quantity
from diodebench.tui.inputs.flags import flag_for

_PRESET_FOR = {"silicon": "small-signal", "schottky": "schottky", "led": "led", "zener": "zener"}
_PAST_OPEN_CIRCUIT, _CELL_POINTS = 1.03, 40


@dataclass(frozen=True)
class Offer:
    """A sweep that suits the part, and what should be known first."""

    settings: Mapping[str, str]
    caveat: str = ""
    instead: "Offer | None" = None  # the sweep that settles the caveat

    def command(self, after: Outcome) -> str:
        """For the same bench as that run."""
        options = {"bench": open_run(after.folder).origin, **self.settings}
        flags = (word for key, value in options.items() if value for word in (flag_for(key), value))
        return _command("sweep", *flags)


def resume_command(outcome: Outcome) -> str:
    return _command("resume", outcome.folder)


def details_command(outcome: Outcome) -> str:
    """It names the run's model, which `fit` would otherwise choose afresh."""
    try:
        models = {step.model for step in open_run(outcome.folder).plan.step}
    except InputError:  # the run ended because its folder was lost
        models = set()
    chosen = ("--model", *models) if len(models) == 1 and "auto" not in models else ()
    return _command("fit", outcome.folder, *chosen, "--details")


def offer_instead(headline: str) -> Offer | None:
    """After a preset stopped, with this headline, for a part of another kind."""
    kinds = {text: kind for kind, text in part_checks.LOOKS_LIKE.items()}
    if headline in kinds:
        return Offer({"preset": _PRESET_FOR[kinds[headline]]})
    return Offer({"preset": "unknown"}) if headline == part_checks.ANOTHER_KIND else None


def how_to_go_on(headline: str, outcome: Outcome) -> str:
    """The command to give after a run stopped for its part. Points of the wrong part must not be added to."""
    if offer := offer_instead(headline):
        return f"If this sweep is right for it, add --expect any. Otherwise: {offer.command(outcome)}"
    if outcome.fits or outcome.unfitted:
        return "To try again, start a new sweep."
    return f"To try again: {resume_command(outcome)}"


def offer_after(sweep: Sweep, fits: Sequence[Fit]) -> Offer | None:
    """After the sweep of an unknown part."""
    if not (sweep.identifies and fits):
        return None
    fit = fits[-1]
    if fit.kind == "solar":
        return _whole_cell(fit)
    if fit.kind not in _PRESET_FOR:
        return None
    caveat = ""
    if fit.kind == "silicon":
        which = "A Zener diode"
        if (fit.polarity * fit.curve.voltage).min() < -1:
            which = f"A Zener diode above {format_quantity(sweep.max_voltage or 5, 'V')}"
        caveat = f"{which} would look the same in this sweep. The zener preset finds out, up to 15 V."
    return Offer({"preset": _PRESET_FOR[fit.kind]}, caveat, Offer({"preset": "zener"}) if caveat else None)


def _command(*words: object) -> str:
    """A line to paste. Double quotes keep a path whole in every shell."""
    return " ".join(["diodebench", *(f'"{word}"' if " " in word else word for word in map(str, words))])


def _whole_cell(fit: Fit) -> Offer | None:
    figures = {figure.name: figure.value for figure in fit.figures}
    if "Isc" in figures or "Voc" not in figures:
        return None
    end = _PAST_OPEN_CIRCUIT * figures["Voc"]
    settings = {"volts": f"0:{end:.3g}:{end / _CELL_POINTS:.2g}", "model": "solar", "max_current": "100mA"}
    return Offer(settings, "The whole curve needs a current limit above the cell's short-circuit current.")
