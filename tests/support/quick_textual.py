"""Spare Textual the work that no test looks at. The tests in a pty run it as it is.

Each app would otherwise parse the same style sheets, match them to the same widgets, and paint every frame.
"""

from textual._compositor import Compositor
from textual.css.model import RuleSet
from textual.css.stylesheet import Stylesheet
from textual.widgets import Button

_PARSED, _MATCHED = {}, {}  # they outlive the app, since a widget is known by its description
_WHEN_TO_RESTYLE = ("_has_hover_style", "_has_focus_within", "_has_order_style", "_has_odd_or_even")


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
        if description == node.__dict__.get("styled_as") and not node._has_order_style:
            return
        node.styled_as, styles = description, node.styles.base
        if description not in _MATCHED:
            apply(self, node)
            if not node._has_order_style:
                _MATCHED[description] = styles.get_rules(), {k: getattr(node, k) for k in _WHEN_TO_RESTYLE}
            return
        rules, flags = _MATCHED[description]
        node.__dict__.update(flags)
        if not styles._rules:  # new, so nothing has been drawn or laid out yet
            styles.merge_rules(rules)
        elif styles._rules != rules:
            self.replace_rules(node, rules)
        node.notify_style_update()
        self._process_component_classes(node)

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
