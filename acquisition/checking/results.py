"""What a check of a bench found."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from diodebench.acquisition.files import replace_file

State = Literal["passed", "failed", "not tried"]


@dataclass(frozen=True)
class Item:
    """One thing that was to be tried. The `detail` of a failure gives its likely cause and cure."""

    subject: str  # a role, "resistor", "guardian" or "bench"
    what: str
    state: State
    detail: str

    @property
    def title(self) -> str:
        return f"{self.subject.replace('_', ' ').capitalize()}: {self.what}"


@dataclass
class Findings:
    """The items so far, each passed on as it is found."""

    on_item: Callable[[Item], None]
    items: list[Item] = field(default_factory=list)

    def add(self, subject: str, what: str, state: State, detail: str) -> None:
        self.items.append(Item(subject, what, state, detail))
        self.on_item(self.items[-1])

    def skip(self, titles: tuple[tuple[str, str], ...], why: str) -> None:
        """List as not tried each (subject, what) that has no item yet."""
        for title in titles:
            if all((item.subject, item.what) != title for item in self.items):
                self.add(*title, "not tried", why)

    def has_failed(self, subject: str) -> bool:
        return any(item.subject == subject and item.state == "failed" for item in self.items)


@dataclass(frozen=True)
class BenchCheck:
    """The result of `check_bench`. Only `record` has addresses and serial numbers removed."""

    items: tuple[Item, ...]
    stopped: bool
    ending: str  # what was last seen of the output, as a sentence
    record: Mapping[str, Any]

    @property
    def failures(self) -> tuple[Item, ...]:
        return tuple(item for item in self.items if item.state == "failed")

    @property
    def passed(self) -> bool:
        return not (self.failures or self.stopped)

    @property
    def summary(self) -> str:
        states = [item.state for item in self.items]
        counts = [f"{n} {state}" for state in ("failed", "passed", "not tried") if (n := states.count(state))]
        verdict = "was stopped" if self.stopped else "passed" if self.passed else "FAILED"
        return f"The check {verdict}: {', '.join(counts)}. {self.ending}".strip()

    def as_dict(self) -> dict[str, Any]:
        items = [asdict(item) for item in self.items]
        return {"passed": self.passed, "stopped": self.stopped, "summary": self.summary, "items": items}

    def save(self, path: str | Path) -> None:
        """Write the file to send: `record`, as JSON with one call of a driver on each line."""
        replace_file(Path(path), _laid_out(self.record) + "\n")


def _laid_out(value: Any, indent: str = "") -> str:
    inner = indent + " "
    if isinstance(value, Mapping) and not {"call", "state"} & value.keys():
        lines, ends = [f"{json.dumps(key)}: {_laid_out(each, inner)}" for key, each in value.items()], "{}"
    elif isinstance(value, list) and value and isinstance(value[0], Mapping):
        lines, ends = [_laid_out(each, inner) for each in value], "[]"
    else:
        return json.dumps(value, ensure_ascii=False)
    return f"{ends[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{ends[1]}"
