"""The CPU time behind timings.csv."""

import os
import time


def cpu_seconds() -> float:
    """Of this process, and of the programs that it ran and waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
