"""What can be done with a fleet: run its job, and ask its store."""

from typing import TYPE_CHECKING

from fatiguebatch.base.lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.fleet.auditing import audit
    from fatiguebatch.fleet.driver import plan, run
    from fatiguebatch.fleet.questions.comparing import severity
    from fatiguebatch.fleet.questions.inspecting import inspections
    from fatiguebatch.fleet.questions.what_if import whatif
    from fatiguebatch.fleet.results import Results
    from fatiguebatch.fleet.stored import forget, status, stored_logs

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
        "inspections": "questions.inspecting",
        "plan": "driver",
        "run": "driver",
        "forget": "stored",
        "severity": "questions.comparing",
        "status": "stored",
        "stored_logs": "stored",
        "whatif": "questions.what_if",
    },
)
