"""The colours of curves. They are hues, since a theme has too few colours that can be told apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from textual.app import App
from textual.color import Color

Colour = str | float  # the name of one of the theme's, or a hue in degrees

DISTINCT: tuple[Colour, ...] = (205, 32, 125, 268, 358, 172, 315, "foreground")
FAINT = "foreground-disabled"

_COLD_TO_HOT = (280, 235, 202, 172, 125, 72, 45, 22, -5)  # closer where the eye sees hue change faster
_SATURATION = 0.85
_BRIGHTNESS = {True: (0.55, 1.0), False: (0.0, 0.42)}  # what stands out on a dark and on a light ground


def by_temperature(kelvin: Sequence[float]) -> list[Colour]:
    """From violet for the coldest to red for the hottest, in equal steps so that neighbours differ."""
    order = sorted(set(kelvin))
    shares = [order.index(each) / max(len(order) - 1, 1) for each in kelvin]
    return [float(hue % 360) for hue in np.interp(shares, np.linspace(0, 1, len(_COLD_TO_HOT)), _COLD_TO_HOT)]


def in_theme(colour: Colour, app: App[Any]) -> str:
    """As #rrggbb."""
    themed = app.theme_variables
    if isinstance(colour, str):
        return (Color.parse(themed["background"]) + Color.parse(themed[colour])).rich_color.name
    least, most = _BRIGHTNESS[app.current_theme.dark]
    shades = [Color.from_hsl(colour / 360, _SATURATION, percent / 100) for percent in range(58, 24, -2)]
    if shades[0].brightness < least:
        return shades[0].blend(Color(255, 255, 255), 1 - (1 - least) / (1 - shades[0].brightness)).hex6
    return next((each for each in shades if each.brightness <= most), shades[-1]).hex6
