"""Logs → every cycle, with its place in the logs. What a tally sums up, this lists in full."""
