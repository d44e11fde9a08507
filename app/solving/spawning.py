"""Starting one of this package's modules as a process."""

import logging
import os
import re
import subprocess
import sys
import threading
from typing import IO, Any

# Solvers get their threads from `Options`. A numerical library's own pool would take other slots' cores, and its
# threads would not survive the fork.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# SCIP says this whenever it is given a way to be interrupted, and then works.
_HARMLESS = re.compile(rb"\[(scip_event\.c|gscip_event_handler\.cc):\d+\] ERROR: ")

_log = logging.getLogger("pathsmith.solver")


class Spawned(subprocess.Popen[bytes]):
    """What it and its libraries print as errors become lines of our own log."""

    def __init__(self, module: str, *arguments: str, **options: Any) -> None:
        # -P keeps the working folder off the import path: it may have an `app` or `engine` of its own.
        command = [sys.executable, "-P", "-m", f"app.solving.{module}", *arguments]
        super().__init__(command, stderr=subprocess.PIPE, env=os.environ | _ONE_THREAD, **options)
        self._relay = threading.Thread(target=_log_lines, args=(self.stderr,), daemon=True)
        self._relay.start()

    def hear_last_words(self) -> None:
        self._relay.join(2)


def _log_lines(stream: IO[bytes]) -> None:
    with stream:
        for line in stream:
            if not _HARMLESS.match(line):
                _log.error("%s", line.decode(errors="replace").rstrip())
