"""A part of which nothing is known: which way round it lies, and its curve on each side that conducts.

On a one-way supply the part is turned only if nothing flows, or if it may be a Zener diode. Nothing is
remembered but the points: a resumed sweep looks again at how the part lies.
"""

from dataclasses import replace

from diodebench.acquisition.corrections.correction import correct
from diodebench.acquisition.events import Notice
from diodebench.acquisition.points import AT_LIMIT, Leg
from diodebench.acquisition.setpoints import part_checks
from diodebench.acquisition.setpoints.first_look import Look, look
from diodebench.acquisition.setpoints.legs import Legs
from diodebench.acquisition.setpoints.limits import limits
from diodebench.acquisition.setpoints.lit_cell import sweep_lit_cell
from diodebench.acquisition.setpoints.requests import (
    AddPoint,
    LimitReached,
    Miswired,
    Requests,
    SetPolarity,
    Turn,
)
from diodebench.extraction.units import format_quantity

# V at 1 mA. A Zener diode's heavily doped junction drops more than an ordinary diode's 0.55 to 0.63 V.
_ZENER_FORWARD = 0.65, 0.97
_ALIKE = 0.04, 0.03  # V, plus a fraction: the same part at the same current, for all its warming
_APART = 1.04  # ratio of the voltages of stored readings of leakage; closer ones tell nothing new
_SMALLEST_DROP = 0.05  # V, of a large Schottky diode at a few milliamps
_TURN = "Turn the part round in its clips."


def identify(legs: Legs) -> Requests[None]:
    """Measure whatever is in the clips. Raises `LimitReached`, saying what it looks like, if no diode is."""
    yield SetPolarity(1)
    first = yield from _look(legs)
    if first.behaviour == "lit" and legs.circuit.bipolar and legs.circuit.source.measures:
        yield SetPolarity(1 if first.points[0].raw_current < 0 else -1)
        yield from sweep_lit_cell(legs, first.points[0])
        return
    _refuse_what_is_no_diode(legs, first)
    yield from (_on_a_two_way_source if legs.circuit.bipolar else _on_a_one_way_supply)(legs, first)


def _on_a_two_way_source(legs: Legs, first: Look) -> Requests[None]:
    second = yield from _look(legs, -1)
    _refuse_unless_one_conducts(first, second)
    lies = -1 if second.drop < first.drop and not _alike(first, second) else 1
    forward, back = (first, second) if lies > 0 else (second, first)
    _refuse_another_part(legs, forward)
    yield SetPolarity(lies)
    yield from _keep_leakage(legs, back, flipped=lies < 0)
    yield from _forward(legs)
    yield from _breakdown(legs, back)
    yield from _say_how_it_lies(lies, forward, back)


def _on_a_one_way_supply(legs: Legs, first: Look) -> Requests[None]:
    forward, back = first, None
    if first.behaviour != "conducts" or not _is_as_measured(legs, first):
        why = "Next to no current flows this way round."
        if first.behaviour == "conducts":
            why = "The part does not conduct as it did before the break."
        if not (yield Turn(f"{why} {_TURN}")):
            raise LimitReached(
                part_checks.blocks(first.top) if first.behaviour != "conducts" else f"{why} {_TURN}"
            )
        forward, back = (yield from _look(legs)), first
        if (forward.behaviour, back.behaviour) == ("straight", "blocks"):  # no resistor blocks one way
            forward = replace(forward, behaviour="conducts")
        _refuse_what_is_no_diode(legs, forward)
        _refuse_unless_one_conducts(back, forward)
        _refuse_another_part(legs, forward)
        yield from _keep_leakage(legs, back, flipped=True)
    yield from _forward(legs)
    lies = 1
    known_to_block = back.behaviour != "conducts" if back else _has_leakage(legs)
    if not known_to_block and (why_turn := _reason_to_turn(legs, forward, back)):
        if back := (yield from _other_side(legs, forward, why_turn)):
            yield from _keep_leakage(legs, back, flipped=False)
            yield from _breakdown(legs, back)
            lies = 1 if back.drop < forward.drop else -1  # what was taken for forward bias was breakdown
            yield SetPolarity(lies)
        else:
            return
    yield from _say_how_it_lies(lies, forward, back)


def _look(legs: Legs, sign: int = 1) -> Requests[Look]:
    return (yield from look(legs.circuit, limits(legs.sweep, legs.circuit, sign), sign))


def _reason_to_turn(legs: Legs, forward: Look, back: Look | None) -> str | None:
    if back or legs.sweep.reverse:
        return "Reverse bias is next."
    if _ZENER_FORWARD[0] < forward.drop < _ZENER_FORWARD[1]:
        return f"The part passes {forward}, as a Zener diode does forwards. Its other side will tell."
    if forward.drop > _ZENER_FORWARD[1] and (
        forward.drop > part_checks.LOWEST_ZENER or forward.kind != "led"
    ):
        return f"The part passes {forward}: an LED, or a Zener diode in reverse. Its other side will tell."
    return None


def _other_side(legs: Legs, forward: Look, why: str) -> Requests[Look | None]:
    """A look at the part turned round; None if no one is there to turn it, or it seems not to have been."""
    for text in (f"{why} {_TURN}", f"The part conducts just as before. If you have not yet: {_TURN.lower()}"):
        if not (yield Turn(text)):
            yield Notice(f"{why} No one is there to turn it round, so only one side is known.", warning=True)
            return None
        yield SetPolarity(-1)
        back = yield from _look(legs, -1)
        if not _alike(forward, back):
            return back
    yield SetPolarity(1)
    yield Notice("The part conducts alike both ways, or was not turned. One side is kept.", warning=True)
    return None


