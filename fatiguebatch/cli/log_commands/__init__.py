"""The commands that work on logs given by name."""
