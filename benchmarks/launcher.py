"""Run a command, and write its seconds and peak memory to a file.

A process is charged with the memory of the one that started it, so a small one has to stand between.
"""

import os
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    report, *command = sys.argv[1:]
    began = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(command[0], command, os.environ), 0)
    peak_gb = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    Path(report).write_text(f"{time.perf_counter() - began} {peak_gb}")
    sys.exit(os.waitstatus_to_exitcode(status))
