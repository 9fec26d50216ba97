"""Every cycle of some logs, with its place in them. What a tally sums up, this lists in full."""
