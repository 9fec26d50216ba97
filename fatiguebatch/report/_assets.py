"""The files that the page is made of."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


def asset(name: str) -> str:
    """The text of a file in assets/."""
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def plotly_script() -> str:
    """The plotly.js that the plotly package carries."""
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())


@cache
def templates() -> dict[str, Any]:
    """The `style` that all figures share, and the `figures` by name."""
    return tomllib.loads(asset("figures.toml") + asset("overview.toml"))
