"""The network and the plain exponential, which no diode card can hold, as behavioural sources."""

from diodebench.extraction.methods.neural import network_of
from diodebench.extraction.models.network import Network
from diodebench.extraction.results import Fit
from diodebench.extraction.spice.description import warnings
from diodebench.extraction.spice.given import Given
from diodebench.extraction.spice.names import comment
from diodebench.extraction.units import ZERO_CELSIUS

_VOLTS = "V(anode,cathode)"


def behavioural_source(fit: Fit, name: str, given: Given) -> str:
    """A subcircuit (anode, cathode) for a `neural` or an `exponential` fit."""
    if network := network_of(fit):
        validity = f"Holds only for {network.domain}.".replace("°", "")
        expression = _network_lines(network)
    else:
        validity = "Holds only in forward bias, at the temperature of the curve."
        alpha, beta = (fit.parameters[key].value for key in ("alpha", "beta"))
        expression = [f"{alpha:.10g}*exp({beta:.10g}*{_VOLTS})"]
    remarks = [f"{fit.name}: {fit.model} model by diodebench", validity]
    if fit.curve.per_area:
        remarks.append("The curve was a current density: this is one square centimetre of the part.")
    if given != Given():
        remarks.append(
            "The data-sheet figures that were given are left out: only a diode card can hold them."
        )
    remarks += [*warnings(fit), f"Use: X1 anode cathode {name}"]
    source = "B1 anode cathode I=" + "\n+ ".join(expression)
    return "\n".join([*map(comment, remarks), f".subckt {name} anode cathode", source, f".ends {name}", ""])


def _network_lines(network: Network) -> list[str]:
    """A line for each neuron. Its sigmoid is written as (1 + tanh(x/2))/2, which cannot overflow."""
    neurons, output, bias = network.layers
    terms = [*(f"*{_VOLTS}", f"/(temper+{ZERO_CELSIUS})")[: network.domain.rows - 1], ""]
    lines = []
    for neuron, weight in zip(neurons @ network.domain.scaling / 2, output / 2, strict=True):
        argument = "".join(f"{factor:+.12g}{term}" for factor, term in zip(neuron, terms, strict=True))
        lines.append(f"{weight:+.12g}*tanh({argument.removeprefix('+')})")
    opening = "(" if network.target == "I" else f"{_VOLTS}*exp("
    return [f"{opening}{bias.item() + output.sum() / 2:.12g}", *lines, ")"]
