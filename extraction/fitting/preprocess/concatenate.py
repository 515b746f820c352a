"""Several curves as one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Array, Curve, SetupError
from diodebench.extraction.errors import InputError
from diodebench.extraction.units import format_temperature

LEAST_SPAN = 2.0  # K; a room drifts by this much, and it says nothing of a law of temperature


def join(curves: Sequence[Curve]) -> Curve:
    """A temperature series as one curve, named for its range."""
    if len(curves) == 1:
        return curves[0]
    kelvin = _temperatures(curves)
    return concatenate(curves, f"{format_temperature(min(kelvin))} to {format_temperature(max(kelvin))}")


def concatenate(curves: Sequence[Curve], name: str) -> Curve:
    """All the points, curve after curve. A set-up error of one name is common to all the curves."""
    if len({curve.per_area for curve in curves}) > 1:
        raise InputError(
            "Some curves are currents and some are densities. Give the area, to make them alike."
        )

    def spread(values: Iterable[Array | float | None]) -> Array:
        pairs = zip(values, curves, strict=True)
        return np.concatenate([np.broadcast_to(np.asarray(value, float), len(c)) for value, c in pairs])

    keyed = [_by_key(curve.errors) for curve in curves]

    def common(key: tuple[str, int], error: SetupError) -> SetupError:
        each = [errors.get(key, SetupError(error.name, error.cure)) for errors in keyed]
        return replace(
            error,
            voltage=spread(e.voltage for e in each),
            current=spread(e.current for e in each),
            temperature=spread(e.temperature for e in each),
        )

    temperature = spread(curve.temperature for curve in curves)
    starts = np.cumsum([0, *map(len, curves)]).tolist()
    return Curve(
        voltage=spread(curve.voltage for curve in curves),
        current=spread(curve.current for curve in curves),
        temperature=temperature if np.isfinite(temperature).any() else None,
        name=name,
        source=", ".join(dict.fromkeys(curve.source for curve in curves if curve.source)),
        flags={starts[k] + i: why for k, curve in enumerate(curves) for i, why in curve.flags.items()},
        errors=tuple(common(*item) for item in {k: e for errors in keyed for k, e in errors.items()}.items()),
        loop_resistance=spread(curve.loop_resistance for curve in curves),
        voltage_noise=spread(curve.voltage_noise for curve in curves),
        current_noise=spread(curve.current_noise for curve in curves),
        per_area=curves[0].per_area,
        notes=tuple(dict.fromkeys(note for curve in curves for note in curve.notes)),
        area=_shared({curve.area for curve in curves}),
        irradiance=_shared({curve.irradiance for curve in curves}),
    )


def _shared(values: set[float | None]) -> float | None:
    return values.pop() if len(values) == 1 else None


def _by_key(errors: Sequence[SetupError]) -> dict[tuple[str, int], SetupError]:
    """Several errors may share a name, one for each of a meter's ranges; they pair up in order."""
    names = [error.name for error in errors]
    return {(error.name, names[:k].count(error.name)): error for k, error in enumerate(errors)}


def _temperatures(curves: Sequence[Curve]) -> list[float]:
    if not curves:
        raise InputError("There are no curves to fit. Give one for each temperature.")
    kelvin = []
    for curve in curves:
        if curve.mean_temperature is None:
            raise InputError(f"{curve.name} has no temperature, which a joint fit needs for every curve.")
        kelvin.append(curve.mean_temperature)
    if max(kelvin) - min(kelvin) < LEAST_SPAN:
        raise InputError(
            f"All the curves were taken at about {format_temperature(kelvin[0])}. "
            "A joint fit needs several temperatures; fit these one by one."
        )
    return kelvin
