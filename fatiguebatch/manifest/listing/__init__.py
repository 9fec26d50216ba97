"""Finding a fleet's log files."""
