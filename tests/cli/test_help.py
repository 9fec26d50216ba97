"""Help, and what a pipe and a terminal receive."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import click
import pytest

from fatiguebatch.cli import _COMMANDS, main

JOB = Path(__file__).resolve().parents[2] / "sample_data" / "fleet.toml"
COMMAND = sys.executable, "-m", "fatiguebatch"


def examples(text):
    lines = re.findall(r"^ +fatiguebatch (.+)", text.replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(line) for line in lines]


def test_the_main_help_lists_every_command_with_examples(cli):
    text = cli("--help").stdout
    assert re.findall(r"^  (\w+)  ", text.partition("Commands:")[2], re.MULTILINE) == [*_COMMANDS]
    assert {name for name, *_ in examples(text)} >= {"demo", "run"}


@pytest.mark.parametrize("name", _COMMANDS)
def test_help_has_examples_that_the_command_accepts(cli, name):
    text = cli(name, "--help").stdout
    own = [arguments for first, *arguments in examples(text) if first == name]
    assert own
    assert "--json" in text
    command = main.get_command(click.Context(main), name)
    for arguments in own:
        command.make_context(name, arguments)  # Raises on an unknown option or a missing one.


def test_help_imports_no_heavy_library():
    script = (
        "import sys; from fatiguebatch.cli import _COMMANDS, main\n"
        "for words in [[], *([name] for name in _COMMANDS)]:\n"
        "    main([*words, '--help'], standalone_mode=False)\n"
        "print('loaded:', *{'numba', 'pandas', 'numpy', 'pyarrow', 'dask'} & {*sys.modules})"
    )
    text = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert text.count("Usage:") == len(_COMMANDS) + 1
    assert text.splitlines()[-1] == "loaded:"


def main_job(store):
    return [*COMMAND, "run", JOB, "--store", store, "--no-report"]


def environment(**more):
    """That of a colour terminal, whatever the tests themselves run in."""
    unset = "NO_COLOR", "FORCE_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE"
    kept = {key: value for key, value in os.environ.items() if key not in unset}
    return kept | {"TERM": "xterm-256color", "COLUMNS": "160"} | more


def test_piped_output_is_plain_and_never_wrapped(tmp_path):
    done = subprocess.run(
        main_job(tmp_path / "store"), capture_output=True, env=environment(COLUMNS="30"), check=True
    )
    assert not re.search(rb"[^\n -~]", (done.stdout + done.stderr).replace(b"\r\n", b"\n"))
    assert re.search(rb"EX-101 +boom_foot +0\.89.* 2025-05-16", done.stdout)


def on_a_terminal(command, **variables):
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen(
        command, stdout=terminal, stderr=terminal, env=environment(**variables)
    ) as process:
        os.close(terminal)
        with suppress(OSError):  # Linux ends a terminal's output with an error.
            while more := os.read(screen, 65_536):
                shown += more
    os.close(screen)
    assert process.returncode == 0, shown
    return shown.decode()


def colours(text):
    """The codes of the text's styles, but for reset, bold and dim."""
    styles = re.findall(r"\x1b\[([\d;]*)m", text)
    return {code for style in styles for code in style.split(";")} - {"", "0", "1", "2"}


def test_a_terminal_has_colour_unless_no_color_is_set(tmp_path):
    assert colours(on_a_terminal(main_job(tmp_path / "one")))
    shown = on_a_terminal(main_job(tmp_path / "two"), NO_COLOR="1")
    assert "EX-101" in shown
    assert not colours(shown)
