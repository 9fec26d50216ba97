"""What is kept of a log when its file changes, or when it is counted again."""

from fatiguebatch.manifest.entries import Count, LogEntry
from fatiguebatch.manifest.ordering.overlaps import Settings, same_samples
from fatiguebatch.manifest.spans import JITTER, is_unset


def keep_probes(before: Count | None, count: Count) -> None:
    """Those at the ends of an overlap are taken only while it is skipped, and may disprove it."""
    facts = ("settings", "scale", "spans", "probes_skip_repair")
    if before and all(getattr(before, fact) == getattr(count, fact) for fact in facts):
        count.probes = sorted((dict(before.probes) | dict(count.probes)).items())


def verdicts_on(new: LogEntry, old: LogEntry, settings: Settings) -> set[bool | None]:
    """Whether two logs hold the same samples, as each detail that counted both has it."""
    both = [name for name in new.counts if name in old.counts]
    return {same_samples(new.counts[name], old.counts[name], settings) for name in both}


def is_new_version(new: LogEntry, old: LogEntry, clock: str, settings: Settings) -> bool | None:
    """Whether a log takes the old one's place, and is not its sequel; None if nothing tells."""
    now, then = (next(iter(log.counts.values()), None) for log in (new, old))
    if now is None or then is None or now.clock != then.clock or now.clock == "none":
        return None
    (start, end), (old_start, old_end) = now.written_extent, then.written_extent
    verdicts = verdicts_on(new, old, settings)
    # Where every recording begins at the same time, only the samples tell.
    if now.clock == "absolute" and is_unset(old_start) and (False in verdicts or not any(verdicts)):
        return False
    if now.clock == "relative" and clock != "shared" and False in verdicts:
        return False
    is_sequel = start > old_start + JITTER and end > old_end + JITTER
    if now.clock == "absolute" or clock == "shared":
        replaces = not is_sequel and end >= old_start
        return None if replaces and False in verdicts and not old.archived else replaces
    runs_on = is_sequel and start > old_end - 0.1 * (old_end - old_start)
    return False if runs_on and clock == "auto" else None
