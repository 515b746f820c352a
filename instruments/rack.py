"""Builds drivers from settings, with one link for each resource."""

from functools import partial
from typing import cast

from diodebench.instruments import roles
from diodebench.instruments.addresses import to_resource
from diodebench.instruments.catalogue import BUILT_IN, recognise
from diodebench.instruments.clock import Clock
from diodebench.instruments.drivers.source_meter import SourceMeter
from diodebench.instruments.errors import InstrumentError, SettingsError
from diodebench.instruments.links.bare import BareLink
from diodebench.instruments.links.base import Link
from diodebench.instruments.links.framing import Framing
from diodebench.instruments.links.lines import LineLink
from diodebench.instruments.model import DriverContext, Model
from diodebench.instruments.roles import Instrument, Operator, Role
from diodebench.instruments.settings import Settings
from diodebench.instruments.tape import NoTape, Tape
from diodebench.instruments.validation import check_overrides, check_resource, model_for

_SHAREABLE = {"thermometer", "temperature_controller"}


class Rack:
    """The instruments of one bench. Nothing is touched until a driver's `connect`.

    Each method raises `SettingsError` for a wrong model, role or override.
    """

    def __init__(self, clock: Clock, tape: Tape | None = None, operator: Operator | None = None) -> None:
        self._clock = clock
        self._tape = NoTape() if tape is None else tape
        self._operator = operator
        self._drivers: dict[tuple[Role, Settings], Instrument] = {}
        self._links: dict[str, Link] = {}

    def source(self, settings: Settings) -> roles.Source:
        return cast(roles.Source, self._driver("source", settings))

    def ammeter(self, settings: Settings) -> roles.Meter:
        unit = self._source_meter("ammeter", settings)
        return unit.ammeter if unit else cast(roles.Meter, self._driver("ammeter", settings))

    def voltmeter(self, settings: Settings) -> roles.Meter:
        unit = self._source_meter("voltmeter", settings)
        return unit.voltmeter if unit else cast(roles.Meter, self._driver("voltmeter", settings))

    def thermometer(self, settings: Settings) -> roles.Thermometer:
        return cast(roles.Thermometer, self._driver("thermometer", settings))

    def temperature_controller(self, settings: Settings) -> roles.TemperatureController:
        return cast(roles.TemperatureController, self._driver("temperature_controller", settings))

    def _source_meter(self, role: Role, settings: Settings) -> SourceMeter | None:
        """The source that is also this meter, if it is one."""
        model = model_for(settings, role)
        self._check_adapter(role, settings)
        if "source" not in model.roles or model.framing is None:
            return None
        source = next((known for known_role, known in self._drivers if known_role == "source"), None)
        same = source and (source.model, to_resource(source.resource)) == (
            model.name,
            to_resource(settings.resource),
        )
        if role in model.alone and not same:
            return None
        check_overrides(settings, model, "source")
        if source and not same:
            raise SettingsError(
                f"The {model.name} measures only what it sources. "
                f"Make it the source, or choose another {role}."
            )
        return cast(SourceMeter, self.source(source or settings))

    def _driver(self, role: Role, settings: Settings) -> Instrument:
        if (role, settings) not in self._drivers:
            model = model_for(settings, role)
            check_overrides(settings, model, role)
            link = self._link(role, settings, model)
            context = DriverContext(role, settings, self._clock, self._tape, self._operator, link)
            self._drivers[role, settings] = model.build(context)
        return self._drivers[role, settings]

    def _link(self, role: Role, settings: Settings, model: Model) -> Link | None:
        if model.framing is None:
            return None
        check_resource(settings)
        self._check_adapter(role, settings)
        self._check_free(role, settings, model)
        link = make_link(settings, model.framing.adjusted(settings), self._clock, self._tape)
        link.check_identity = partial(_check_identity, model, settings.resource)
        return self._links.setdefault(to_resource(settings.resource), link)

    def _check_adapter(self, role: Role, settings: Settings) -> None:
        """An instrument is known by its resource, so one resource cannot be behind two adapters."""
        for other_role, other in self._drivers:
            adapters = {to_resource(each) for each in (settings.adapter, other.adapter) if each}
            if len(adapters) > 1 and other.resource == settings.resource:
                raise SettingsError(
                    f"The {other_role} and the {role} are behind different adapters, but both are called "
                    f"{settings.resource}. Give each adapter's bus its own number: GPIB0, GPIB1."
                )

    def _check_free(self, role: Role, settings: Settings, model: Model) -> None:
        for other_role, other in self._drivers:
            shareable = other_role == role or {role, other_role} == _SHAREABLE
            same_place = to_resource(other.resource) == to_resource(settings.resource)
            if same_place and not (shareable and other.model == model.name):
                raise SettingsError(
                    f"The {other_role} ({other.model}) and the {role} ({model.name}) are both at "
                    f"{settings.resource}. Give each its own instrument."
                )


def make_link(settings: Settings, framing: Framing, clock: Clock, tape: Tape) -> Link:
    """A link of the kind that the framing calls for, not yet open."""
    return (LineLink if framing.lines else BareLink)(settings, framing, clock, tape)


def _check_identity(named: Model, resource: str, identity: str) -> bool:
    """Whether it is the model named. Refuses one that we know to be another; an unknown may be a sister."""
    if named.recognises(identity):
        return True
    found = recognise(identity, BUILT_IN)  # switching off must not wait for plug-ins to be imported
    if found is None or (named.family and found.family == named.family):
        return False
    if not named.identity and named.roles[0] == found.roles[0]:
        return False
    raise InstrumentError(
        f"The instrument at {resource} is a {found.title} ({identity}), not a {named.name}. "
        f'Check the resource, or write model = "{found.name}".'
    )
