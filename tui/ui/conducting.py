"""Seeing a sweep, plan or replay through, and saying how it ended."""

from asyncio import to_thread
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from diodebench.acquisition import Outcome, Run, Session, events, resume
from diodebench.extraction.errors import InputError
from diodebench.tui.ui.live import LiveRun
from diodebench.tui.ui.screens.dialogs import Confirm
from diodebench.tui.ui.study import Source, read_source
from diodebench.tui.ui.tasks import message_for

if TYPE_CHECKING:
    from diodebench.tui.ui.window import DiodeBenchApp


async def conduct(app: "DiodeBenchApp", run: LiveRun, work: Callable[[Session], Outcome]) -> Source | None:
    """See a run through, and make what it measured the subject of Analyse."""
    app.desk.need_idle()
    before, app.live, app.running = app.live, run, True
    app.clear_notifications()
    try:
        operate = app.desk.elsewhere if run.kind == "replay" else app.desk.operate
        outcome = await operate(f"a {run.kind} is running", work)
    except Exception as error:
        app.sync()
        if run.folder is None:
            app.live = before
        else:
            run.ending = run.ending or events.Ending("error", message_for(error))
        raise
    finally:
        app.sync()
        app.running = False
        app.sync()
    _announce(app, run, outcome)
    with suppress(InputError):  # it ended before its first point
        if (source := await to_thread(read_source, outcome.folder)).curves:
            app.study_these([source])
            return source
    return None


def _announce(app: "DiodeBenchApp", run: LiveRun, outcome: Outcome) -> None:
    ending = outcome.ending
    if run.kind == "replay":
        app.notify(f"The replay has ended. {ending.message or outcome.summary}")
    elif not ending.safe:
        raise_alarm(app, ending.message)
    elif ending.status not in ("done", "stopped"):
        text = f"{ending.message}\n\nThe output is off, and the points so far are kept in {outcome.folder}."
        app.push_screen(Confirm(f"The run ended early: {ending.status}", text, no="", alarm=True))
    elif outcome.unfitted:
        curve, why = outcome.unfitted[0]
        app.notify(f"No fit for {curve.name}. {why}", severity="warning")
    elif app.current_mode not in ("measure", "plans"):
        app.notify(f"The {run.kind} has ended, with the output off.")


def raise_alarm(app: "DiodeBenchApp", text: str) -> None:
    """Say that off was not confirmed. If the UI ends before this is dismissed, it is printed."""

    def seen(_: object) -> None:
        app.desk.alarm = ""

    app.desk.alarm = text
    app.clear_notifications()
    if app.screen.id != "alarm":
        app.push_screen(Confirm("Check the bench now", text, no="", alarm=True, id="alarm"), seen)


async def resume_run(app: "DiodeBenchApp", run: Run) -> None:
    """Go on with a run on the bench that it was made on, which the lamps and the off key then follow."""
    if run.origin and not app.desk.is_using(run.origin):
        question = Confirm("Change the bench?", f"This run was made on {run.origin}.", "Use it")
        if not await app.push_screen_wait(question):
            return
        await app.use_bench(run.origin)
    bench, single = app.desk.need_bench().bench, run.plan.curve_count == 1
    await app.switch_mode("measure" if single else "plans")
    live = LiveRun("plan", run.plan.step[0].fit_options)
    await conduct(app, live, lambda session: resume(run.folder, bench, session))
