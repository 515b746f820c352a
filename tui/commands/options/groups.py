"""Options that several commands share, handed to each as one value."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any


def with_option_group(
    command: Callable[..., None],
    name: str,
    options: Sequence[inspect.Parameter],
    parse: Callable[..., object],
    sees: Sequence[str] = (),
) -> Callable[..., None]:
    """The command with these options in place of its parameter `name`, which gets `parse(**typed)`.

    `sees` names arguments of the command's own that `parse` needs too.
    """

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        typed = {option.name: arguments.pop(option.name) for option in options}
        group = parse(**typed, **{own: arguments[own] for own in sees})
        command(**arguments, **{name: group})

    own = [p for p in inspect.signature(command, eval_str=True).parameters.values() if p.name != name]
    # Typer reads a command's options from these two.
    vars(wrapper)["__signature__"] = inspect.Signature([*own, *options])
    wrapper.__annotations__ = {p.name: p.annotation for p in (*own, *options)}
    return wrapper
