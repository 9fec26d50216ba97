"""Faults that show only when a log is judged against its machine's others."""
