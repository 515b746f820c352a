"""Whether a calibration looks right: its results beside the data sheets and the bench file."""

from collections.abc import Iterator

from diodebench.acquisition.corrections.calibration import Calibration, Estimate, Open, Short
from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.extraction.units import format_quantity

_SIGMAS = 3  # by which a result must pass its limit, so that a good bench is hardly ever blamed
_AGEING = 2  # times a data sheet's offset; an instrument long past its own calibration still works well
_LONG_LEADS = 1.0  # ohm beyond the expected; thin leads, clips and a fuse add up to this
_SENSED_SHORT = 0.1  # ohm; sensing clips on a thick wire see a tenth of this at most
_CLEAN = 2e-8  # A/V, or 50 MΩ; a clean fixture leaks a hundredth of this, and a voltmeter five times it


def implausible_results(calibration: Calibration, nominal: Circuit) -> list[str]:
    """What does not look right, each with its likely cause and cure. `nominal` is the uncalibrated bench."""
    return [
        *(_of_the_short(calibration.short, nominal) if calibration.short else ()),
        *(_of_the_open(calibration.open, nominal) if calibration.open else ()),
    ]


def _of_the_short(short: Short, nominal: Circuit) -> Iterator[str]:
    allowed = nominal.source.voltage_accuracy.offset
    if allowed and _exceeds(short.supply_offset, _AGEING * allowed):
        yield (
            f"The supply is off by {_size(short.supply_offset.value, 'V')}, and its data sheet allows "
            f"{_size(allowed, 'V')}. Let it warm up, check the clips, and calibrate again."
        )
    # An SMU senses the part's voltage, and the largest range hides least behind the meter's own resistance.
    if short.loop and not nominal.source.measures:
        measured = min(short.loop, key=lambda each: each.value)
        expected = nominal.loop(measured.full_scale)
        has, should = _size(measured.value, "ohm"), _size(expected.ohms, "ohm")
        found = f"The leads, meter and resistors come to {has}, where about {should} was expected."
        if nominal.burden_is_known and _exceeds(measured, expected.most + _LONG_LEADS):
            yield f"{found} Look for a loose clip, or add any resistor in the loop to the bench file."
        elif measured.value + _SIGMAS * measured.uncertainty < _least_loop(nominal):
            yield f"{found} Check that the resistor named in the bench file is wired in, and has that value."
    most = _SENSED_SHORT + (nominal.residual()[0] + _LONG_LEADS if nominal.two_wire else 0)
    if short.residual and _exceeds(short.residual, most):
        yield (
            f"The short itself measures {_size(short.residual.value, 'ohm')}, which is too much for a wire. "
            "Clip on firmly, with any sensing clips nearest to each other, and calibrate again."
        )


def _of_the_open(opened: Open, nominal: Circuit) -> Iterator[str]:
    for zero in opened.zero if nominal.ammeter else ():
        allowed = nominal.ammeter_range(zero.full_scale).accuracy.offset
        if allowed and _exceeds(zero, _AGEING * allowed):
            yield (
                f"The meter shows {_size(zero.value, 'A')} with nothing in the clips, and its data sheet "
                f"allows {_size(allowed, 'A')}. Let it warm up, and calibrate again."
            )
            break
    if opened.leakage.value > 0 and _exceeds(opened.leakage, _CLEAN):
        yield (
            f"The empty clips leak like a resistor of {_size(1 / opened.leakage.value, 'ohm')}. Clean and "
            "dry them, and take off any meter or probe that is not in the bench file."
        )


def _least_loop(nominal: Circuit) -> float:
    """A meter may have far less resistance than its data sheet's maximum, but a resistor may not."""
    wiring = nominal.wiring
    return (wiring.series_resistor + (wiring.shunt or 0)) * (1 - _AGEING * wiring.resistor_tolerance)


def _exceeds(result: Estimate, limit: float) -> bool:
    return abs(result.value) - _SIGMAS * result.uncertainty > limit


def _size(value: float, unit: str) -> str:
    return format_quantity(value, unit, 3)
