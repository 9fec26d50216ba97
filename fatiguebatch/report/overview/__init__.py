"""The overview of a fleet: what to inspect, what is in doubt, the map and the table."""
