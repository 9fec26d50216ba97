"""The sheet of one detail: its words, and the numbers behind its figures."""
