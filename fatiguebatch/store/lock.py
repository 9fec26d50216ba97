"""One writer at a time. A dead writer's lock never blocks the next."""

import json
import os
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from fatiguebatch.errors import StoreError
from fatiguebatch.store.folder import Folder

LEASE = 120.0  # seconds for which a lock on object storage holds without being renewed
_NAME = "lock"


@contextmanager
def locked(folder: Folder) -> Iterator[Callable[[], None]]:
    """Hold the store. Gives a check, to call before each write, that it is held still."""
    if folder.fs is not None:
        with _leased(folder) as check:
            yield check
        return
    # The operating system frees this lock when its process ends, however that comes about.
    with ExitStack() as held:
        with folder.naming("lock", _NAME):
            os.makedirs(folder.root, exist_ok=True)
            try:
                held.enter_context(_file_lock(folder.locate(_NAME)))
            except (BlockingIOError, TimeoutError):
                raise StoreError(f"The store {folder.root} is in use by another run.") from None
        yield lambda: None


if sys.platform == "win32":
    from filelock import FileLock

    def _file_lock(path: str) -> FileLock:
        return FileLock(path, timeout=0)

else:
    import fcntl

    _handles: set[int] = set()

    @contextmanager
    def _file_lock(path: str) -> Iterator[None]:
        _handles.add(handle := os.open(path, os.O_RDWR | os.O_CREAT, 0o666))
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield
        finally:
            if handle in _handles:
                _handles.remove(handle)
                os.close(handle)

    def _let_go() -> None:
        """A forked worker shares the lock, and would hold it after its driver had died."""
        while _handles:
            os.close(_handles.pop())

    os.register_at_fork(after_in_child=_let_go)


@contextmanager
def _leased(folder: Folder) -> Iterator[Callable[[], None]]:
    me = {"token": uuid.uuid4().hex, "host": socket.gethostname(), "pid": os.getpid()}
    renewed = time.time()

    def lease() -> bytes:
        return json.dumps(me | {"renewed": time.time()}).encode()

    def holder() -> dict[str, Any] | None:
        with folder.naming("read", _NAME):
            text = folder.read(_NAME)
            return dict(json.loads(text)) if text else None

    def mine() -> bool:
        return (holder() or {}).get("token") == me["token"]

    def renew() -> None:
        nonlocal renewed
        while not done.wait(LEASE / 6):
            with suppress(StoreError):
                if mine():
                    folder.write(_NAME, lease())
                    renewed = time.time()

    def check() -> None:
        if time.time() - renewed > LEASE or not mine():
            raise StoreError(f"This run has lost its lock on the store {folder.root}.")

    busy = StoreError(f"The store {folder.root} is in use by another run.")
    if other := holder():
        if _alive(other):
            raise busy
        folder.remove(_NAME)
    with folder.naming("lock", _NAME):
        try:
            folder.fs.pipe_file(f"{folder.base}/{_NAME}", lease(), mode="create")
        except FileExistsError:
            raise busy from None
    done = threading.Event()
    renewer = threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        yield check
    finally:
        done.set()
        renewer.join()
        with suppress(StoreError):  # The lease then runs out by itself.
            if mine():
                folder.remove(_NAME)


def _alive(holder: dict[str, Any]) -> bool:
    if holder["host"] == socket.gethostname() and os.name == "posix":
        try:
            os.kill(holder["pid"], 0)  # Signal 0 only asks whether the process exists.
        except ProcessLookupError:
            return False
        except PermissionError:
            pass
    return bool(time.time() - holder["renewed"] < LEASE)
