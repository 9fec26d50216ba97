"""Which logs a machine has had, how each was counted, and how they make one history."""
