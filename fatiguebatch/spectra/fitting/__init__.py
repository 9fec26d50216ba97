"""From counted cycles to a fitted model, with its intervals and its quality."""
