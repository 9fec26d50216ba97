"""What the user typed, as the keyword arguments of a study."""

from pathlib import Path
from typing import Any

import click


def typed(options: dict[str, Any]) -> dict[str, Any]:
    """The options that stand on the command line. The study has its own defaults for the rest."""
    source_of = click.get_current_context().get_parameter_source
    line = click.core.ParameterSource.COMMANDLINE
    return {key: value for key, value in options.items() if source_of(key) is line}


def check_page(plot: str | Path | None) -> None:
    """Refuse a name for ``--plot`` that is not that of a web page."""
    if plot is not None and Path(plot).suffix.lower() not in (".html", ".htm"):
        raise click.UsageError(f"--plot writes a web page: end its name in .html, not {plot}.")
