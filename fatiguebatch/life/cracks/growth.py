"""A crack's size now, and the duty at which it is taken to grow on."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fatiguebatch.fracture import Crack, CrackState, Loading, Outlook, assess_crack
from fatiguebatch.job.detail import Detail
from fatiguebatch.life.ledger import Ledger, crack_spectrum
from fatiguebatch.life.steps.operation import Worked
from fatiguebatch.tally.recent import spectrum_of


@dataclass(frozen=True, eq=False)
class Growth:
    """A crack's way from its last known size.

    An age is the hours at the governing duty that would have grown the crack as far as it came.
    """

    crack: Crack
    known: CrackState  # when it was new, or last measured
    logged: CrackState  # after the logs since then
    now: CrackState  # after the other hours too
    duties: dict[str, Loading]  # "whole", and "recent" where that is another

    @cached_property
    def outlooks(self) -> dict[str, Outlook]:
        """The future at each duty."""
        return {name: assess_crack(self.crack, one, self.now) for name, one in self.duties.items()}

    @cached_property
    def duty(self) -> str:
        """The name of the one that leaves fewer hours."""
        return min(self.duties, key=lambda name: self.outlooks[name].hours_to_critical)

    def life(self, state: CrackState, duty: str | None = None) -> float:
        """The hours from a size to the end, at the governing duty unless another is named."""
        duty = duty or self.duty
        if state == self.now:
            return self.outlooks[duty].hours_to_critical
        return assess_crack(self.crack, self.duties[duty], state).hours_to_critical

    @cached_property
    def pace(self) -> float:
        """The age that an hour of the whole history's duty adds."""
        if self.duty == "whole":
            return 1.0
        ratio = self.life(self.known) / (self.life(self.known, "whole") or math.nan)
        return ratio if ratio > 0 else 1.0

    def age(self, start: CrackState, end: CrackState, hours: float) -> float:
        """The age between two sizes that are some `hours` apart.

        Sizes tell it, unless the crack has stopped or has ended on its way.
        """
        age = self.life(start) - self.life(end)
        if not math.isfinite(age):
            return hours * self.pace
        return max(age, hours * self.pace if end.ended_by else 0.0)


def growth_of(ledger: Ledger, detail: Detail, hours: Worked) -> Growth:
    """The growth of a closed ledger's crack."""
    crack, operation = detail.crack, hours.operation
    assert crack is not None
    running = operation.running if operation.running > 0 else None
    peak = max(ledger.highest or 0.0, 0.0)
    ranges, counts, means = crack_spectrum(ledger.tally, detail, ledger.highest)
    now = logged = ledger.crack_state(detail)
    if running and operation.uninspected > 0 and len(ranges):  # It grew in the unlogged hours too.
        now = crack.advance(logged, ranges, counts * operation.uninspected / running, means, peak)
    duties = {"whole": Loading(ranges, counts, means, running, peak)}
    last = [period for period in ledger.recent if period not in ledger.faulty]
    is_last = np.isin(hours.periods["period"], last)
    seconds = float(hours.periods["seconds"][is_last].sum())
    if running and seconds > 0 and not is_last.all():
        spectrum = spectrum_of([ledger.recent[period] for period in last], crack.needs_means)
        duties["recent"] = Loading(*spectrum, seconds / 3600, peak)
    known = crack.start() if ledger.measured is None else crack.start(*ledger.measured)
    return Growth(crack, known, logged, now, duties)
