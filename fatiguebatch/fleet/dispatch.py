"""Carrying out machines' orders, round by round, until nothing is left to read."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from fatiguebatch.fleet.assembly import CountedLog, assemble
from fatiguebatch.fleet.executor import Spread
from fatiguebatch.fleet.machine import Machine, Order
from fatiguebatch.fleet.task import Outcome, Task, problem_of, tasks_for

# Told the tasks done and the tasks known so far.
Progress = Callable[[int, int], None]


@dataclass(eq=False)
class _Pending:
    machine: Machine
    order: Order
    first: int  # its first task's index
    size: int
    outcomes: dict[int, Outcome] = field(default_factory=dict)


def dispatch(
    machines: Sequence[Machine],
    spread: Spread,
    entered: Callable[[Machine, CountedLog], None],
    finished: Callable[[Machine], None],
    progress: Progress | None = None,
    witness: bool = False,
) -> None:
    """Read all that the machines ask for. Both callbacks come in the caller's thread.

    A machine is finished as soon as its own logs are in, so that its tallies can be let go.
    """
    queue: list[tuple[Machine, Order]] = []
    tasks: list[Task] = []
    owners: list[_Pending] = []
    unread: Counter[Machine] = Counter()
    done = known = 0

    def ask(machine: Machine) -> None:
        machine.retire_replaced()
        orders = machine.orders()
        queue.extend((machine, order) for order in orders)
        unread[machine] = len(orders)
        if not orders:
            finished(machine)

    def receive(index: int, outcome: Outcome | Exception) -> None:
        nonlocal done
        log = owners[index]
        if isinstance(outcome, Exception):
            outcome = Outcome(problem=problem_of(outcome, log.order.file.location))
        log.outcomes[index] = outcome
        if len(log.outcomes) == log.size:
            parts = [log.outcomes.pop(log.first + part) for part in range(log.size)]
            counted = assemble(log.order.wants, parts)
            log.machine.enter(log.order, counted)
            entered(log.machine, counted)
            unread[log.machine] -= 1
            if not unread[log.machine]:
                ask(log.machine)
        done += 1
        if progress:
            progress(done, known)

    for machine in machines:
        ask(machine)
    while queue:
        tasks.clear()
        owners.clear()
        for machine, order in queue:
            some = tasks_for(order.file, order.wants, order.digest, witness)
            owners += [_Pending(machine, order, len(tasks), len(some))] * len(some)
            tasks += some
        queue.clear()
        known += len(tasks)
        if progress:
            progress(done, known)
        spread(tasks, receive)
