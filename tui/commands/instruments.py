"""`diodebench instruments`: the models, the local ports, and what answers at a resource."""

from __future__ import annotations

import json
from dataclasses import asdict
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from diodebench.extraction.errors import InputError
from diodebench.extraction.text import plain_text
from diodebench.tui.output.messages import say, warn

if TYPE_CHECKING:
    from diodebench.instruments.discovery import Identified

_MAX_TIMEOUT = 600  # s; more is likely to be milliseconds typed without their unit


def instruments(
    resource: Annotated[
        str | None,
        typer.Argument(
            metavar="ADDRESS",
            help="What to identify: COM3, HOST:PORT or a VISA address. Its output is left as it is.",
        ),
    ] = None,
    network: Annotated[
        bool, typer.Option("--network", help="Also search the network. This broadcasts on every interface.")
    ] = False,
    serial: Annotated[
        str | None, typer.Option(metavar="FORMAT", help="Such as '19200 8N1'. Else the usual ones are tried.")
    ] = None,
    backend: Annotated[str, typer.Option(metavar="NAME", help="The VISA library, such as @ivi.")] = "@py",
    timeout: Annotated[str, typer.Option(metavar="TIME", help="How long to wait for each answer.")] = "1s",
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    adapter: Annotated[
        str | None, typer.Option(metavar="PORT", help="The Prologix adapter that a GPIB address is behind.")
    ] = None,
) -> None:
    """List supported instruments and ports, or identify one."""
    from diodebench.extraction.units import parse_quantity
    from diodebench.instruments.discovery import identify

    if resource is None:
        _list_all(network, backend, as_json)
        return
    if network:
        raise InputError("Give an address to identify or --network to search, not both.")
    seconds = parse_quantity(timeout, "s")
    if not 0 < seconds <= _MAX_TIMEOUT:
        raise InputError(f"The time-out {timeout!r} is out of bounds. Give one like 2s.")
    found = identify(resource, serial=serial, backend=backend, timeout=seconds, adapter=adapter)
    _show_identified(resource, adapter, found, as_json)


def _list_all(network: bool, backend: str, as_json: bool) -> None:
    from diodebench.instruments import MODELS, discovery, plugin_problems

    ports = discovery.local_ports()
    if network:
        say("Searching the network...")
        ports += [discovery.LocalPort(found, "On the network") for found in discovery.search_network(backend)]
    if as_json:
        shown = ("name", "title", "roles", "example", "checked_by")
        models = [{key: getattr(model, key) for key in shown} for model in MODELS.values()]
        listing = {"models": models, "ports": [asdict(port) for port in ports], "problems": plugin_problems()}
        typer.echo(json.dumps(listing, indent=2))
        return
    rows: list[tuple[str, str]] = []
    for (roles, package), group in groupby(MODELS.values(), lambda model: (model.roles, model.package)):
        heading = f"As {' or '.join(roles)}" + (
            f", from the package {plain_text(package)}" if package else ""
        )
        rows += [(heading, ""), *((f"  {model.name}", model.title or model.name) for model in group)]
    _print_columns(rows)
    typer.echo("\nNo built-in driver has been run on hardware.\n")
    if ports:
        _print_columns([("Ports", ""), *((f"  {port.resource}", port.description) for port in ports)])
    else:
        typer.echo("No serial port, USB instrument or DS18B20 was found on this computer.")
    say("To identify an instrument: diodebench instruments ADDRESS")


def _show_identified(resource: str, adapter: str | None, found: Identified, as_json: bool) -> None:
    import tomlkit

    model = found.model
    if as_json:
        fields = {"resource": resource, **vars(found), "model": model and model.name}
        typer.echo(json.dumps(fields, indent=2))
    else:
        typer.echo(found.identity)
        if model is None:
            say('This model has no driver of its own. Try model = "scpi-supply" or "scpi-dmm".')
        else:
            entry = {"model": model.name, "resource": resource} | ({"adapter": adapter} if adapter else {})
            if found.serial and model.framing and found.serial != str(model.framing.serial):
                entry["serial"] = found.serial
            typer.echo(f"\n# For the bench file\n{tomlkit.dumps({model.roles[0]: entry})}", nl=False)
    if found.output_on:
        warn("Its output is on, and has been left on. `diodebench off --bench FILE` switches it off.")


def _print_columns(rows: list[tuple[str, str]]) -> None:
    """Never wrapped, since names are there to be copied. A row with no second cell is a heading."""
    width = max(len(name) for name, text in rows if text)
    for name, text in rows:
        if text:
            typer.echo(f"{plain_text(name):{width}}  {plain_text(text)}")
        else:
            typer.secho(name, bold=True)
