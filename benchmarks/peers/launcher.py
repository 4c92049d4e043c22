"""launcher.py LOG COMMAND...: run a command, and print its status, times and peak memory.

Linux counts a parent's memory into its child's peak. So the parent is this small script.
"""

import os
import sys
import time

log, *command = sys.argv[1:]
into_log = [
    (os.POSIX_SPAWN_OPEN, 1, log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600),
    (os.POSIX_SPAWN_DUP2, 1, 2),
]
began = time.perf_counter()
_, status, usage = os.wait4(
    os.posix_spawnp(command[0], command, os.environ, file_actions=into_log), 0
)
wall, cpu = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
print(os.waitstatus_to_exitcode(status), wall, cpu, usage.ru_maxrss * 1024)
