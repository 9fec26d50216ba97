"""The keys of a detail that need more than a check of their type."""
