"""The settings of the genetic algorithm and the network as options, for `fit` and `compare`."""

import inspect
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from diodebench.extraction import method_settings as settings
from diodebench.extraction.errors import InputError
from diodebench.extraction.method_settings import GeneticSettings, NeuralSettings
from diodebench.tui.commands.options.groups import with_option_group
from diodebench.tui.inputs.flags import flag_for
from diodebench.tui.output.files import check_file
from diodebench.tui.output.messages import say

if TYPE_CHECKING:
    from diodebench.extraction.results import Fit


def _one_of(what: str, choices: Any) -> str:
    *others, last = get_args(choices)
    return f"{what}: {', '.join(others)} or {last}."


# For each method, its options: the type, the placeholder and the help. Most are fields of its settings.
_OPTIONS: dict[str, dict[str, tuple[type, str, str]]] = {
    "genetic": {
        "ga_preset": (str, "NAME", "Start from a paper's settings: almashary or sellai."),
        "population": (int, "N", "Candidates in a generation."),
        "generations": (int, "N", "The most generations in each start."),
        "starts": (int, "N", "Separate searches, of which the best wins."),
        "recode": (int, "N", "Narrow the search around the best every N generations; 0 for never."),
        "stall": (int, "N", "Stop after this many generations with no gain; 0 for never."),
        "bits": (str, "N[:N...]", "The length of every gene, or of each, as in 10:9:5."),
        "genes": (str, "KIND", _one_of("The scale of each gene", settings.Genes)),
        "coding": (str, "KIND", _one_of("How a gene is written in bits", settings.Coding)),
        "selection": (str, "KIND", _one_of("How parents are picked", settings.Selection)),
        "crossover": (str, "KIND", _one_of("How two parents are mixed", settings.Crossover)),
        "crossover_rate": (float, "P", "The chance that two parents are mixed."),
        "mutation_rate": (float, "P", "The chance that a bit flips."),
        "elitism": (bool, "", "Keep the best candidate so far in every generation."),
        "cost": (str, "KIND", _one_of("The error that is minimised", settings.Cost)),
        "polish": (bool, "", "End with least squares. On, except in the papers' presets."),
    },
    "neural": {
        "hidden": (int, "N", "Neurons in the hidden layer."),
        "training": (str, "KIND", _one_of("How it learns", settings.Training)),
        "restarts": (int, "N", "Random starts of levenberg-marquardt."),
        "epochs": (int, "N", "Steps of back-propagation, in the yakout and genetic trainings."),
        "evolve": (bool, "", "Follow back-propagation with the genetic stage."),
        "save_network": (Path, "FILE", "Save the network as JSON."),
        "load_network": (Path, "FILE", "Use a saved network, and train none."),
    },
}
HEADINGS = {f"For the {method} method": " ".join(options) for method, options in _OPTIONS.items()}


@dataclass(frozen=True)
class MethodOptions:
    """What was typed for the two methods that have settings."""

    genetic: GeneticSettings
    neural: NeuralSettings
    network_file: Path | None
    given: frozenset[str]

    def check(self, methods: Collection[str], inputs: Sequence[str]) -> None:
        """Refuse an option that none of these methods uses, or a file that cannot be written."""
        for method, options in _OPTIONS.items():
            if method not in methods and (unused := sorted(self.given & options.keys())):
                raise InputError(
                    f"{flag_for(unused[0])} is for the {method} method. Choose that, or leave this out."
                )
        if self.network_file:
            check_file("--save-network", self.network_file, inputs)

    def save(self, fits: Sequence["Fit"]) -> None:
        """Write the network, if asked to: that of a temperature series, or else one for each curve."""
        if not self.network_file:
            return
        from diodebench.extraction.methods.network_file import save_network
        from diodebench.extraction.methods.neural import network_of
        from diodebench.extraction.spice.names import distinct_names

        chosen = [fit for fit in fits if fit.series] or fits
        networks = [(fit.name, network) for fit in chosen if (network := network_of(fit))]
        for name, (_, network) in zip(distinct_names(name for name, _ in networks), networks, strict=True):
            path = self.network_file
            path = path.with_stem(f"{path.stem}-{name}") if len(networks) > 1 else path
            save_network(network, path)
            say(f"Wrote {path}")


def with_method_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all these options, gathered into its parameter `method_options: MethodOptions`."""
    shared = [_parameter(method, name) for method, options in _OPTIONS.items() for name in options]

    def parse(**typed: object) -> MethodOptions:
        return _parse({name: value for name, value in typed.items() if value is not None})

    return with_option_group(command, "method_options", shared, parse)


def _parameter(method: str, name: str) -> inspect.Parameter:
    kind, metavar, text = _OPTIONS[method][name]
    flag = f"{flag_for(name)}/--no-{name}" if kind is bool else flag_for(name)
    option = typer.Option(flag, metavar=metavar or None, help=text)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


def _parse(typed: dict[str, Any]) -> MethodOptions:
    genetic, neural = ({name: typed[name] for name in own if name in typed} for own in _OPTIONS.values())
    preset = GeneticSettings.preset(genetic.pop("ga_preset", "default").lower())
    if "bits" in genetic:
        genetic["bits"] = _bits(genetic["bits"])
    neural.pop("save_network", None)
    if path := neural.pop("load_network", None):
        from diodebench.extraction.methods.network_file import load_network

        if neural:
            raise InputError(
                f"{flag_for(min(neural))} is for training, which --load-network skips. Give only one."
            )
        neural["network"] = load_network(path)
    if neural.keys() & {"epochs", "evolve"} and neural.get("training") not in ("yakout", "genetic"):
        raise InputError("--epochs and --evolve are for back-propagation. Add --training yakout or genetic.")
    return MethodOptions(
        replace(preset, **genetic), NeuralSettings(**neural), typed.get("save_network"), frozenset(typed)
    )


def _bits(text: str) -> int | tuple[int, ...]:
    if not re.fullmatch(r"\d{1,9}([:,]\d{1,9})*", text.replace(" ", "")):
        raise InputError(f"--bits: cannot read {text!r}. Write 16 for every gene, or 10:9:5 for each.")
    lengths = tuple(map(int, re.split("[:,]", text.replace(" ", ""))))
    return lengths if len(lengths) > 1 else lengths[0]
