"""What can be done with a fleet: run its job, and ask its store."""

from typing import TYPE_CHECKING

from fatiguebatch.base.lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.fleet.auditing import audit
    from fatiguebatch.fleet.comparing import severity
    from fatiguebatch.fleet.inspecting import inspections
    from fatiguebatch.fleet.nightly import plan, run
    from fatiguebatch.fleet.results import Results
    from fatiguebatch.fleet.stored import forget, status, stored_logs
    from fatiguebatch.fleet.what_if import whatif

__all__ = [
    "Results",
    "audit",
    "forget",
    "inspections",
    "plan",
    "run",
    "severity",
    "status",
    "stored_logs",
    "whatif",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "Results": "results",
        "audit": "auditing",
        "inspections": "inspecting",
        "plan": "nightly",
        "run": "nightly",
        "forget": "stored",
        "severity": "comparing",
        "status": "stored",
        "stored_logs": "stored",
        "whatif": "what_if",
    },
)
