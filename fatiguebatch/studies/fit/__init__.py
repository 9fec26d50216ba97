"""Spectrum fits, and what follows from them."""
