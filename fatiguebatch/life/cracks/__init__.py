"""A detail's crack in the nightly job: its future, its next inspection and its risk."""
