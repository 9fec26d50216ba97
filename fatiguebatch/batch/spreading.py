"""Spreading tasks with Dask: over threads, over processes, or over a cluster."""

import gc
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any, Protocol

from fatiguebatch.base.version import __version__
from fatiguebatch.errors import FatigueError, InputError
from fatiguebatch.logs.binary import quick_parquet

_WAVE = 2048  # tasks to a graph, which bounds the scheduler's memory
_CONNECT_SECONDS, _WORKER_SECONDS = 5, 120
# The weight from which processes repay their start: forked ones, and new ones.
_WORTH_FORKING, _WORTH_SPAWNING = 1000, 6000

Receive = Callable[[int, Any], None]  # takes a task's index and its result


class Task(Protocol):
    """Work for a worker."""

    @property
    def weight(self) -> int:
        """Its work, where counting one detail in one small log is 1."""

    def __call__(self) -> Any:
        """Do it."""

    def failed(self, error: Exception) -> Any:
        """The result that stands for it, where a cluster could not run it."""


class Spreader:
    """Runs tasks on this computer, and hands each result over in the caller's thread.

    Threads cost nothing to start, and serve a little work. More goes to processes, which share out
    the work in Python too, and can afford the quicker decoder.
    """

    is_remote = False

    def __init__(self, workers: int | None) -> None:
        self._workers = workers
        self._processes: Executor | None = None
        self._has_crashed = False

    @property
    def workers(self) -> int:
        """How many tasks run at once."""
        if self._workers is None:
            from dask.system import CPU_COUNT

            self._workers = CPU_COUNT
        return self._workers

    def spread(self, tasks: Sequence[Task], receive: Receive) -> None:
        """Run the tasks."""
        if len(tasks) < 2:  # Not worth importing Dask for.
            for index, task in enumerate(tasks):
                receive(index, task())
            return
        if self._processes is None and not self._has_crashed:
            self._processes = _processes(self.workers, sum(task.weight for task in tasks))
        waiting = dict(enumerate(tasks))
        if self._processes is not None:
            try:
                self._drain(self._processes, waiting, receive)
            except BrokenExecutor:  # A damaged file has ended a process. Threads decode with Arrow.
                self.close()
                self._processes, self._has_crashed = None, True
        if waiting:
            threads = ThreadPoolExecutor(self.workers)
            try:
                self._drain(threads, waiting, receive)
            finally:
                threads.shutdown(cancel_futures=True)

    def _drain(self, pool: Executor, waiting: dict[int, Task], receive: Receive) -> None:
        from dask.local import get_async

        def finished(key: tuple[str, int], box: list[Any], *state: Any) -> None:
            del waiting[key[1]]
            receive(key[1], box.pop())

        callbacks = [(None, None, None, finished, None)]
        while wave := list(islice(waiting, _WAVE)):
            # Dask starts with the last key in alphabetical order.
            graph = {(f"task-{wave[-1] - n:09}", n): (partial(_boxed, waiting[n]),) for n in wave}
            # Some tasks wait in the pool, so that no worker idles while the receiver writes.
            get_async(pool.submit, 3 * self.workers, graph, list(graph), callbacks=callbacks)

    def close(self) -> None:
        """End the workers."""
        if self._processes is not None:
            self._processes.shutdown()


def _boxed(task: Task) -> list[Any]:
    """Dask keeps every result to the end, so each comes in a box that the receiver empties."""
    return [task()]


def _processes(workers: int, weight: int) -> Executor | None:
    """A pool of processes, if the work is worth it. Neither kind runs the user's script again."""
    if multiprocessing.current_process().daemon:  # It may have no children.
        return None
    # A fork is safe only while no other thread can hold a lock. Polars' threads survive none.
    if sys.platform == "linux" and threading.active_count() == 1 and "polars" not in sys.modules:
        if weight >= _WORTH_FORKING:
            context = multiprocessing.get_context("fork")
            return ProcessPoolExecutor(workers, context, _serve, (os.getpid(),))
    elif weight >= _WORTH_SPAWNING:
        import loky

        pool: Executor = loky.ProcessPoolExecutor(
            workers, initializer=_serve, initargs=(os.getpid(),)
        )
        return pool
    return None


