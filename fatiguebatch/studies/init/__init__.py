"""A first job file, from the logs in a folder."""
