"""The manual: its examples run, its links lead somewhere, and it names all that is public."""

import doctest
import pkgutil
import re
import shlex
import shutil
import tomllib
from dataclasses import fields
from glob import glob
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner
from markdown_it import MarkdownIt

import fatiguebatch
from fatiguebatch.cli import _COMMANDS, main
from fatiguebatch.design.case_file import check_tables
from fatiguebatch.job.detail import Alerts
from fatiguebatch.job.detail_table import DETAIL_KEYS
from fatiguebatch.job.events import Event
from fatiguebatch.job.file import Job
from fatiguebatch.job.schema import JobTables, Logs, MachineTable, TypeTable
from fatiguebatch.life.result import COLUMNS
from fatiguebatch.logs import ReadOptions

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
RECIPES = DOCS / "recipes.md"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
SOURCES = {
    module.name: Path(module.module_finder.find_spec(module.name).origin).read_text("utf-8")
    for module in pkgutil.walk_packages(fatiguebatch.__path__, "fatiguebatch.")
}
PUBLIC = ["fatiguebatch", *(name for name, text in SOURCES.items() if "\n__all__ = " in text)]

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def links(page):
    inline = [child for token in tokens(page) for child in token.children or ()]
    targets = [token.attrs.get("href") or token.attrs.get("src") for token in inline]
    return [target for target in targets if target and "://" not in target]


def anchors(page):
    """As GitHub makes them from headings."""
    found = tokens(page)
    headings = [found[at + 1].content for at, one in enumerate(found) if one.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def code_words(text):
    """The words that stand in backticks or in a block of code."""
    spans = re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL)
    return set(re.findall(r"\w+", " ".join(spans)))


def run_commands(script):
    """What the commands print. Patterns are expanded, as a shell does."""
    output = ""
    for line in script.replace("\\\n", "").splitlines():
        if line.startswith("fatiguebatch "):
            words = shlex.split(line, comments=True)[1:]
            arguments = [path for word in words for path in sorted(glob(word)) or [word]]
            result = CliRunner().invoke(main, arguments, catch_exceptions=False)
            assert result.exit_code in (0, 4), f"{line}\n{result.output}"
            output += result.output
    return output


def load_toml(text, source):
    """Whole job and case files must be valid. One whose first line names a file is also saved."""
    data = tomllib.loads(text)
    if "logs" in data:
        Job(data, source)
    elif "procedure" in data:
        check_tables(data, source)
    if named := re.match(r"# (add to )?([\w/-]+\.toml)\n", text):
        with open(named[2], "a" if named[1] else "w", encoding="utf-8") as file:
            file.write(text)


def follow(page, folder, monkeypatch):
    """Do what a page shows, in order. Gives what each block of commands printed."""
    for name in ("sample_data", "examples"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("store"))
    monkeypatch.chdir(folder)
    namespace, printed = {}, []
    for block in (token for token in tokens(page) if token.type == "fence"):
        # A misspelt language would let an example go untested.
        assert block.info in ("python", "sh", "toml", "text", "console"), block.content
        if block.info == "python":
            # The blank lines make a traceback point into the page.
            exec(compile("\n" * (block.map[0] + 1) + block.content, page, "exec"), namespace)
        elif block.info == "sh":
            printed.append(run_commands(block.content))
        elif block.info == "toml":
            load_toml(block.content, page.name)
    return printed


@pytest.mark.parametrize("page", sorted({*PAGES} - {RECIPES}), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    follow(page, tmp_path, monkeypatch)


def test_the_recipes_give_what_they_promise(tmp_path, monkeypatch):
    text = RECIPES.read_text("utf-8")
    gauge, calibration, fleet, tenth, crane, stray, mended, fit, verified = follow(
        RECIPES, tmp_path, monkeypatch
    )
    assert re.search(r"```text\n(.*?)```", text, re.S)[1] in gauge
    assert re.search(r"weights = .*", calibration)[0] in text
    assert re.search(r"EX-103 +boom_foot +\d", fleet)
    assert re.search(r"EX-101 +boom_foot +due", tenth)
    assert re.search(r"CR-201 .* 0\.64", crane)
    assert "stray-date" in stray
    assert all(line in text for line in re.findall(r"(?:until|clock_shift) = \d{4}.*", stray))
    assert "stray-date" not in mended
    assert "Logs: 1 read, 6 unchanged" in mended
    assert float(re.search(r"Goodness ([\d.]+)", fit)[1]) > 0.9
    assert "fatpack agrees" in verified


@pytest.mark.parametrize("module", [name for name, text in SOURCES.items() if ">>> " in text])
def test_the_docstring_examples_hold(module):
    failed, attempted = doctest.testmod(import_module(module), verbose=False)
    assert attempted
    assert not failed


@each_page
def test_links_and_anchors_resolve(page):
    broken = []
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_readme_leads_to_every_page():
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= set(links(ROOT / "README.md"))


def section(page, heading):
    text = (DOCS / page).read_text("utf-8")
    return re.search(rf"^#+ {re.escape(heading)}\n(.*?)(?=^#|\Z)", text, re.M | re.S)[1]


def first_column(text):
    return code_words(" ".join(re.findall(r"^\| (.+?) \|", text, re.MULTILINE)))


def test_the_reference_has_every_command():
    assert set(_COMMANDS) <= first_column(section("reference.md", "Commands"))


@pytest.mark.parametrize("module", PUBLIC)
def test_the_reference_has_the_public_names_and_no_others(module):
    imported, names = import_module(module), section("reference.md", "Public names")
    listed = re.search(rf"^- `{module}`:(.*?)(?=^-|\Z)", names, re.M | re.S)[1]
    assert code_words(listed) == set(imported.__all__)
    assert all(hasattr(imported, name) for name in imported.__all__)


def test_the_reference_has_every_extra():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert set(project["optional-dependencies"]) <= code_words(section("reference.md", "Extras"))


def test_every_result_column_is_explained():
    assert set(COLUMNS) <= first_column((DOCS / "results.md").read_text("utf-8"))


def test_every_job_key_is_explained():
    tables = JobTables, Logs, ReadOptions, TypeTable, MachineTable, Event, Alerts
    keys = {*DETAIL_KEYS, *(key.name for table in tables for key in fields(table))}
    joint = section("design-checks.md", "A joint in a job file")
    assert keys <= code_words((DOCS / "job-file.md").read_text("utf-8") + joint)


def test_every_flag_is_explained():
    raised = r'(?:flagged\(|Finding\(|yield |return )[\s(]*"([a-z][a-z-]+)",'
    judges = (
        text for name, text in SOURCES.items() if re.search(r"\.(life|health|batch|static)\b", name)
    )
    flags = {flag.removeprefix("crack-") for text in judges for flag in re.findall(raised, text)}
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    assert {"drift", "beyond-yield"} <= flags
    assert not [flag for flag in flags if f"`{flag}`" not in manual]
