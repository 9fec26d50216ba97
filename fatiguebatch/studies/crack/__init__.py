"""A crack's life under a loading, and the growth law of a test."""
