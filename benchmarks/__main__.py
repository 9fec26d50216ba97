"""Every benchmark of speed and memory, each in a process of its own: python -m benchmarks"""

import subprocess
import sys

NAMES = """
    counting job engine shapes points
    text_reading health_cost fit_speed crack_growth risk report_size
"""

for name in NAMES.split():
    print(f"## {name}\n", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