def _forward(legs: Legs) -> Requests[None]:
    yield from _as_far_as_allowed(legs, "up", legs.up())
    yield from legs.down()
    yield from legs.heating()


def _breakdown(legs: Legs, back: Look) -> Requests[None]:
    if back.behaviour == "conducts":
        ramp = yield from legs.new_ramp(-1, "reverse")
        yield from _as_far_as_allowed(legs, "reverse", legs.by_current(ramp, ramp.limits.voltage))


def _as_far_as_allowed(legs: Legs, leg: Leg, steps: Requests[None]) -> Requests[None]:
    """Meeting a limit ends a leg, and is no failure. A cheap supply's own may act at half its setting."""
    before = len(legs.points)
    try:
        yield from steps
    except LimitReached as error:
        faults = {flag for each in legs.points[before:][-1:] for flag in each.sample.flags} - {AT_LIMIT}
        if faults or isinstance(error, Miswired) or not legs.on(leg):
            raise
        reached = max(abs(each.current) for each in legs.on(leg))
        amps = format_quantity(reached, "A", 2)
        yield Notice(f"The curve ends at {amps}, since the next step meets a limit. That is no fault.")


def _keep_leakage(legs: Legs, back: Look, *, flipped: bool) -> Requests[None]:
    """Store the readings of a side that blocks. `flipped`: they were taken for forward bias at the time."""
    if back.behaviour == "conducts":
        return
    kept = max((-each.raw_voltage for each in legs.on("reverse")), default=0.0)
    for point in sorted(back.points, key=lambda each: abs(each.raw_voltage)):
        if abs(point.raw_voltage) > _APART * kept:
            polarity, kept = point.sample.polarity * (-1 if flipped else 1), abs(point.raw_voltage)
            yield AddPoint(correct(replace(point.sample, polarity=polarity, leg="reverse"), legs.circuit))


def _has_leakage(legs: Legs) -> bool:
    """Whether the other side was seen to block, all the way, before a break."""
    volts = limits(legs.sweep, legs.circuit, -1).voltage or 0.0
    return any(-each.voltage > 0.9 * volts for each in legs.on("reverse"))


def _alike(one: Look, other: Look) -> bool:
    return abs(one.drop - other.drop) < _ALIKE[0] + _ALIKE[1] * min(one.drop, other.drop)


def _is_as_measured(legs: Legs, seen: Look) -> bool:
    """Whether the part conducts as the forward points from before a break say, if there are any."""
    pairs = [(each, now) for each in legs.on("up") for now in seen.readings if each.current > 0 < now.amps]
    if not pairs:
        return True
    # The highest current that both have, since the lowest may be leakage.
    most = min(max(each.current for each, _ in pairs), seen.top.amps)
    then, now = min(pairs, key=lambda pair: abs(pair[0].current / most - 1) + abs(pair[1].amps / most - 1))
    low, high = sorted((then.voltage, now.part_volts))
    return high < 1.25 * low + 0.1


def _refuse_another_part(legs: Legs, forward: Look) -> None:
    if not _is_as_measured(legs, forward):
        raise LimitReached("This is not the part that was measured before the break. Clip that in again.")


def _refuse_what_is_no_diode(legs: Legs, seen: Look) -> None:
    if seen.behaviour == "shorted":
        vague = seen.readings and part_checks.voltage_doubt(seen.top, legs.circuit) > _SMALLEST_DROP
        doubt = " Until this bench is calibrated, a large Schottky diode looks the same." if vague else ""
        raise LimitReached(part_checks.SHORT + doubt)
    if seen.behaviour == "straight":
        raise LimitReached(part_checks.NO_JUNCTION)
    if seen.behaviour == "lit":
        raise LimitReached(part_checks.LIT_ON_A_SUPPLY)
    if seen.ohms and seen.conducts_well and not legs.circuit.bipolar:
        raise LimitReached(part_checks.resistor(seen.ohms))


def _refuse_unless_one_conducts(first: Look, second: Look) -> None:
    if "conducts" in (first.behaviour, second.behaviour):
        return
    if first.ohms and second.ohms:
        raise LimitReached(part_checks.resistor((first.ohms + second.ohms) / 2, both_ways=True))
    if "shorted" in (first.behaviour, second.behaviour):
        raise LimitReached(part_checks.SHORT)
    if first.conducts_well or second.conducts_well:
        raise LimitReached(part_checks.NO_JUNCTION)
    raise LimitReached(part_checks.open_both_ways(min(first.top.part_volts, second.top.part_volts)))


def _say_how_it_lies(lies: int, forward: Look, back: Look | None) -> Requests[None]:
    if back and _alike(forward, back):
        yield Notice("The part conducts alike both ways, like two diodes back to back.", warning=True)
        return
    yield Notice(f"The part's anode is the lead that is now on the supply's {'+' if lies > 0 else '−'} side.")
    higher = max(forward, back, key=lambda each: each.drop) if back else forward
    if back and higher.behaviour == "conducts" and higher.kind == "led":
        yield Notice("If the part lit up, it is no Zener diode but an LED with a protective diode inside.")
