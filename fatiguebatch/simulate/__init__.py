"""Synthetic strain histories and logs of excavators and cranes, for demonstrations and benchmarks.

The histories are believable, but describe no real machine: never design from them.
"""

from fatiguebatch.simulate.files import Machine, write_fleet, write_log
from fatiguebatch.simulate.gauges import channels, history

__all__ = ["Machine", "channels", "history", "write_fleet", "write_log"]
