"""Spreading tasks with Dask, over this machine's threads or over a cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from fatiguebatch.base.version import __version__
from fatiguebatch.errors import FatigueError, InputError

_WAVE = 2048  # tasks to a graph, which bounds the scheduler's memory
_CONNECT_SECONDS, _WORKER_SECONDS = 5, 120

# Runs the tasks, and passes each one's index and result to a receiver, in the caller's thread.
# A task that a cluster could not run gives its exception as its result.
Spread = Callable[[Sequence[Callable[[], Any]], Callable[[int, Any], None]], None]


@contextmanager
def spreader(scheduler: str | None, workers: int | None) -> Iterator[Spread]:
    """A way to run tasks. The kernels and Arrow release the GIL, so threads need no set-up."""
    if workers is not None and workers < 1:
        raise InputError(f"The number of workers must be 1 or more, not {workers}.")
    if scheduler is None:
        yield partial(_on_threads, workers)
        return
    with _connect(scheduler) as client:
        yield partial(_on_cluster, client, workers)


def _on_threads(
    workers: int | None, tasks: Sequence[Callable[[], Any]], receive: Callable[[int, Any], None]
) -> None:
    if len(tasks) < 2:  # Not worth importing Dask for.
        for index, task in enumerate(tasks):
            receive(index, task())
        return
    from dask.local import get_async
    from dask.system import CPU_COUNT

    # Dask keeps every result to the end, so each comes in a box that the receiver empties.
    def boxed(index: int) -> list[Any]:
        return [tasks[index]()]

    def finished(key: tuple[str, int], box: list[Any], *state: Any) -> None:
        receive(key[1], box.pop())

    # Some tasks wait in the pool's queue, so that no thread idles while the receiver writes.
    threads = workers or CPU_COUNT
    pool, callbacks = ThreadPoolExecutor(threads), [(None, None, None, finished, None)]
    try:
        for first in range(0, len(tasks), _WAVE):
            indices = range(first, min(first + _WAVE, len(tasks)))
            # Dask starts with the last key in alphabetical order.
            graph = {(f"count-{len(tasks) - n:09}", n): (partial(boxed, n),) for n in indices}
            get_async(pool.submit, 4 * threads, graph, list(graph), callbacks=callbacks)
    finally:
        pool.shutdown(cancel_futures=True)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise FatigueError(
            "A scheduler needs dask.distributed: install fatiguebatch with its [cluster] extra."
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise FatigueError(f"Cannot reach a Dask scheduler at {address}: {error}") from None


def _on_cluster(
    client: Any,
    workers: int | None,
    tasks: Sequence[Callable[[], Any]],
    receive: Callable[[int, Any], None],
) -> None:
    from distributed import as_completed

    address = client.scheduler.address
    try:
        client.wait_for_workers(workers or 1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise FatigueError(f"The Dask scheduler at {address} has too few workers.") from None
    waiting = iter(enumerate(tasks))
    running: dict[Any, int] = {}
    finished = as_completed(loop=client.loop)
    while True:
        # Submitting only a little ahead keeps unclaimed results from piling up on the workers.
        room = 8 * len(client.scheduler_info(n_workers=-1)["workers"]) + 32 - len(running)
        for index, task in islice(waiting, max(room, 0)):
            future = client.submit(_on_worker, __version__, task, pure=False, priority=-index)
            running[future] = index
            finished.add(future)
        if not running:
            return
        for future in finished.next_batch():
            try:
                result = future.result()
            except Exception as error:
                if future.cancelled() or client.status != "running":
                    raise FatigueError(f"Lost the Dask scheduler at {address}.") from None
                result = error
            receive(running.pop(future), result)
            future.release()


def _on_worker(version: str, task: Callable[[], Any]) -> Any:
    if version != __version__:
        raise FatigueError(f"a worker has fatiguebatch {__version__}, and this run {version}.")
    return task()
