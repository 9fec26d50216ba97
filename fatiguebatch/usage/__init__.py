"""What a machine did, beside what its gauges saw: hour meters, work modes and lifts."""
