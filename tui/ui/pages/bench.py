"""The Bench page: choose or describe a bench, test it, calibrate it."""

from asyncio import to_thread
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.widgets import Static

from diodebench.acquisition import check_connections
from diodebench.acquisition.bench import save_bench
from diodebench.acquisition.corrections.calibration import load_calibration
from diodebench.acquisition.outside_runs import Connection
from diodebench.extraction.errors import InputError
from diodebench.extraction.text import plain_text
from diodebench.instruments import local_ports
from diodebench.instruments.roles import Role
from diodebench.simulators.layouts import BENCHES
from diodebench.simulators.parts import PARTS
from diodebench.tui.benches import DEMO_BENCH
from diodebench.tui.output.file_kinds import BENCH
from diodebench.tui.output.files import check_file
from diodebench.tui.ui.actions.benches import choose_bench_file, use_bench
from diodebench.tui.ui.actions.files import save_file
from diodebench.tui.ui.actions.navigation import go_to
from diodebench.tui.ui.dialogs.base import Menu
from diodebench.tui.ui.dialogs.calibration import CalibrationDialog
from diodebench.tui.ui.dialogs.check import CheckDialog
from diodebench.tui.ui.dialogs.files import PathDialog
from diodebench.tui.ui.pages.base import Page
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.tasks import latest_task, message_for, task
from diodebench.tui.ui.widgets.bench_form import ROLE_TITLES, BenchForm
from diodebench.tui.ui.widgets.form import Buttons, Choice, Form, Row, button
from diodebench.tui.ui.widgets.results import Panel, judgement, lines, muted, pairs
from diodebench.tui.ui.widgets.wiring import wiring_drawing

OWN = "own"
_USUAL_PART = "1n4148"


def _connection(role: Role, found: Connection) -> Content:
    identity = ", ".join((found.identity or "").split(",")[:3])  # without the firmware
    mark = ("✗ ", "bold $text-error") if found.error else ("✓ ", "bold $text-success")
    detail = (
        plain_text((found.error or identity).removeprefix(f"{role.replace('_', ' ').capitalize()}: ")),
        "$text-error" if found.error else "$foreground-muted",
    )
    return Content.assemble(mark, (ROLE_TITLES[role], "bold"), " ", detail)


