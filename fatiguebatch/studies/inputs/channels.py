"""The channels of logs that the options choose, as they are read or as details."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from fatiguebatch.channels.formulas import Formulas
from fatiguebatch.logs import Channel, Log, ReadOptions, find_channel
from fatiguebatch.studies.keywords import keys_of, several, take

if TYPE_CHECKING:
    from fatiguebatch.job.detail import Assessing, Detail
    from fatiguebatch.tally.rule import Rule


def chosen_groups(log: Log, asked: Sequence[str]) -> list[list[Channel]]:
    """The channels that ``--channel`` names, or else all, in groups that can be read together."""
    groups: dict[int, list[Channel]] = {}
    for channel in dict.fromkeys([find_channel(log, name) for name in asked] or log.channels):
        groups.setdefault(log.time_base(channel), []).append(channel)
    return list(groups.values())


def details_for(
    paths: Sequence[str], options: Mapping[str, Any], rule: "Rule", assessing: "Assessing"
) -> list["Detail"]:
    """A detail for each channel, or one for all of them where the options combine them."""
    from fatiguebatch.fleet.one_off import channel_names
    from fatiguebatch.job.calendar import zoned_periods
    from fatiguebatch.job.detail import Detail
    from fatiguebatch.signals import Repair, Stress

    def given(model: Any) -> dict[str, Any]:
        values = {key: options.get(key) for key in keys_of(model)}
        return {key: value for key, value in values.items() if value not in (None, ())}

    reading = take(ReadOptions, dict(options))
    periods = zoned_periods(options.get("exclude", ()), reading.timezone)
    repair, stress = Repair(**given(Repair) | {"exclude": periods}), given(Stress)
    formulas = Formulas.from_options(options.get("formula"))
    names = channel_names(paths, several(stress.pop("channel", ())), reading, formulas)
    if stress.keys() & {"weights", "hot_spot", "rosette"}:
        stresses = [Stress(channels=tuple(names), **stress)]
    else:
        stresses = [Stress(channel=name, **stress) for name in names]
    return [
        Detail(", ".join(map(str, one.inputs)), one, rule, repair, reading, assessing).using(
            formulas
        )
        for one in stresses
    ]
