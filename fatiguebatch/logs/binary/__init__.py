"""A module for each binary format.

Each has ``open_tables(source, options)``, and a row in the table of first bytes in `logs.opening`.
"""
