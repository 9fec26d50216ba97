"""The job file, as frozen values."""
