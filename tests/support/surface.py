"""What programs can rely on: public names, commands, exit codes and JSON keys.

To pin a release, run this in `tests` with that release's Python: `python -m support.surface`.
"""

import dataclasses
import inspect
import json
import math
import os
import re
import sys
import tempfile
from collections.abc import Mapping
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name
from unittest.mock import Mock

import pytest
import typer

from diodebench.simulators import SimulatedBench
from support.cli import diodebench, main

TESTS = Path(__file__).parents[1]
RUNS = TESTS / "acquisition" / "formats" / "1"
PACKAGES = ["acquisition", "extraction", "instruments", "simulators"]
PACKAGES += [f"extraction.{each}" for each in ("reading", "methods", "spice", "report")]


def public_names():
    """As `module:name`: each `__all__`, the events, and what the manual imports."""
    names = {
        f"diodebench.{package}:{name}"
        for package in PACKAGES
        for name in import_module(f"diodebench.{package}").__all__
    }
    events = import_module("diodebench.acquisition.events")
    names |= {f"{events.__name__}:{name}" for name, each in vars(events).items() if _is_our_class(each)}
    for page in (TESTS.parent / "README.md", *TESTS.parent.glob("docs/*.md")):
        for module, listed in re.findall(
            r"from (diodebench\S+) import (\([^)]*|.*)", page.read_text("utf-8")
        ):
            names |= {f"{module}:{name}" for name in re.findall(r"\w+", listed)}
    return sorted(names)


def describe(name):
    """Entries for a name and its members: "(arguments)" for what is called, else a list of words."""
    thing = resolve_name(name)
    if isinstance(thing, Mapping):
        return {name: sorted(map(str, thing))}
    if not inspect.isclass(thing):
        return {name: _signature(thing) if inspect.isroutine(thing) else []}
    if issubclass(thing, BaseException):
        return {name: [base.__name__ for base in thing.__mro__[1:-2]]}
    if attributes := set(getattr(thing, "model_fields", ())):
        thing.model_rebuild()  # a pydantic model has its true signature only once it is built
    entries = {name: _signature(thing)}
    if dataclasses.is_dataclass(thing):
        attributes |= {field.name for field in dataclasses.fields(thing)}
    for base in filter(_is_our_class, thing.__mro__):
        attributes |= set(vars(base))
        if not dataclasses.is_dataclass(base) and inspect.isfunction(start := vars(base).get("__init__")):
            attributes |= set(
                re.findall(r"self\.(\w+)(?=[\w., ]*(?::[^=\n]+)? = )", inspect.getsource(start))
            )
    attributes = {
        each for each in attributes if not each.startswith(("_", "model_config", "model_post_init"))
    }
    methods = {
        each for each in attributes if inspect.isroutine(m := getattr(thing, each, None)) and callable(m)
    }
    entries[f"{name} has"] = sorted(attributes - methods)
    entries[f"{name} has"] += [
        each for each in ("__enter__", "__len__", "__iter__", "__getitem__") if hasattr(thing, each)
    ]
    return entries | {f"{name}.{each}": _signature(getattr(thing, each)) for each in sorted(methods)}


def _is_our_class(thing):
    return inspect.isclass(thing) and thing.__module__.startswith("diodebench.")


def _signature(function):
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*args", each.VAR_KEYWORD: "**keywords"}
        default = "" if each.default is each.empty else f"={_value(each.default)}"
        words.append(stars.get(each.kind, each.name + default))
    return f"({'; '.join(word for word in words if word != 'self')})"


def _value(value):
    """Plain values only: the names of other types are free to change."""
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_value, value))}]"
    return repr(value) if value is None or type(value) in (bool, int, float, str) else "..."


def commands():
    """Each command as a signature: its arguments in order, then its flags."""
    root = typer.main.get_command(sys.modules[main.__module__].app)
    entries = {}
    for name, command in {"": root, **root.commands}.items():
        arguments, flags = [], []
        for each in command.params:
            default = "" if each.required else f"={_value(each.default)}"
            many = "..." * bool(each.multiple or each.nargs == -1)
            if each.param_type_name == "argument":
                arguments.append(f"ARGUMENT{many}{default}")
            else:
                value = "" if each.is_flag else " VALUE"
                flags += [f"{flag}{value}{many}{default}" for flag in (*each.opts, *each.secondary_opts)]
        entries[f"diodebench {name}".strip()] = f"({'; '.join([*arguments, '*', *flags])})"
    return entries


