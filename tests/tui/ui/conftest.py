"""Most of these tests' time is Textual's styling and painting, so what nobody looks at is left out."""

import gc

import pytest
from textual._compositor import Compositor
from textual.css.stylesheet import Stylesheet

_parsed_css = {}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    """The UI keeps runs and files in the current folder."""
    monkeypatch.chdir(tmp_path)
    gc.freeze()  # as `launch` does; collections would take a third of these tests' time
    yield
    gc.unfreeze()


@pytest.fixture(autouse=True)
def paint_only_when_looked_at(monkeypatch):
    """With no terminal, Textual paints each frame and drops it. A test that looks asks for a full frame."""
    paint = Compositor.render_update

    def render_update(compositor, full=False, **options):
        if full:
            return paint(compositor, full, **options)
        compositor._dirty_regions.clear()
        return None

    monkeypatch.setattr(Compositor, "render_update", render_update)


@pytest.fixture(autouse=True)
def parse_each_stylesheet_once(monkeypatch):
    """Textual parses all CSS again for each app, and for each new page of it."""
    parse = Stylesheet._parse_rules

    def parse_rules(sheet, *args, **options):
        key = (args, tuple(options.items()), frozenset(sheet._variables.items()))
        if key not in _parsed_css:
            _parsed_css[key] = parse(sheet, *args, **options)
        return _parsed_css[key]

    monkeypatch.setattr(Stylesheet, "_parse_rules", parse_rules)
