"""The HTML report, and its figures for notebooks."""

from typing import TYPE_CHECKING

from fatiguebatch.base.lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.report.figures import detail_figures, map_figure
    from fatiguebatch.report.histories import history_figure, log_figure
    from fatiguebatch.report.page import write_report
    from fatiguebatch.report.studies.cracks import (
        growth_figure,
        probability_figure,
        tolerance_figure,
    )
    from fatiguebatch.report.studies.curves import curves_figure
    from fatiguebatch.report.studies.fits import fits_figure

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
        "growth_figure": "studies.cracks",
        "probability_figure": "studies.cracks",
        "tolerance_figure": "studies.cracks",
        "curves_figure": "studies.curves",
        "detail_figures": "figures",
        "map_figure": "figures",
        "fits_figure": "studies.fits",
        "history_figure": "histories",
        "log_figure": "histories",
        "write_report": "page",
    },
)
