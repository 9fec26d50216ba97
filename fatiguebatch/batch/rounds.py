"""Work in rounds. A plan hands out some tasks, takes their results, and hands out the next.

The same plan can run on one worker, task by task, or on the driver with its tasks spread.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from fatiguebatch.batch.spreading import Spreader, Task

_ROUND = 32  # tasks for each worker

T = TypeVar("T")
Progress = Callable[[int, int], None]  # told the tasks done and the tasks known so far


class Round(NamedTuple):
    """Tasks that can run at once."""

    tasks: Sequence[Task]
    arrived: Callable[[Any], None] = lambda result: None  # told each result as soon as it comes


Plan = Generator[Round, list[Any], T]  # is sent each round's results, in the order of its tasks


def run_alone(plan: Plan[T]) -> T:
    """Carry a plan out here, one task after another."""
    try:
        tasks, arrived = next(plan)
        while True:
            results = []
            for task in tasks:
                results.append(task())
                arrived(results[-1])
            tasks, arrived = plan.send(results)
    except StopIteration as end:
        value: T = end.value
        return value


@dataclass(eq=False)
class _Running:
    plan: Plan[None]
    round: Round
    results: dict[int, Any] = field(default_factory=dict)


class Runner:
    """Carries out several plans side by side, and spreads their tasks."""

    def __init__(self, spreader: Spreader, progress: Progress | None = None) -> None:
        self.spreader, self._progress = spreader, progress
        self._done = self._known = 0
        self._ready: list[_Running] = []

    def run(self, plans: Iterable[Plan[None]]) -> None:
        """A plan is started only when there is room, so that few hold their tallies at once."""
        for plan in plans:
            self._advance(plan, None)
            while self._is_full():
                self._spread()
        while self._ready:
            self._spread()

    def _is_full(self) -> bool:
        ready = sum(len(one.round.tasks) for one in self._ready)
        return ready >= _ROUND and ready >= _ROUND * self.spreader.workers

    def _advance(self, plan: Plan[None], results: Any) -> None:
        try:
            while not (more := plan.send(results)).tasks:
                results = []
        except StopIteration:
            return
        self._ready.append(_Running(plan, more))

    def _spread(self) -> None:
        owners = [(one, at) for one in self._ready for at in range(len(one.round.tasks))]
        self._ready = []

        def receive(index: int, result: Any) -> None:
            one, at = owners[index]
            one.round.arrived(result)
            one.results[at] = result
            if len(one.results) == len(one.round.tasks):
                self._advance(one.plan, [one.results.pop(n) for n in range(len(one.results))])
            self._report(done=1)

        self._report(known=len(owners))
        self.spreader.spread([one.round.tasks[at] for one, at in owners], receive)

    def _report(self, done: int = 0, known: int = 0) -> None:
        self._done, self._known = self._done + done, self._known + known
        if self._progress:
            self._progress(self._done, self._known)
