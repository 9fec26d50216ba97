"""The fleet job: job file, plan, tallies, Dask, store and assessment."""

from typing import TYPE_CHECKING

from fatiguebatch.base.lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.fleet.nightly import plan, run
    from fatiguebatch.fleet.results import Results
    from fatiguebatch.fleet.stored import forget, status, stored_logs, whatif

__all__ = ["Results", "forget", "plan", "run", "status", "stored_logs", "whatif"]

__getattr__ = lazy_exports(
    __name__,
    {
        "Results": "results",
        "plan": "nightly",
        "run": "nightly",
        "forget": "stored",
        "status": "stored",
        "stored_logs": "stored",
        "whatif": "stored",
    },
)
