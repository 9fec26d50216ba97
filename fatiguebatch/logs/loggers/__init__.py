"""A module for each format that loggers write themselves.

Each has ``open_tables(source, options)``, and a row in the table of `logs.formats`.
"""
