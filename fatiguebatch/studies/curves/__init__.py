"""S-N curves by name, and from test results."""
