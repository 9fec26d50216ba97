"""A log's channels and formulas of them, on one time base."""
