"""The HTML report, and its figures for notebooks."""

from typing import TYPE_CHECKING

from fatiguebatch.base.lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.report.cracks import growth_figure, probability_figure, tolerance_figure
    from fatiguebatch.report.curves import curves_figure
    from fatiguebatch.report.figures import detail_figures, map_figure
    from fatiguebatch.report.fits import fits_figure
    from fatiguebatch.report.histories import history_figure, log_figure
    from fatiguebatch.report.page import write_report

__all__ = [
    "curves_figure",
    "detail_figures",
    "fits_figure",
    "growth_figure",
    "history_figure",
    "log_figure",
    "map_figure",
    "probability_figure",
    "tolerance_figure",
    "write_report",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "growth_figure": "cracks",
        "probability_figure": "cracks",
        "tolerance_figure": "cracks",
        "curves_figure": "curves",
        "detail_figures": "figures",
        "map_figure": "figures",
        "fits_figure": "fits",
        "history_figure": "histories",
        "log_figure": "histories",
        "write_report": "page",
    },
)
