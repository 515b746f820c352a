"""Spare Textual the work that no test looks at. The tests in a pty run it as it is.

Each app would otherwise parse the same style sheets, match them to the same widgets, and paint every frame.
"""

from textual._compositor import Compositor
from textual.css.model import RuleSet
from textual.css.stylesheet import Stylesheet
from textual.widgets import Button

_PARSED, _MATCHED = {}, {}


class _Matches:
    """A cache for `Stylesheet.apply` that outlives the app, since it knows a widget by its description."""

    def __init__(self, description):
        self._known = _MATCHED.setdefault(description, [])

    def get(self, _):
        return self._known[0] if self._known else None

    def __setitem__(self, _, rules):
        self._known.append(rules)


def _description(node, app):
    """All that the style sheets can ask about a widget, but for its place among its siblings."""
    path = node.ancestors_with_self
    screen = path[-2] if len(path) > 1 else None
    focused = getattr(screen, "focused", None)
    around_focus = focused.ancestors_with_self if focused else ()
    return app.theme, *(
        (
            type(each),
            each._id,
            frozenset(each._classes),
            each in around_focus,
            *(each.__dict__.get(f"_reactive_{state}") for state in ("has_focus", "mouse_hover", "disabled")),
        )
        for each in path
    )


def hasten(monkeypatch):
    parse, apply, paint = Stylesheet._parse_rules, Stylesheet.apply, Compositor.render_update
    frames = {}  # each stands until its screen changes

    def parse_once(self, css, read_from, **options):
        key = (css, read_from, *options.items(), frozenset(self._variables.items()))
        if key not in _PARSED:
            _PARSED[key] = parse(self, css, read_from, **options)
        return _PARSED[key]

    def apply_if_changed(self, node, *, animate=False, cache=None):
        description = _description(node, node.app)
        if node._has_order_style or description != node.__dict__.get("styled_as"):
            node.styled_as = description
            apply(self, node, cache=_Matches(description))

    def paint_when_asked(self, full=False, **options):
        self._dirty_regions.clear()
        if not full:
            frames.pop(self, None)
        elif options.get("simplify") or self not in frames:
            frames[self] = paint(self, full=True, **options)
        return frames.get(self)

    monkeypatch.setattr(Stylesheet, "_parse_rules", parse_once)
    monkeypatch.setattr(Stylesheet, "apply", apply_if_changed)
    monkeypatch.setattr(Compositor, "render_update", paint_when_asked)
    monkeypatch.setattr(RuleSet, "__hash__", object.__hash__)
    monkeypatch.setattr(Button, "_start_active_affect", lambda _: None)  # meanwhile it ignores clicks
    monkeypatch.setattr("textual.screen.UPDATE_PERIOD", 1 / 25)
