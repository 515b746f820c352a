"""Models that other packages offer, through the entry-point group `diodebench.drivers`."""

import re
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, get_args

from diodebench.instruments.model import Model
from diodebench.instruments.roles import Role

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "diodebench.drivers"


@dataclass(frozen=True)
class Plugin:
    """What came of loading one entry point."""

    title: str  # such as "The driver package acme (acme:MODELS)"
    models: tuple[Model, ...] = ()
    problem: str | None = None


def load_plugins() -> Iterator[Plugin]:
    """Import each in turn, in an order that is the same in every process. Never raises for a broken one."""
    from importlib.metadata import distributions

    seen = set()  # a package may be on the path twice
    offered: list[tuple[str, EntryPoint]] = []
    for package in distributions():
        try:
            entries = package.entry_points.select(group=GROUP)
            if entries and (name := package.name) not in seen:
                seen.add(name)
                offered += [(str(name), entry) for entry in entries]
        except Exception as error:  # one package's damaged list must not hide the others
            with suppress(Exception):
                if GROUP in (package.read_text("entry_points.txt") or ""):
                    yield _broken(f"The driver package {package.name}", error)
    for name, entry in sorted(offered, key=lambda each: (each[0], each[1].name)):
        yield _load(name, entry)


def _load(package: str, entry: "EntryPoint") -> Plugin:
    title = f"The driver package {package} ({entry.value})"
    try:
        with redirect_stdout(sys.stderr):  # standard output may be JSON, or the guardian's pipe
            models = tuple(replace(_checked(each), package=package) for each in entry.load())
    except (Exception, SystemExit) as error:
        return _broken(title, error)
    return Plugin(title, models)


def _checked(model: object) -> Model:
    if not isinstance(model, Model):
        raise TypeError(f"it lists {model!r:.60}, which is not a diodebench.instruments.Model")
    if not re.fullmatch(r"\S+", model.name):
        raise ValueError(f"{model.name!r} cannot be a model's name")
    if not model.roles or not set(model.roles) <= set(get_args(Role)):
        raise ValueError(f"the roles of {model.name} must be a tuple of {', '.join(get_args(Role))}")
    re.compile(model.identity)
    return model


def _broken(title: str, error: BaseException) -> Plugin:
    cause = f"{type(error).__name__}: {error}".rstrip(". ")
    return Plugin(title, problem=f"{title} could not be loaded: {cause}. Update it or uninstall it.")
