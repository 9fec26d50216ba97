"""A failed log shows on the results that it may lower, and a refused detail among the failures."""

from collections.abc import Sequence
from dataclasses import replace

from fatiguebatch.life.folding import NOTHING_COUNTED
from fatiguebatch.life.result import Result
from fatiguebatch.manifest.remarks import OVERWRITTEN, UNLISTED, Remark


def with_failures(
    found: Sequence[Result], failures: Sequence[Remark]
) -> tuple[list[Result], list[Remark]]:
    """Results flagged where a log of theirs failed, and the failures with the refused details."""
    hit = {
        (failure.machine, failure.detail): failure
        for failure in failures
        if failure.kind not in (UNLISTED, OVERWRITTEN)
    }
    flagged, refused = [], []
    for result in found:
        cause = hit.get((result.machine, result.detail)) or hit.get((result.machine, None))
        if result.error == NOTHING_COUNTED and cause:
            result = replace(result, error=cause.message)
        elif result.error:
            refused.append(Remark(result.machine, None, result.detail, "refused", result.error))
        elif cause:
            note = "A log failed or was lost, so its damage may not be in this result."
            result = result.flagged("log-failed", note)
        flagged.append(result)
    return flagged, [*failures, *refused]
