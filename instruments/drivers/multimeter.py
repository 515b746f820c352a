"""A multimeter as an ammeter or a voltmeter. The model's ranges and dialect are data."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from diodebench.instruments.drivers.dialects import Scpi
from diodebench.instruments.drivers.meter_overrides import overridden
from diodebench.instruments.errors import InstrumentError, LinkError
from diodebench.instruments.model import DriverContext
from diodebench.instruments.roles import Reading
from diodebench.instruments.specs import Accuracy, MeterSpec


@dataclass(frozen=True)
class MeterTable:
    """All that differs between multimeters."""

    dialect: type[Scpi]
    amps: MeterSpec
    volts: MeterSpec
    ohms: Accuracy  # near 100 Ω
    nplc: tuple[float, ...] = ()  # the values it takes; empty for any
    four_wire: bool = True
    cold_junction: float = 1.5  # K of error with a thermocouple


class Multimeter:
    """Holds the range that it is told to, or autoranges if its ranges are not known."""

    def __init__(self, table: MeterTable, context: DriverContext) -> None:
        amps = context.role == "ammeter"
        nominal = table.amps if amps else table.volts
        scales = tuple(span.full_scale for span in nominal.ranges)
        self._dialect = table.dialect(context, "CURR" if amps else "VOLT", scales)
        self._link = self._dialect.link
        self._all_scales = scales or tuple(sorted(span.full_scale for span in context.settings.ranges or ()))
        self._held: float | None = None
        self._at_rest: tuple[str, ...] = ()  # nothing, unless it is we who set it up
        self._autorange = AutoRange(self._dialect.range_in_use)
        self.spec = replace(overridden(nominal, context.settings), reading_time=self._dialect.reading_time)

    def connect(self) -> str:
        return self._link.connect()

    def prepare(self) -> None:
        self._held = None
        self._autorange.forget()
        # The top range cannot be overloaded.
        top = self.spec.ranges[-1].full_scale if self.spec.ranges else None
        self._link.persist(lambda: self._dialect.start(top))
        self._at_rest = self._dialect.at_rest
        if top:
            self._confirm(top)

    def hand_back(self) -> None:
        self._link.hand_back(*self._at_rest)

    def close(self) -> None:
        self._held = None
        self._link.close()

    def select(self, full_scale: float) -> None:
        if self.spec.autoranges or full_scale == self._held:
            return
        if all(span.full_scale != full_scale for span in self.spec.ranges):
            raise InstrumentError(f"{self._link.name} has no range {full_scale:g}. Choose from its spec.")
        self._held = None
        self._dialect.configure(full_scale)
        self._confirm(full_scale)

    def read(self) -> Reading:
        value = self._dialect.measure()
        if self.spec.autoranges:
            return Reading(value, self._autorange.after(value))
        # Asked every time: an overload or a touch on the front panel can change it, and the burden with it.
        self._held = self._range_shown() or self._held
        return Reading(value, self._held)

    def _confirm(self, full_scale: float) -> None:
        shown = self._range_shown()
        if shown is None:
            self._link.complete()
            shown = full_scale
        if shown != full_scale and not (self.spec.steps_up and shown > full_scale):
            raise LinkError(
                f"{self._link.name} is on the range {shown:g} after being set to {full_scale:g}. "
                "Check the model, and any ranges in the bench file."
            )
        self._held = shown

    def _range_shown(self) -> float | None:
        shown = self._dialect.range_in_use()
        return shown and nominal_scale(shown, self._all_scales)


class AutoRange:
    """Follows an autoranging meter, asking for its range only when a reading leaves that in doubt."""

    def __init__(self, ask: Callable[[], float | None]) -> None:
        self._ask = ask
        self.forget()

    def forget(self) -> None:
        self._scale: float | None = None
        self._low = self._high = 0.0  # readings between these are known to be on that range

    def after(self, value: float | None) -> float | None:
        """The range on which `value` has just been read."""
        if value is None:
            self.forget()
            return self._ask()
        if self._scale is None or not self._low <= abs(value) <= self._high:
            self._scale = self._ask()
            # Meters change range only near a tenth of full scale, and above full scale.
            self._low = min(abs(value), 0.125 * (self._scale or 0.0))
            self._high = max(abs(value), 0.99 * (self._scale or 0.0))
        return self._scale


def nominal_scale(shown: float, scales: tuple[float, ...]) -> float:
    """The range that a meter means: some give its reach, such as 0.105 for 0.1."""
    return next((scale for scale in scales if 0.99 < shown / scale < 1.25), shown)
