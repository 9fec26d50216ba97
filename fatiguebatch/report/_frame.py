"""The frame that every page has: one HTML file that needs no other, and no network."""

import re
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NamedTuple
from urllib.parse import quote

import jinja2

from fatiguebatch.base.names import counted
from fatiguebatch.base.version import __version__
from fatiguebatch.report import _text
from fatiguebatch.report._assets import asset, plotly_script


class Tile(NamedTuple):
    """A number in large type, with its name above it and a remark below."""

    name: str
    value: str
    remark: str = ""
    mark: str = ""  # a key of `_text.MARKS`


def render(template: str, scripts: Sequence[str], **values: Any) -> bytes:
    """A template of assets/ that extends frame.html, with its own scripts."""
    page = _pages().get_template(template)
    text = page.render(
        values,
        style=asset("page.css") + asset("print.css"),
        script="\n".join(map(asset, ("dom.js", "plots.js", *scripts))),
        plotly=plotly_script(),
    )
    # A file name that is not valid Unicode is shown with escapes.
    return text.encode("utf-8", "backslashreplace")


@cache
def _pages() -> jinja2.Environment:
    pages = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.globals |= {"counted": counted, "moment": _text.moment, "version": __version__}
    pages.globals |= {"MARKS": _text.MARKS}
    pages.filters["fragment"] = partial(quote, safe="", errors="replace")
    pages.filters["prose_and_code"] = _text.prose_and_code
    pages.filters["code_parts"] = re.compile("`([^`]+)`").split
    return pages
