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


def _one_of(choices: Any) -> str:
    *others, last = get_args(choices)
    return f"{', '.join(others)} or {last}."


# For each method, its options: the type, the placeholder and the help. Most are fields of its settings.
_OPTIONS: dict[str, dict[str, tuple[type, str, str]]] = {
    "genetic": {
        "ga_preset": (str, "NAME", "a paper's settings, almashary or sellai, which the options below amend."),
        "population": (int, "N", "strings in a generation."),
        "generations": (int, "N", "the most generations of each start."),
        "starts": (int, "N", "populations that each search by themselves; the best wins."),
        "recode": (int, "N", "every N generations, encode the genes afresh around the best; 0 for never."),
        "stall": (int, "N", "stop after this many generations with no gain; 0 for never."),
        "bits": (str, "N[:N...]", "the length of every gene, or of each, as in 10:9:5."),
        "genes": (str, "KIND", _one_of(settings.Genes)),
        "coding": (str, "KIND", _one_of(settings.Coding)),
        "selection": (str, "KIND", _one_of(settings.Selection)),
        "crossover": (str, "KIND", _one_of(settings.Crossover)),
        "crossover_rate": (float, "P", "the chance that a pair crosses."),
        "mutation_rate": (float, "P", "the chance that a bit flips."),
        "elitism": (bool, "", "let the best string ever breed in each generation."),
        "cost": (str, "KIND", _one_of(settings.Cost)),
        "polish": (bool, "", "end with least squares. On, except in the papers' presets."),
    },
    "neural": {
        "hidden": (int, "N", "neurons in the hidden layer."),
        "training": (str, "KIND", _one_of(settings.Training)),
        "restarts": (int, "N", "random starts of levenberg-marquardt."),
        "epochs": (int, "N", "steps of back-propagation, in the yakout and genetic trainings."),
        "evolve": (bool, "", "follow back-propagation with the genetic stage."),
        "save_network": (Path, "FILE", "save the network as JSON."),
        "load_network": (Path, "FILE", "use a saved network, and train none."),
    },
}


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
    option = typer.Option(flag, metavar=metavar or None, help=f"{method}: {text}")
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
