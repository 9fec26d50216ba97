"""The CAN database that a job names."""

from typing import Any

import xxhash

from fatiguebatch.errors import InputError
from fatiguebatch.job.locations import located
from fatiguebatch.logs.files import read_small

DIGEST = "dbc, as read"  # where a job's data keep it, for workers and for the store


def beside_job(logs: dict[str, Any], folder: str) -> dict[str, Any]:
    """The keys of ``[logs]``, with the database's path taken from the job's folder."""
    path = logs.get("dbc")
    return logs | {"dbc": located(path, folder)} if path and isinstance(path, str) else logs


def database_digest(path: str | None, source: str) -> str:
    """A hash of the database, which its line ends do not change. Empty if there is none."""
    try:
        return xxhash.xxh3_64_hexdigest(read_small(path).replace(b"\r\n", b"\n")) if path else ""
    except InputError as error:
        raise InputError(f"{source}: logs.dbc: {error}") from None
