"""What can go wrong with an instrument."""


class InstrumentError(Exception):
    """An instrument cannot do what was asked. The message names the cause and the cure."""


class LinkError(InstrumentError):
    """An exchange failed, or its reply cannot be trusted. Reconnecting may mend it."""


class OtherInstrument(LinkError):
    """Another instrument answers at the address than did before."""


class StillOn(LinkError):
    """An output or a heater was told to go off, and reads back as on."""


class SettingsError(ValueError):
    """The settings name an unknown model, or ask of a model what it cannot do."""


class ContractBroken(AssertionError):
    """A driver does not do what its role demands."""


class ReplayDiverged(Exception):
    """A replayed program asked for something that the record does not hold."""
