"""Spare Textual the work that no test looks at. The tests in a pty run it as it is.

Each app would otherwise parse the same style sheets, match them to the same widgets, and paint every frame.
"""

from textual._compositor import Compositor
from textual.css.model import RuleSet
from textual.css.stylesheet import Stylesheet

_PARSED, _MATCHED = {}, {}


class _MatchesByPath:
    """A cache for `Stylesheet.apply` that outlives the app, since it knows a parent by its description."""

    def __init__(self, node):
        path = [
            (type(each), each.id, each.classes, each._pseudo_classes_cache_key) for each in node.ancestors
        ]
        self._context = (node.app.theme, type(node), *path)

    def get(self, key):
        return _MATCHED.get((self._context, key[1:]))

    def __setitem__(self, key, rules):
        _MATCHED[self._context, key[1:]] = rules


def hasten(monkeypatch):
    parse, apply, paint = Stylesheet._parse_rules, Stylesheet.apply, Compositor.render_update
    frames = {}  # each stands until its screen changes

    def parse_once(self, css, read_from, **options):
        key = (css, read_from, *options.items(), frozenset(self._variables.items()))
        if key not in _PARSED:
            _PARSED[key] = parse(self, css, read_from, **options)
        return _PARSED[key]

    def apply_known(self, node, *, animate=False, cache=None):
        apply(self, node, cache=_MatchesByPath(node))

    def paint_when_asked(self, full=False, **options):
        self._dirty_regions.clear()
        if not full:
            frames.pop(self, None)
        elif options.get("simplify") or self not in frames:
            frames[self] = paint(self, full=True, **options)
        return frames.get(self)

    monkeypatch.setattr(Stylesheet, "_parse_rules", parse_once)
    monkeypatch.setattr(Stylesheet, "apply", apply_known)
    monkeypatch.setattr(Compositor, "render_update", paint_when_asked)
    monkeypatch.setattr(RuleSet, "__hash__", object.__hash__)
