"""One machine's part of a run."""
