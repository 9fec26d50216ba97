"""What is worked out from the results of a whole fleet."""
