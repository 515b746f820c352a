"""Running a sweep, plan or replay, and saying how it ended."""

from asyncio import to_thread
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from textual.app import App

from diodebench.acquisition import Outcome, Run, Session, events, resume
from diodebench.acquisition.dry_run import ALLOW_HIGH_VOLTAGE, check_plan
from diodebench.acquisition.setpoints.part_checks import headline_of
from diodebench.extraction.errors import InputError
from diodebench.tui.ui.actions.benches import use_bench
from diodebench.tui.ui.dialogs.base import Confirm
from diodebench.tui.ui.dialogs.prompt import show_question
from diodebench.tui.ui.field_names import OTHER_INSTRUMENTS
from diodebench.tui.ui.state.analysis import read_source, standing_points
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.state.live_run import LiveRun
from diodebench.tui.ui.tasks import message_for

_WARNINGS_AT_ONCE = 3  # more would cover a small screen


def finding_of(run: LiveRun) -> tuple[str, str] | None:
    """The headline and the rest of what a run that has ended said against the part in the clips."""
    said = [run.ending.message, *(each.text for each in run.log if each.warning)] if run.ending else []
    for text in said[:1] if run.fits else said:
        if headline := headline_of(text):
            return headline, text.removeprefix(headline).strip()
    return None


async def follow_run(
    app: App[Any], state: AppState, run: LiveRun, work: Callable[[Session], Outcome]
) -> None:
    """Do `work` while the pages show it as `run`, then hand its curves to Analyse."""
    controller = state.controller
    controller.require_idle()
    before, state.live, state.running = state.live, run, True
    app.clear_notifications()
    try:
        start = controller.run_without_bench if state.replaying else controller.run_on_bench
        outcome = await start(f"a {run.kind} is running", work)
    except Exception as error:
        take_events(app, state)
        if run.folder is None:
            state.live = before
        else:
            run.ending = run.ending or events.Ending("error", message_for(error))
        raise
    finally:
        take_events(app, state)
        state.running = False
        state.changed()
    _announce(app, state, run, outcome)
    with suppress(InputError):  # it ended before its first point
        if (source := await to_thread(read_source, outcome.folder)).curves:
            run.sources = (source,)
            state.analyse(run.sources)


def is_closing(app: App[Any], state: AppState) -> bool:
    return state.controller.closed or not app.is_running or app.return_code is not None


def take_events(app: App[Any], state: AppState) -> None:
    """Apply the events queued by the job's thread to the live run, and show its warnings and questions."""
    controller = state.controller
    if is_closing(app, state):
        return
    warnings = []
    for _ in range(len(controller.events)):
        event = controller.events.popleft()
        if state.live and state.running:
            state.live.apply(event)
        if isinstance(event, events.Notice) and event.warning:
            warnings.append(event.text)
    if warnings:  # as one notice, since each replaces the last; the log has them all
        app.notify(" ".join(warnings[-_WARNINGS_AT_ONCE:]), severity="warning")
    show_question(app, state)


def _announce(app: App[Any], state: AppState, run: LiveRun, outcome: Outcome) -> None:
    ending = outcome.ending
    if ending.status not in ("done", "stopped"):
        app.call_later(app.clear_notifications)  # the last may still be queued, and would cover the dialog
    if run.kind == "replay":
        said = ending.message or outcome.summary
        app.notify(said if said.startswith("The replay") else f"The replay has ended. {said}")
    elif not ending.safe:
        raise_alarm(app, state, ending.message)
    elif finding := finding_of(run):
        if run.kind != "sweep":  # the Measure page offers to try again
            text = f"{finding[1]}\n\nThe output is off. Resume tries again."
            app.push_screen(Confirm(finding[0].rstrip("."), text, no=""))
    elif ending.status not in ("done", "stopped"):
        text = (
            f"{ending.message}\n\nThe output is off, and any points so far are kept in {outcome.folder}. "
            "To go on from there, press Resume on Runs."
        )
        dialog = Confirm(f"The run ended early: {ending.status}", text, no="", alarm=True)
        app.call_later(app.push_screen, dialog)  # after the page's notice has gone
    elif outcome.unfitted:
        curve, why = outcome.unfitted[0]
        app.notify(f"No fit for {curve.name}. {why}", severity="warning")
    elif app.current_mode not in ("measure", "plans"):
        app.notify(f"The {run.kind} has ended, with the output off.")


def raise_alarm(app: App[Any], state: AppState, text: str) -> None:
    """Say that off was not confirmed. If the UI ends before this is dismissed, it is printed."""

    def seen(_: object) -> None:
        state.controller.alarm = ""

    state.controller.alarm = text
    app.call_later(app.clear_notifications)
    if app.screen.id != "alarm":
        app.push_screen(Confirm("Check the bench now", text, no="", alarm=True, id="alarm"), seen)


async def resume_run(app: App[Any], state: AppState, run: Run) -> None:
    """Go on with a run on the bench that it was made on, which the lamps and the off key then follow."""
    if run.origin and not state.controller.is_using(run.origin):
        question = Confirm("Change the bench?", f"This run was made on {run.origin}.", "Use it")
        if not await app.push_screen_wait(question):
            return
        await use_bench(app, state, run.origin)
    bench, single = state.controller.require_bench().bench, run.plan.curve_count == 1
    high_voltage = False
    try:
        await to_thread(check_plan, bench, run.plan)
    except InputError as error:
        if ALLOW_HIGH_VOLTAGE in str(error):  # a run of a version that did not ask
            text = str(error).replace(ALLOW_HIGH_VOLTAGE, "go on").replace("Ask for less; or make", "Make")
            question = Confirm("High voltage", text, "Go on", risky=True)
            if not (high_voltage := bool(await app.push_screen_wait(question))):
                return
    await app.switch_mode("measure" if single else "plans")
    earlier = await to_thread(standing_points, run)

    async def go_on(other_instruments: bool) -> None:
        live = LiveRun("plan", run.plan.step[0].fit_options, resumed=run.plan, points=earlier)
        work = partial(
            resume, run.folder, bench, high_voltage=high_voltage, other_instruments=other_instruments
        )
        await follow_run(app, state, live, work)

    try:
        await go_on(False)
    except InputError as error:
        if OTHER_INSTRUMENTS not in str(error):
            raise
        what = str(error).rpartition(". ")[0]  # without the last sentence, which names the flag
        text = f"{what}. If you go on, the new points may not line up with the old ones."
        if await app.push_screen_wait(Confirm("The bench has changed", text, "Go on anyway")):
            await go_on(True)
