"""Draw the chart of docs/performance.md from that page's tables: python -m benchmarks.chart"""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

DOCS = Path(__file__).parents[1] / "docs"
COLOURS = "#0072b2", "#e69f00", "#009e73"  # which colour-blind readers can tell apart


def table(page: str, first_heading: str) -> list[list[str]]:
    """The rows of the table whose first heading matches, headings included."""
    lines = re.search(rf"^\| {first_heading} \|.*?\n\n", page, re.MULTILINE | re.DOTALL)[0]
    rows = [line.strip("| ").replace("`", "").split(" | ") for line in lines.strip().splitlines()]
    return [rows[0], *rows[2:]]


def draw(axes: plt.Axes, title: str, rows: list[list[str]], columns: list[int]) -> None:
    """Bars of speed. A speed with a remark is that of a wrong result, and is hatched."""
    height = 0.8 / len(columns)
    for at, column in enumerate(columns):
        cells = [row[column].replace(",", "").split() for row in rows[1:]]
        places = np.arange(len(cells)) + (at - (len(columns) - 1) / 2) * height
        speeds = [float(cell[0]) for cell in cells]
        bars = axes.barh(places, speeds, height, color=COLOURS[at], label=rows[0][column])
        axes.bar_label(bars, fmt="%.3g", fontsize=7, padding=2)
        for bar, cell in zip(bars, cells, strict=True):
            if len(cell) > 1:
                bar.set(hatch="////", edgecolor="white", linewidth=0, alpha=0.55)
    axes.set_yticks(range(len(rows) - 1), [row[0] for row in rows[1:]])
    axes.set(title=title, xlabel="Million samples a second", ylim=(len(rows) - 1.4, -0.6))
    axes.spines[["top", "right"]].set_visible(False)
    if len(columns) > 1:
        axes.legend(frameon=False, loc="center right")


def main() -> None:
    page = (DOCS / "performance.md").read_text(encoding="utf-8")
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.6), layout="constrained")
    counting = table(page, "Million samples a second")
    draw(left, "Counting, one thread (hatched: wrong result)", counting, [2, 3, 4])
    draw(right, "The whole job, two cores", table(page, "[0-9,]+ samples"), [2])
    figure.savefig(DOCS / "images" / "speed.png", dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    main()
