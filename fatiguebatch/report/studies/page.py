"""A study's page: its verdict, its warnings, its figures, its inputs and all that it printed."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import unescape
from itertools import groupby
from pathlib import Path
from typing import Any

import plotly.graph_objects as go

from fatiguebatch.base.names import first_few
from fatiguebatch.logs.files import replacing
from fatiguebatch.report._assets import templates
from fatiguebatch.report._frame import Tile, render

_WARNINGS = ("Caution: ", "Failed: ", "Health: ")
_ALL_CLEAR = "Health: no fault"
_MOST_NAMED = 5
_NOTE = "Note: "


@dataclass(frozen=True)
class PrintedTable:
    """A table as the terminal has it."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    is_numeric: Sequence[bool]  # for each column


@dataclass(frozen=True)
class Transcript:
    """What a command was given, and what it prints."""

    command: str
    inputs: Sequence[tuple[str, str]]
    printed: Sequence[str | PrintedTable]
    warned: Sequence[str] = ()  # on standard error


def write_study(
    path: str | os.PathLike[str],
    title: str,
    verdict: Sequence[Tile],
    figures: Sequence[go.Figure],
    transcript: Transcript,
    cautions: Iterable[tuple[str, str]] = (),
) -> None:
    """Write the page, whole or not at all.

    `cautions` are sentences, each after the name of what it concerns. Each is said once.
    """
    whose: dict[str, list[str]] = {}
    for name, caution in cautions:
        whose.setdefault(caution, []).extend(filter(None, [name]))
    said = (
        one.strip() for one in (*transcript.printed, *transcript.warned) if isinstance(one, str)
    )
    lines = [one for one in dict.fromkeys(said) if one.partition(": ")[2] not in whose]
    warnings = [one for one in lines if one.startswith(_WARNINGS) and _ALL_CLEAR not in one]
    warnings += [_named(names) + caution for caution, names in whose.items()]
    page = render(
        "study.html",
        ["study.js"],
        title=title,
        verdict=verdict,
        warnings=[one.removeprefix("Caution: ") for one in warnings],
        notes=[one.removeprefix(_NOTE) for one in lines if one.startswith(_NOTE)],
        figures=list(map(_framed, figures)),
        figure_style=templates()["style"],
        transcript=transcript,
        blocks=list(_blocks(transcript.printed)),
    )
    with replacing(path) as temporary:
        Path(temporary).write_bytes(page)


def _named(names: Sequence[str]) -> str:
    return f"{first_few(names, _MOST_NAMED)}: " if names else ""


def _framed(figure: go.Figure) -> dict[str, Any]:
    """A figure without the title and the style, which the page gives it."""
    plain: dict[str, Any] = json.loads(figure.to_json())
    layout = plain["layout"]
    for key in ("template", "margin"):
        layout.pop(key, None)
    plain["title"] = unescape(layout.pop("title", {}).get("text", ""))
    plain["height"] = layout.pop("height", 420)
    return plain


def _blocks(printed: Sequence[str | PrintedTable]) -> Iterator[str | PrintedTable]:
    """The tables, and each run of lines between them as one text."""
    for is_text, some in groupby(printed, lambda one: isinstance(one, str)):
        if not is_text:
            yield from some
        elif text := "\n".join(map(str, some)).replace("-" * 80, "").strip("\n"):
            yield text
