"""The commands that study a spectrum, a crack, a curve or a design."""
