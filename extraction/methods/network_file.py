"""A network as JSON."""

import json
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from diodebench.extraction.errors import InputError
from diodebench.extraction.models.network import Domain, Network, Target
from diodebench.extraction.text import decode, plain_text

FORMAT = "diodebench-network"
VERSION = 1

_LARGEST_FILE = 1_000_000  # bytes; the largest network takes 2 % of this
_Number = Annotated[float, Field(gt=-1e12, lt=1e12)]
_Kelvin = Annotated[float, Field(gt=0, lt=1e12)]


class _Saved(BaseModel):
    model_config = ConfigDict(strict=True)

    version: Literal[1]
    target: Target
    voltage_V: tuple[_Number, _Number]
    temperature_K: tuple[_Kelvin, _Kelvin]
    neurons: list[list[_Number]] = Field(min_length=1)
    output_weights: list[_Number]
    output_bias: _Number

    @property
    def domain(self) -> Domain:
        return Domain(self.voltage_V, self.temperature_K)

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        if self.voltage_V[0] >= self.voltage_V[1] or self.temperature_K[0] > self.temperature_K[1]:
            raise ValueError("a range does not run from low to high")
        if any(len(neuron) != self.domain.rows for neuron in self.neurons):
            raise ValueError(f"each neuron must have {self.domain.rows} numbers")
        if len(self.output_weights) != len(self.neurons):
            raise ValueError("there must be one output weight for each neuron")
        return self


def save_network(network: Network, path: Path | str) -> None:
    """Write a network so that `load_network` gives it back exactly."""
    neurons, output, bias = network.layers
    saved = {
        "format": FORMAT,
        "version": VERSION,
        "target": network.target,
        "voltage_V": network.domain.voltage,
        "temperature_K": network.domain.temperature,
        "neurons": neurons.tolist(),
        "output_weights": output.tolist(),
        "output_bias": bias.item(),
    }
    Path(path).write_text(json.dumps(saved, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def load_network(path: Path | str) -> Network:
    """Read a network that `save_network` wrote. A damaged file, or a newer format, is an InputError."""
    with Path(path).open("rb") as file:
        text = decode(file.read(_LARGEST_FILE))
    _check_format(text, path)
    try:
        saved = _Saved.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"{part}: " for part in fault["loc"][:1])
        raise _damaged(path, place + fault["msg"].removeprefix("Value error, ")) from None
    weights = np.concatenate([np.ravel(saved.neurons), saved.output_weights, [saved.output_bias]])
    return Network(saved.domain, saved.target, weights)


def _check_format(text: str, path: Path | str) -> None:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        if FORMAT in text:
            raise _damaged(path, str(error)) from None
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a saved network. Give a file that --save-network wrote.")
    if isinstance(version := content.get("version"), int) and version > VERSION:
        raise InputError(
            f"{path} is a network of format {version}, and this diodebench reads up to {VERSION}. "
            "Upgrade diodebench, or train the network again."
        )


def _damaged(path: Path | str, fault: str) -> InputError:
    return InputError(f"The network in {path} is damaged ({plain_text(fault)}). Train and save it again.")
