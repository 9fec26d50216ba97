"""What the job says of each machine's use, and its hour-meter readings."""
