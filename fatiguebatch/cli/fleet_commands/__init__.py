"""The commands that work on a job and its store."""
