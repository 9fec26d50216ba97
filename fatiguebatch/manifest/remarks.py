"""What a run has to say about its logs."""

from typing import NamedTuple

from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.manifest.files import storable

# Kinds of failure: a log that went uncounted; logs out of sight; a fault in the store's record.
LOST, UNLISTED, STORE = "lost", "unlisted", "store"
OVERWRITTEN = "overwritten"  # a log whose earlier samples were dropped, perhaps rightly


class Remark(NamedTuple):
    """A failure, or something else that the operator should know."""

    machine: str | None
    path: str | None
    detail: str | None
    kind: str
    message: str

    @property
    def subject(self) -> str:
        """The names of what it is about, but for a detail that its message names."""
        where = self.path or self.machine or ""
        if self.detail and repr(self.detail) not in self.message:
            where = f"{where}, {self.detail}" if where else self.detail
        return where


class Problem(NamedTuple):
    """Why a log, or a detail in it, was not counted."""

    message: str
    is_usage: bool = False  # an option or the job file must change, not the log
    is_empty: bool = False  # the log is sound, but has no samples for the detail


def problem_of(error: BaseException, location: str) -> Problem:
    """An error's message without the file's name, which is shown beside it."""
    if isinstance(error, FatigueError):
        message = storable(str(error).removeprefix(location))
        return Problem(message.lstrip(":, "), isinstance(error, InputError))
    if isinstance(error, OSError):
        return Problem(error.strerror or str(error))
    return Problem(storable(f"{type(error).__name__}: {error}"))
