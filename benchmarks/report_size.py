"""How long the report of a large fleet takes to build and to open, and how large it is.

python -m benchmarks.report_size [--machines 500] [--details 10] [--days 30] [--folder DIR]

One synthetic machine is counted, and its ledgers are stored under every machine's name. Each
copy's stresses are scaled differently, so that the page cannot compress one copy against another.
"""

import argparse
import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from benchmarks._measure import best_time, hardware, print_table
from fatiguebatch import fleet, simulate
from fatiguebatch.fleet.results import assessments_of
from fatiguebatch.life.folding import Folded
from fatiguebatch.report import write_report
from fatiguebatch.store.root import Store, slug
from fatiguebatch.store.shelf import Shelf
from fatiguebatch.store.summary import SavedDetail, read_summary, record_of, write_summary


def make_store(folder: Path, machines: int, details: int, days: int) -> None:
    """A store of `machines` times `details` results, in `folder`."""
    simulate.write_fleet(folder, 1, days=days, samples=12_000, channels=details, sample_rate=20)
    job = ['[logs]\nfiles = "logs/{machine}/*.parquet"']
    for n in range(1, details + 1):
        job.append(f'[details.weld_{n}]\nchannel = "sg_boom_{n}"\ncurve = "bsk:71"')
    (folder / "fleet.toml").write_text("\n".join(job))
    fleet.run(folder / "fleet.toml")
    store = Store(str(folder / "store"))
    (summary,) = map(read_summary, store.shelves().values())
    with store.writing():
        for number in range(2, machines + 1):
            name = f"EX-{number:03}"
            copies = {
                key: _copy(one, name, 1 + number / 997) for key, one in summary.details.items()
            }
            shelf = Shelf(store.folder.root, slug(name))
            write_summary(
                shelf, replace(summary, machine=name, details=copies, files=record_of(shelf))
            )
            store.commit(shelf.take_writes())


def _copy(saved: SavedDetail, machine: str, factor: float) -> SavedDetail:
    result = replace(saved.result, machine=machine, damage=saved.result.damage * factor)
    keys = "remaining_hours", "remaining_hours_low", "remaining_hours_high"
    one = saved.assessment(replace(result, **{key: getattr(result, key) / factor for key in keys}))
    one.ledger.periods["damage"] *= factor
    for name, keys in (
        ("histogram", ["count", "sum", "squares"]),
        ("matrix", ["count"]),
        ("worst", ["range", "mean"]),
    ):
        for key in keys:
            getattr(one.ledger.tally, name)[key] *= factor
    return SavedDetail.of(Folded(one, saved.ledgers()), saved.past)


def browser_times(page_path: str) -> list[tuple[str, float]]:
    """Seconds for each thing that a reader does, in headless Chromium."""
    from playwright.sync_api import sync_playwright

    times = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1360, "height": 900})
        page.set_default_timeout(120_000)

        def step(what: str, action: Callable[[], object], done: str) -> None:
            start = time.perf_counter()
            action()
            page.wait_for_selector(done)
            times.append((what, time.perf_counter() - start))

        step("Open, with the map", lambda: page.goto(Path(page_path).as_uri()), "[aria-busy=false]")
        # In a large fleet, only the more urgent details have figures.
        step("Draw a detail", lambda: page.click("#details a"), "[data-figure=matrix] .hm")
        page.click("text=Back to the fleet")
        step("Sort", lambda: page.click("th:has-text('Detail')"), "th[aria-sort]")
        step("Filter", lambda: page.fill("#search", "weld_1 EX-00"), "#shown:has-text('among')")
        browser.close()
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=500)
    parser.add_argument("--details", type=int, default=10)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--folder", type=Path, help="keep the store here, and use it again")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (given.folder or Path(scratch)).resolve()
        store = folder / "store"
        if not store.exists():
            make_store(folder, given.machines, given.details, given.days)
        reading = best_time(lambda: sum(1 for _ in assessments_of(fleet.status(store))), 1)
        building = best_time(lambda: write_report(fleet.status(store)), 1)
        page = store / "report.html"
        times = [("Build from the store", building), ("of which reading the store", reading)]
        times += browser_times(str(page))
        count = len(fleet.status(store).records)
        assert given.folder or count == given.machines * given.details, "the copies were not read"
        print(f"{hardware()}\n{count:,} details: a page of {page.stat().st_size / 1e6:.1f} MB\n")
        print_table(("Step", "Seconds"), [(what, f"{seconds:.2f}") for what, seconds in times])


if __name__ == "__main__":
    main()