def outputs(folder):
    """The exit code and JSON keys of each kind of result."""
    light = [(n / 50, 0.76 - 3e-7 * math.expm1(n / 50 / 0.039) - n / 2500) for n in range(31)]
    (folder / "solar.csv").write_text("V,I\n" + "".join(f"{v},{i:.4f}\n" for v, i in light))
    (folder / "two.csv").write_text("V,I\n0.6,0.001\n0.7,0.005\n")
    (folder / "plan.toml").write_text('[[step]]\nvolts = "0.5:1:0.1"\nmodel = "shockley"\n')
    one, sweep = (RUNS / "adaptive", "--model", "shockley"), ("sweep", "--bench", "sim:basic", "--out")
    calibration = ("--calibration", RUNS / "bench.calibration.toml")
    with SimulatedBench() as sim:
        cases = {
            "fit one": ("fit", *one),
            "fit lot": ("fit", "example:1n4148", "--model", "shockley", "--workers", 1),
            "fit series": ("fit", RUNS / "series", "--series", "--model", "shockley"),
            "fit solar": ("fit", folder / "solar.csv", "--temperature", "33C"),
            "fit against": ("fit", *one, "--against", ".model D D(IS=2.5n N=1.75 RS=0.6)"),
            "fit too few points": ("fit", folder / "two.csv"),
            "fit no file": ("fit", folder / "none.csv"),
            "fit unknown flag": ("fit", "--no-such-flag"),
            "compare": ("compare", *one, "--methods", "least-squares,newton"),
            "sweep": (*sweep, folder / "a", "--volts", "0.5:1:0.1", "--model", "shockley"),
            "sweep to a limit": (*sweep, folder / "b", "--volts", "0.7,5", "--max-current", "5mA"),
            "run": ("run", folder / "plan.toml", "--bench", "sim:basic", "--out", folder / "c"),
            "replay": ("replay", folder / "a"),
            "recorrect": ("recorrect", RUNS / "resumed", *calibration, "--out", folder / "d"),
            "instruments identify": ("instruments", sim.settings["ammeter"]["resource"]),
            "instruments absent": ("instruments", f"ASRL{folder / 'none'}::INSTR"),
        }
        results = {name: diodebench(*arguments, "--json") for name, arguments in cases.items()}
    with pytest.MonkeyPatch.context() as patch:  # so that no USB bus is searched
        patch.setitem(sys.modules, "pyvisa_py.usb", Mock(**{"USBInstrSession.list_resources": list}))
        results["instruments"] = diodebench("instruments", "--json")
    entries = {}
    for name, result in results.items():
        entries[f"{name}: exit"] = [result.code]
        for path, keys in _keys(result.json if result.out else None, "$"):
            entries[f"{name}: {path}"] = sorted({*entries.get(f"{name}: {path}", ()), *keys})
    return entries


def _keys(value, path):
    if isinstance(value, list):
        for each in value:
            yield from _keys(each, f"{path}[]")
    elif isinstance(value, dict):
        # A budget's terms are results, and the ports are this computer's.
        yield path, () if path.endswith(".budget") else value
        named = path.endswith((".parameters", ".derived", ".statistics"))
        for key in value.keys() - {"ports"}:
            yield from _keys(value[key], f"{path}.{'*' if named else key}")


def breaks(old, new):
    """What a caller written against entry `old` would miss in `new`."""
    if new is None or type(old) is not type(new):
        return ["gone, or of another kind"]
    if isinstance(old, list):
        return [f"lacks {each}" for each in old if each not in new]
    # What took one value may come to take several.
    for one in re.findall(r"(ARGUMENT|--[\w-]+ VALUE)(?=[=;)])", old):
        new = new if f"{one}..." in old else new.replace(f"{one}...", one)
    (old_order, before), (new_order, now) = _arguments(old), _arguments(new)
    faults = [] if new_order[: len(old_order)] == old_order else ["the order of the arguments changed"]
    faults += [f"lacks {name}" for name in before if name not in now]
    faults += [
        f"new default of {name}" for name, was in before.items() if not _holds(was, now.get(name, was))
    ]
    return faults + [f"needs {n}" for n, default in now.items() if not (default or n in before or "*" in n)]


def _holds(was, now):
    """Whether a default is kept. A list may grow at its end: `[1, 2]`, or on a command line `'a,b'`."""
    is_list = was.startswith("[") or (was.startswith("'") and "," in was)
    return not was or now == was or (is_list and now.startswith(was[:-1] + ","))


def _arguments(signature):
    pairs = [word.partition("=")[::2] for word in signature[1:-1].split("; ") if word]
    names = [name for name, _ in pairs]
    end = next((n + (name == "*args") for n, name in enumerate(names) if "*" in name), None)
    return names[:end], {name: default for name, default in pairs if name != "*"}


def _write():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["DIODEBENCH_HOME"] = folder
        names = {key: entry for name in public_names() for key, entry in describe(name).items()}
        parts = {"names": names, "commands": commands(), "outputs": outputs(Path(folder))}
    blocks = [
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(entries[k])}" for k in sorted(entries))
        for part, entries in parts.items()
    ]
    path = TESTS / "released" / f"{version('diodebench')}.json"
    path.write_text("{\n" + "\n},\n".join(blocks) + "\n}\n}\n", encoding="utf-8")


if __name__ == "__main__":
    _write()
