"""Which columns of a table tell the time, and how their values become a clock's ticks."""