def _serve(driver: int) -> None:
    """Leave Ctrl-C to the driver, and end when it does, however that comes about."""

    def watch() -> None:
        while os.getppid() == driver:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    quick_parquet.allow()
    gc.freeze()  # Numba's million objects live to the end, so looking for garbage is mostly waste.
    gc.set_threshold(200_000)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class _Cluster(Spreader):
    """Runs tasks on a dask.distributed cluster."""

    is_remote = True

    def __init__(self, address: str, least: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise FatigueError(
                "A scheduler needs dask.distributed: install fatiguebatch with its [cluster] extra."
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise FatigueError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        super().__init__(None)
        self._address, self._least = address, least or 1

    @property
    def workers(self) -> int:
        if self._workers is None:
            try:
                self._client.wait_for_workers(self._least, timeout=_WORKER_SECONDS)
            except TimeoutError:
                message = f"The Dask scheduler at {self._address} has too few workers."
                raise FatigueError(message) from None
            self._workers = max(sum(self._client.nthreads().values()), 1)
        return self._workers

    def spread(self, tasks: Sequence[Task], receive: Receive) -> None:
        client, waiting, ahead = self._client, iter(enumerate(tasks)), 8 * self.workers + 32
        running: dict[Any, int] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        while True:
            # Submitting only a little ahead keeps unclaimed results from piling up on the workers.
            if len(running) <= ahead // 2 and (some := dict(islice(waiting, ahead - len(running)))):
                packed = list(map(pickle.dumps, some.values()))  # Dask need not look inside.
                with warnings.catch_warnings():  # The summaries are meant to travel.
                    warnings.filterwarnings("ignore", "Sending large graph")
                    futures = client.map(_on_worker, packed, version=__version__, pure=False)
                running |= zip(futures, some, strict=True)
                for future in futures:
                    future.add_done_callback(finished.put)
            if not running:
                return
            index = running.pop(future := self._next(finished))
            try:
                result = future.result()
            except Exception as error:
                if future.cancelled() or client.status != "running":
                    raise self._lost() from None
                result = tasks[index].failed(error)
            receive(index, result)
            future.release()

    def _next(self, finished: "queue.SimpleQueue[Any]") -> Any:
        """The next future to finish. With no worker left, Dask would wait for ever."""
        staffed = time.monotonic()
        while True:
            with suppress(queue.Empty):
                return finished.get(timeout=min(5, _WORKER_SECONDS / 4))
            try:
                staffed = time.monotonic() if self._client.nthreads() else staffed
            except Exception:
                raise self._lost() from None
            if time.monotonic() - staffed > _WORKER_SECONDS:
                raise FatigueError(
                    f"The Dask scheduler at {self._address} has had no worker for "
                    f"{_WORKER_SECONDS} s. What was finished is kept."
                )

    def _lost(self) -> FatigueError:
        return FatigueError(f"Lost the Dask scheduler at {self._address}.")

    def close(self) -> None:
        self._client.close()


def _on_worker(task: bytes, version: str) -> Any:
    if version != __version__:
        raise FatigueError(f"a worker has fatiguebatch {__version__}, and this run {version}.")
    return pickle.loads(task)()


@contextmanager
def spreader(scheduler: str | None, workers: int | None) -> Iterator[Spreader]:
    """A way to run tasks: on the cluster at `scheduler`, or else here."""
    if workers is not None and workers < 1:
        raise InputError(f"The number of workers must be 1 or more, not {workers}.")
    chosen = Spreader(workers) if scheduler is None else _Cluster(scheduler, workers)
    try:
        yield chosen
    finally:
        chosen.close()
