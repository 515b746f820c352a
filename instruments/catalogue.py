"""Every model, by name."""

from diodebench.instruments.drivers import ds18b20, keithley_smu, korad, lakeshore, manual, meters, supplies
from diodebench.instruments.model import Model

MODELS: dict[str, Model] = {
    model.name: model
    for family in (korad, supplies, meters, keithley_smu, manual, ds18b20, lakeshore)
    for model in family.MODELS
}


def recognise(identity: str) -> Model | None:
    """The model that gives this identity, if we know it."""
    return next((model for model in MODELS.values() if model.recognises(identity)), None)
