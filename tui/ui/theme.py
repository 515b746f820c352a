"""The UI's own dark and light themes. Textual's others work too."""

from textual.theme import Theme

DARK = Theme(
    name="diodebench-dark",
    primary="#5cc2f2",
    secondary="#b39df3",
    accent="#ffb454",
    success="#7fd88f",
    warning="#e8d26a",
    error="#ff6b72",
    foreground="#dde3ec",
    background="#11151c",
    surface="#1b222d",
    panel="#27303f",
    dark=True,
    variables={"footer-background": "#1b222d", "scrollbar": "#3a465a", "scrollbar-background": "#11151c"},
)
LIGHT = Theme(
    name="diodebench-light",
    primary="#0b69b7",
    secondary="#7446c9",
    accent="#b85c00",
    success="#1c7c3c",
    warning="#8a6d00",
    error="#c62833",
    foreground="#1d2633",
    background="#fbfbf9",
    surface="#eceef1",
    panel="#d9dee5",
    dark=False,
    variables={"footer-background": "#eceef1", "scrollbar": "#b9c1cc", "scrollbar-background": "#fbfbf9"},
)
