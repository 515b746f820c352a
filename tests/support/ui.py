"""Work the terminal UI as a user would: by keys, clicks and what is on the screen."""

import asyncio
import functools
import re
import time
from contextlib import asynccontextmanager, suppress

from textual.events import Key, MouseDown, MouseUp

from diodebench.acquisition.home import home_folder
from diodebench.tui.benches import open_bench
from diodebench.tui.ui.widgets.form import LazyRows, Row
from diodebench.tui.ui.window import DiodeBenchApp

SHORT_SWEEP = {
    "low": "100uA",
    "high": "10mA",
    "max_current": "60mA",
    "expect": "any",
    "points_per_decade": "5",
}
_TIMEOUT = 40  # s; reached only by a failing test


def async_test(test):
    """Let pytest run a coroutine."""

    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(test(*args, **kwargs))

    return run


def screen_text(app):
    with app._context():  # as App.export_screenshot does it
        update = app.screen._compositor.render_update(full=True, screen_stack=app._background_screens)
    return "\n".join("".join(strip.text for strip in line).rstrip() for line in update.strips)


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def circuit(self):
        return self.app.controller.opened.simulator.circuit

    @property
    def words(self):
        """The screen and its notices, with borders and line breaks as single spaces."""
        notices = " ".join(notice.message for notice in self.app._notifications)
        return re.sub(r"[\s│┃\N{BRAILLE PATTERN BLANK}]+", " ", f"{screen_text(self.app)} {notices}")

    async def until(self, condition, every=0.01):
        deadline = time.monotonic() + _TIMEOUT
        while not condition():
            assert self.app.return_code is None, "The app has ended."
            assert time.monotonic() < deadline, f"Still waiting, on this screen:\n{screen_text(self.app)}"
            await asyncio.sleep(every)

    async def sees(self, *texts):
        await self.until(lambda: all(map(self.words.__contains__, texts)), every=0.04)

    async def waits_until_idle(self):
        """Wait until no work is under way."""
        busy = lambda: self.app.controller.job or any(w.group != "_preview" for w in self.app.workers)  # noqa: E731
        for _ in range(2):
            await self.until(lambda: not busy())
            await self.passed_on()

    async def passed_on(self, widget=None):
        """Wait until a message to this widget has been up to the app. The pilot would ask every widget."""
        for node in (self.app, *(widget or self.app.focused or self.app.screen).ancestors_with_self):
            done = asyncio.Event()
            waiting = node.call_later(done.set)
            while waiting and node.is_running and not done.is_set():  # it may close first
                with suppress(TimeoutError):
                    await asyncio.wait_for(done.wait(), 0.02)

    async def press(self, *keys):
        # Not the pilot's: that waits for the whole process to fall idle, which a running sweep never does.
        for key in keys:
            self.app.post_message(Key(key, key if len(key) == 1 else None))
            await self.passed_on()

    async def click(self, selector):
        def target():
            """The widget, once the mouse can reach it."""
            screen = self.app.screen
            screen._on_timer_update()
            for each in screen.query(selector):
                if each.region and each in screen.get_widget_at(*each.region.offset)[0].ancestors_with_self:
                    return each
            return None

        await self.until(lambda: target() is not None)
        x, y = (widget := target()).region.offset
        for event in (MouseDown, MouseUp):
            self.app.post_message(event(None, x, y, 0, 0, 1, False, False, False, x, y))
        await self.passed_on(widget)

    async def fill(self, **values):
        """Put values into the rows with these keys, also where they are folded away."""
        for key, value in values.items():
            await self.until(functools.partial(self.row, key))
            if (row := self.row(key)).is_mounted:
                row.control.value = value
                await self.passed_on(row.control)
            else:
                row.write(value)

    def row(self, key):
        """The row with this key, if the screen has it yet. `a_b` is also found as `a-b`."""
        rows = []
        for each in self.app.screen.walk_children() if self.app.screen.is_mounted else ():
            if isinstance(each, Row) and each.is_mounted:
                rows.append(each)
            elif isinstance(each, LazyRows) and not all(node.display for node in each.ancestors):
                rows += each.rows
        return next((row for row in rows if row.name in (key, key.replace("_", "-", 1))), None)

    async def go(self, page):
        await self.click(f"#to-{page}")
        await self.until(lambda: self.app.current_mode == page and self.app.page)
        await self.waits_until_idle()

    async def opens(self, dialog):
        """Wait for a dialog, given by the name of its class, to be ready for keys."""
        await self.until(lambda: type(self.app.screen).__name__ == dialog and self.app.screen.focused)

    async def closes(self):
        await self.until(lambda: len(self.app.screen_stack) == 1)

    async def chooses_file(self, path):
        await self.fill(path=str(path))
        await self.click("#accept")

    async def measure(self, **sweep):
        await self.fill(**SHORT_SWEEP | sweep)
        before = self.app.state.live
        await self.press("ctrl+r")
        await self.until(lambda: self.app.state.live is not before and self.app.state.live.ending)
        await self.waits_until_idle()


@asynccontextmanager
async def running_ui(bench=None, *, size=(80, 24), opener=open_bench, **options):
    """The running UI. Simulated time passes as fast as it can, unless `opener` says otherwise."""
    app = DiodeBenchApp(bench, opener=opener, **options)
    app.animation_level = "none"
    try:
        async with app.run_test(size=size) as pilot:
            user = User(pilot)
            if bench and not options.get("demo"):
                await user.until(lambda: app.controller.connections or len(app.screen_stack) > 1)
            yield user
    finally:
        app.controller.close()
    bug = home_folder() / "last-error.txt"  # the UI shows a bug as a notice, and goes on
    assert not bug.exists(), bug.read_text(encoding="utf-8")
