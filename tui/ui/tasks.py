"""Decorators that run a coroutine method as a Textual worker, and show its errors as notices."""

import traceback
from collections.abc import Awaitable, Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from textual.css.query import NoMatches
from textual.dom import DOMNode
from textual.worker import get_current_worker

from diodebench.acquisition.home import home_folder
from diodebench.acquisition.session import Stopped
from diodebench.tui.output.exit_codes import explain

P = ParamSpec("P")
Node = TypeVar("Node", bound=DOMNode)


class Cancelled(Exception):
    """Ends a long computation whose result nobody waits for any more."""


def task(method: Callable[Concatenate[Node, P], Awaitable[None]]) -> Callable[Concatenate[Node, P], None]:
    """Make a coroutine method start a worker and return at once."""
    return _as_worker(method, exclusive=False)


def latest_task(
    method: Callable[Concatenate[Node, P], Awaitable[None]],
) -> Callable[Concatenate[Node, P], None]:
    """A `task` of which each call cancels the one before. Its workers' group is its name."""
    return _as_worker(method, exclusive=True)


def interruptible(report: Callable[[float], None] = lambda _: None) -> Callable[[float], None]:
    """A progress callback that ends the computation once the calling task is cancelled."""
    worker = get_current_worker()

    def progress(fraction: float) -> None:
        if worker.is_cancelled:
            raise Cancelled
        report(fraction)

    return progress


def message_for(error: Exception) -> str:
    """What to tell the user. A bug's traceback is kept in a file, for a report."""
    if isinstance(error, Stopped):
        return "Stopped, with nothing changed."
    if explained := explain(error):
        return explained[0]
    text = f"Something unexpected went wrong: {error!r}."
    try:
        path = home_folder() / "last-error.txt"
        path.write_text("".join(traceback.format_exception(error)), encoding="utf-8")
    except OSError:
        return text
    return f"{text} Please report it, with {path}."


def _as_worker(method: Callable[..., Awaitable[None]], exclusive: bool) -> Callable[..., None]:
    @wraps(method)
    def start(node: DOMNode, /, *args: Any, **kwargs: Any) -> None:
        async def guarded() -> None:
            try:
                await method(node, *args, **kwargs)
            except Exception as error:
                if not (isinstance(error, NoMatches) and node._pruning):  # closed while the work was ending
                    node.app.notify(message_for(error), severity="error")

        work: Any = guarded  # not yet a coroutine, since a worker may be cancelled before it starts
        node.run_worker(work, method.__name__, group=method.__name__, exclusive=exclusive)

    return start
