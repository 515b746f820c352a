"""Opening readings and saving results."""

from typing import Any

from textual.app import App

from diodebench.tui.ui.actions.navigation import go_to
from diodebench.tui.ui.dialogs.files import OpenCurves, PathDialog
from diodebench.tui.ui.state.app_state import AppState


async def analyse_file(app: App[Any], state: AppState) -> None:
    """Ask for a file of readings, show it on Analyse, and add it to those that Runs lists."""
    if source := await app.push_screen_wait(OpenCurves()):
        state.files[source.path] = source
        state.analyse([source])
        go_to(app, "analyse")


async def save_file(app: App[Any], dialog: PathDialog[str]) -> str | None:
    """Show a dialog that saves a file, and return the path unless it was cancelled."""
    if path := await app.push_screen_wait(dialog):
        app.notify(f"Saved {path}")
    return path


def copy_card(app: App[Any], card: str) -> None:
    app.copy_to_clipboard(card)
    app.notify("Copied. If it will not paste, your terminal does not allow that: save the model instead.")
