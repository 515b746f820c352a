"""The kinds of part. Light to import, so that the commands can list them; `classify` tells them apart."""

from typing import Literal, get_args

Kind = Literal["silicon", "schottky", "led", "zener", "solar", "other"]
KINDS: tuple[Kind, ...] = get_args(Kind)
