"""The tally: recording a stretch of history, and merging and closing what was recorded."""