class BenchPage(Page):
    PAGE = "bench"
    HELP = """
    A simulated bench needs no hardware, and is in use as soon as you choose it. For your own, choose the
    wiring, then each instrument and its address; the … button lists this computer's ports. A supply or meter
    that the computer cannot talk to is called manual: you are then asked to set it or read it.

    Test asks each instrument who it is, and changes nothing. Save writes a bench file and puts it to use.
    Check tries every command on a resistor, and that off is off.
    Calibrate measures the resistance of the leads and meter (clips together), and the meter's zero (apart).
    """
    AUTO_FOCUS = "Select"
    BINDINGS: ClassVar = [
        Binding("t", "test", "Test", tooltip="Test each connection"),
        Binding("k", "check", "Check", tooltip="Try the whole bench on a resistor"),
        Binding("c", "calibrate", "Calibrate", tooltip="Calibrate the bench in use, step by step"),
        Binding("ctrl+s", "save", "Save", tooltip="Save the bench file, and use it"),
        Binding("o", "open", "Open", tooltip="Open a bench file"),
    ]

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._shown_bench: object = None
        self._drawn: object = None
        self._trial: Mapping[Role, Connection] | None = None  # of the form, while it is not the bench in use
        self._edited = True

    def body(self) -> ComposeResult:
        benches = {OWN: "My own instruments", **{name: f"Simulated: {name}" for name in BENCHES}}
        with Horizontal():
            with Panel("Bench", id="set-up", can_focus=False):
                with Form(id="which"):
                    yield Choice("bench", "Bench", benches)
                    yield Choice("part", "Part", list(PARTS), _USUAL_PART)
                yield Static(id="about")
                yield BenchForm()
            with Vertical(classes="main"):
                yield Panel("Wiring", Static(id="drawing"), id="wiring", can_focus=False)
                yield Panel("Connections and calibration", Static(id="connections"), Static(id="calibration"))
        with Buttons():
            yield button("Save and use…", "save", main=True)
            yield button("Measure", "measure", main=True)
            yield button("Test", "test")
            yield button("Check…", "check")
            yield button("Calibrate…", "calibrate")
            yield button("Open a bench file…", "open")

    @property
    def _own(self) -> bool:
        return bool(self.query_one("#bench", Choice).read() == OWN)

    @property
    def _in_use(self) -> bool:
        """Whether the page shows the bench in use, and not a draft."""
        return self.controller.opened is not None and not (self._own and self._edited)

    def available(self) -> dict[str, bool]:
        idle = not self.state.running
        return {
            "save": idle and self._own and self._edited,
            "measure": self._in_use,
            "test": idle,
            "check": idle and self._in_use,
            "calibrate": idle and self._in_use,
            "open": idle,
        }

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "save":  # the key may come before the last edit has been seen
            return self._own and not self.state.running
        return super().check_action(action, parameters)

    def sync(self) -> None:
        if self._shown_bench != (self.controller.opened,):
            self._shown_bench = (self.controller.opened,)
            self._show_bench_in_use()
        for form in self.query(Form):
            form.disabled = self.state.running
        found = self.controller.connections if self._in_use else self._trial
        busy = self.controller.job.title if self.controller.job and not self.state.running else ""
        if (found, busy) != self._drawn:
            self._drawn = (found, busy)
            text = lines(_connection(*each) for each in found.items()) if found else muted("Not tested yet.")
            self.query_one("#connections", Static).update(muted(f"{busy.capitalize()}…") if busy else text)
        super().sync()

    def _show_bench_in_use(self) -> None:
        words = self.controller.name.lower().split(":")[1:] if self.controller.simulated else [OWN]
        name, part, *_ = *words, _USUAL_PART
        self.query_one("#bench", Choice).set_quietly(name if name in (*BENCHES, OWN) else "basic")
        self.query_one("#part", Choice).set_quietly(part if part in PARTS else _USUAL_PART)
        if self.controller.opened and not self.controller.simulated:
            self.query_one(BenchForm).fill(self.controller.opened.bench)
        self._show_choice()

    @on(Row.Changed)
    def _changed(self, event: Row.Changed) -> None:
        self._trial = None
        if event.row.name in ("bench", "part") and not self._own:
            self._simulate()
        else:
            self._show_choice()

    def _show_choice(self) -> None:
        own, opened, form = self._own, self.controller.opened, self.query_one(BenchForm)
        which = self.query_one("#which", Form)
        which.reveal(part=not own)
        form.display = own
        self._edited = opened is None or self.controller.simulated or form.differs_from(opened.bench)
        about = self.query_one("#about", Static)
        about.display = not own
        drawing = wiring_drawing(form.kind, form.series_resistor)
        if opened and not own:
            drawing = wiring_drawing(opened.bench.kind, opened.bench.wiring.series_resistor)
            models = pairs((ROLE_TITLES[role], each.model) for role, each in opened.bench.devices.items())
            texts = (BENCHES[which.row("bench").read()], PARTS[which.row("part").read()])
            about.update(Content("\n\n").join([*map(muted, texts), models]))
        self.query_one("#drawing", Static).update(drawing)
        self._describe_calibration()
        self.call_later(self.sync)

    @latest_task
    async def _describe_calibration(self) -> None:
        text = Content()
        if self._in_use:
            try:
                bench = self.controller.require_bench().bench
                calibration = await to_thread(load_calibration, bench)
                found = [
                    Content.assemble((f"{label}: ", "$foreground-muted"), value)
                    for label, value in calibration.describe().items()
                ]
                text = lines([judgement(calibration, bench), *found] if found else [])
            except InputError as error:
                text = Content.styled(message_for(error), "$text-error")
            text = text or muted("Not calibrated yet. You can measure without it, but with wider error bars.")
        self.query_one("#calibration", Static).update(text)

    @task
    async def _simulate(self) -> None:
        chosen = self.query_one("#which", Form)
        name, part = chosen.row("bench").read(), chosen.row("part").read()
        if name == "basic" and self.controller.name.startswith(DEMO_BENCH):
            name = DEMO_BENCH.removeprefix("sim:")  # the same bench, which has its calibration
        try:
            if not self.state.running:
                await self.controller.stop_and_wait()  # the test of the bench chosen just before
            await use_bench(self.app, self.state, f"sim:{name}" + f":{part}" * (part != _USUAL_PART))
        finally:
            self._show_bench_in_use()

    def action_measure(self) -> None:
        go_to(self.app, "measure")

    @task
    async def action_test(self) -> None:
        if self._in_use:
            await self.controller.test()
            return
        check = partial(check_connections, self.query_one(BenchForm).bench())
        self._trial = await self.controller.run_without_bench("testing", check)
        self.sync()

    @task
    async def action_check(self) -> None:
        await self.app.push_screen_wait(CheckDialog(self.controller))

    @task
    async def action_calibrate(self) -> None:
        await self.app.push_screen_wait(CalibrationDialog(self.controller))
        self._describe_calibration()

    @task
    async def action_save(self) -> None:
        bench = self.query_one(BenchForm).bench()
        real = self.controller.opened and not self.controller.simulated
        suggested = self.controller.name if real else "bench.toml"

        def write(path: str) -> str:
            check_file("The bench", Path(path), (), BENCH)
            return save_bench(bench, path).origin

        dialog = PathDialog("Save the bench", write, suggested, suffixes=(".toml",), saving=True)
        if path := await save_file(self.app, dialog):
            await use_bench(self.app, self.state, path)
            if not real or path != suggested:  # a new bench
                await self.app.push_screen_wait(CheckDialog(self.controller, new=True))

    @task
    async def action_open(self) -> None:
        await choose_bench_file(self.app, self.state)

    @task
    async def action_pick_port(self, key: str) -> None:
        ports = await to_thread(local_ports)
        if not ports:
            raise InputError("No serial or USB port was found. Check the cable, or type a network address.")
        choices = {port.resource: (port.resource, port.description) for port in ports}
        if resource := await self.app.push_screen_wait(Menu("Ports of this computer", choices)):
            self.query_one(BenchForm).row(key).write(resource)
