"""A module for each general binary format, and what all binary formats share.

Each has ``open_tables(source, options)``, and a row in the table of `logs.formats`.
"""
