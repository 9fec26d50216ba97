"""What is worked out on request from a store, or from logs in its place."""
