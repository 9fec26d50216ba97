"""Delimited text as a table: its encoding, its layout, its numbers and its flawed lines."""
