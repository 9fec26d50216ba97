"""The store's record of the last run that finished, which is `run.json`."""

from dataclasses import dataclass, field

import msgspec

from fatiguebatch.errors import StoreError
from fatiguebatch.manifest.losses import Roll
from fatiguebatch.manifest.remarks import Remark
from fatiguebatch.store.root import Store

NAME = "run.json"
Damages = dict[str, dict[str, str]]  # by machine and detail; as text, since JSON has no infinity


@dataclass(frozen=True)
class LastRun:
    """What a run found. One that is missing or damaged is empty."""

    finished_at: str | None = None
    files: dict[str, int] = field(default_factory=dict)
    failures: list[Remark] = field(default_factory=list)
    notices: list[Remark] = field(default_factory=list)
    damage: Damages = field(default_factory=dict)
    previous_damage: Damages = field(default_factory=dict)
    logged_damage: Damages = field(default_factory=dict)
    job: str = ""  # a hash of all that may explain a fall in damage
    rolls: dict[str, Roll] = field(default_factory=dict)  # by the machines' slugs
    results_checksum: str | None = None
    fault: str | None = None  # why it could not be read

    @classmethod
    def read(cls, store: Store) -> "LastRun":
        """A store's record."""
        try:
            data = store.read_json(NAME) or {}
            with store.folder.naming("read", NAME):
                for key in ("failures", "notices"):
                    data[key] = [Remark(**one) for one in data.get(key, ())]
                return msgspec.convert(data, cls)
        except StoreError as error:
            return cls(fault=f"{str(error).rstrip('.')}.")

    def write(self, store: Store) -> None:
        """Replace a locked store's record."""
        data = msgspec.to_builtins(self)
        for key in ("failures", "notices"):
            data[key] = [one._asdict() for one in getattr(self, key)]
        store.write_json(NAME, data)
