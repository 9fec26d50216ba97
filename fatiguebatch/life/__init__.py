"""Tallies → a ledger for each detail → its result."""
