"""Putting a detail's logs in order, where their times may overlap or be wrong."""
