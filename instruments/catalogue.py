"""Every model, by name: our own, those of other packages, and any that a script adds."""

import logging
import sys
import threading
from collections import UserDict
from collections.abc import Iterator, Mapping

from diodebench.instruments.drivers import (
    ds18b20,
    keithley_2600,
    keithley_smu,
    keysight_b2900,
    korad,
    lakeshore,
    manual,
    meters,
    picoammeters,
    supplies,
)
from diodebench.instruments.model import Model
from diodebench.instruments.plugins import Plugin, load_plugins

BUILT_IN: Mapping[str, Model] = {
    model.name: model
    for family in (
        korad,
        supplies,
        meters,
        keithley_smu,
        keithley_2600,
        keysight_b2900,
        manual,
        picoammeters,
        ds18b20,
        lakeshore,
    )
    for model in family.MODELS
}

_LONGEST_START = 60.0  # s for a new process to import the plug-ins, on a slow and busy computer


class Catalogue(UserDict[str, Model]):
    """Imports other packages only once all models are wanted, or one that it does not hold.

    So a bench of built-in models never waits for a plug-in, nor suffers from one.
    """

    def __init__(self, models: Mapping[str, Model]) -> None:
        self.data = dict(models)
        self.from_plugins: dict[str, Model] = {}
        self.problems: list[str] = []
        self._loaded = False
        self._lock = threading.RLock()  # a plug-in may look a model up while it is imported

    def __contains__(self, name: object) -> bool:
        return name in self.data or name in self.complete()

    def __getitem__(self, name: str) -> Model:
        return self.data[name] if name in self.data else self.complete()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.complete())

    def __len__(self) -> int:
        return len(self.complete())

    def complete(self) -> dict[str, Model]:
        """All models, the plug-ins' included."""
        with self._lock:
            if not self._loaded:
                self._loaded, before = True, dict(self.data)
                for plugin in load_plugins():
                    self._add(plugin, before)
                    before = dict(self.data)
                for problem in self.problems:
                    logging.getLogger(__name__).warning(problem)
        return self.data

    def _add(self, plugin: Plugin, before: dict[str, Model]) -> None:
        taken = [name for name, model in before.items() if self.data.get(name) is not model]  # by its import
        self.data.update(before)
        for model in plugin.models:
            if model.name in BUILT_IN or model.name in self.from_plugins:
                taken.append(model.name)
                continue
            self.from_plugins[model.name] = model
            if model.name not in before:  # a script's own choice stands
                self.data[model.name] = model
        self.problems += [plugin.problem] if plugin.problem else []
        self.problems += [
            f"{plugin.title} offers a model {name}, but that name is taken, so its model is not used. "
            "Its author must choose another name."
            for name in dict.fromkeys(taken)
        ]


MODELS = Catalogue(BUILT_IN)


def recognise(identity: str, among: Mapping[str, Model] = MODELS) -> Model | None:
    """The model that gives this identity, if we know it."""
    return next((model for model in among.values() if model.recognises(identity)), None)


def plugin_problems() -> list[str]:
    """A sentence for each installed driver package that cannot be used, whole or in part."""
    MODELS.complete()
    return list(MODELS.problems)


def known_to_new_process(name: str) -> bool:
    """Whether another process, such as the guardian or `diodebench off`, has the same driver by this name.

    Not if a script added or replaced it, or found its package by changing `sys.path`. For a plug-in's
    model this starts a process to see, which takes a moment.
    """
    import subprocess

    if (model := MODELS.get(name)) is None:
        return False
    if model is not MODELS.from_plugins.get(name):
        return model is BUILT_IN.get(name)
    code = f"import sys; from {__name__} import MODELS; sys.exit(sys.argv[1] not in MODELS)"
    try:
        asked = subprocess.run(
            [sys.executable, "-P", "-c", code, name],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_LONGEST_START,
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return asked.returncode == 0
