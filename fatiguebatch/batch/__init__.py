"""Logs → tallies: what to read, its tasks, and their spreading. Every command counts here."""
