"""The steps of an assessment. Each adds columns or flags to a detail's result."""
