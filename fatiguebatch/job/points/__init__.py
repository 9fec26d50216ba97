"""Details made from a table of unit-load stresses, one for each point."""
