"""Lays a bench file's overrides over a meter's specification."""

from dataclasses import replace

from diodebench.instruments.errors import SettingsError
from diodebench.instruments.settings import Settings, given
from diodebench.instruments.specs import Accuracy, MeterSpec, Range

METER_OVERRIDES = ("accuracy", "ranges", "burden", "input_resistance", "fuse")

_HIGH_IMPEDANCE_UP_TO = 10.0  # V


def wants_high_impedance(settings: Settings) -> bool:
    """Whether a voltmeter's 10 MΩ divider is to be switched out."""
    return (settings.input_resistance or 0.0) >= 1e9


def overridden(spec: MeterSpec, settings: Settings) -> MeterSpec:
    """A spec with the bench file's overrides."""
    ranges = spec.ranges
    if settings.ranges:
        by_scale = {
            span.full_scale: span for span in (_completed(span, spec, settings) for span in settings.ranges)
        }
        ranges = tuple(by_scale[scale] for scale in sorted(by_scale))
    own = {span.full_scale: span for span in settings.ranges or ()}
    resistance = settings.burden if settings.burden is not None else settings.input_resistance
    return replace(
        spec,
        ranges=tuple(_with_overall(span, own.get(span.full_scale), settings) for span in ranges),
        autoranges=not ranges,
        resistance=spec.resistance if resistance is None else resistance,
        **given(settings, "accuracy", "fuse"),
    )


def _completed(span: Range, spec: MeterSpec, settings: Settings) -> Range:
    """A range from the bench file, with what it leaves unsaid taken from the model."""
    blank = Range(span.full_scale)
    said = {name: value for name, value in vars(span).items() if value != getattr(blank, name)}
    if not spec.ranges:
        return replace(Range(span.full_scale, spec.accuracy, spec.resistance), **said)
    for known in spec.ranges:
        if abs(known.full_scale / span.full_scale - 1) < 1e-6:
            return replace(known, **said)
    scales = ", ".join(f"{known.full_scale:g}" for known in spec.ranges)
    raise SettingsError(f"The {settings.model} has no range {span.full_scale:g} here. Choose from {scales}.")


def _with_overall(span: Range, own: Range | None, settings: Settings) -> Range:
    """Apply the overrides meant for every range, except where this one has its own."""
    if settings.accuracy is not None and (own is None or own.accuracy == Accuracy()):
        span = replace(span, accuracy=settings.accuracy)
    if own is not None and own.resistance is not None:
        return span
    if settings.burden is not None:
        return replace(span, resistance=settings.burden)
    if settings.input_resistance is None:
        return span
    if not wants_high_impedance(settings):
        return replace(span, resistance=settings.input_resistance)
    if span.full_scale > _HIGH_IMPEDANCE_UP_TO and span.resistance is not None:
        return span
    return replace(span, resistance=settings.input_resistance, resistance_tolerance=1.0)
