"""The errors that a user's input can cause. Each message names what is wrong, and where."""


class FatigueError(Exception):
    """The job could not be done. The base of every error below."""


class InputError(FatigueError, ValueError):
    """An argument, option, name or job file is wrong."""


class LogError(FatigueError):
    """A log, or one of its channels, cannot be read or counted."""


class StoreError(FatigueError):
    """The result store is locked, too new, damaged or cannot be written."""
