"""What pages and dialogs share: knowing the terminal's size, without being styled over and over."""

from typing import Any

from textual.events import ScreenResume
from textual.screen import Screen

WIDTHS = [(0, "-narrow"), (120, "-wide")]
HEIGHTS = [(0, "-short"), (36, "-tall")]


class SizedScreen(Screen[Any]):
    """Styling takes most of the time that a screen needs to open, and Textual would do it four times."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for size, breakpoints in zip(self.app.size, (WIDTHS, HEIGHTS), strict=True):
            self.add_class([name for least, name in breakpoints if size >= least][-1], update=False)
        self._css_update_count = self.app._css_update_count

    def on_screen_resume(self, event: ScreenResume) -> None:
        event.refresh_styles = False  # a change of theme or size does it anyway
