"""The private service behind a command that is given no server: a database and a socket in a temporary folder.

It is a process in a session of its own, so that Ctrl-C reaches only the command, which can then ask for the best
answer so far. It ends, and takes the folder with it, as soon as the command does, however that comes about.
"""

import contextlib
import gc
import importlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from db.errors import StorageError

# The address of a Unix socket holds about 100 bytes.
_LONGEST_FOLDER = 70
# New objects between collections. Nearly all that so short a life makes is modules, which are never garbage.
_SELDOM = 500_000


@contextlib.contextmanager
def private_service(needs: Sequence[str]) -> Iterator[str]:
    """Start a service. It loads what it `needs`: kinds of job, and modules of `api.routes` that work to a time limit.

    If it needs any kind, it offers no others. Its socket holds requests until it is ready.
    """
    base = tempfile.gettempdir()
    base = base if len(os.fsencode(base)) <= _LONGEST_FOLDER else "/tmp"
    with tempfile.TemporaryDirectory(prefix="pathsmith-", dir=base, ignore_cleanup_errors=True) as folder:
        address = str(Path(folder, "socket"))
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(address)
            listener.listen()
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, folder, str(listener.fileno()), *needs],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                start_new_session=True,
            )
        with process:
            try:
                yield address
            finally:
                process.kill()  # its solver processes notice, and follow


def _serve(folder: str, listener: socket.socket, needs: Sequence[str]) -> None:
    from api.machine import usable_cores
    from app.solving.compiler import Compiler
    from app.solving.processes import Template
    from engine.kinds import keep_only

    gc.set_threshold(_SELDOM)
    routes = [name for name in needs if name.startswith("api.routes.")]
    template = None
    if kinds := [name for name in needs if name not in routes]:
        keep_only([*kinds, "estimate"])  # any command's demands may be an estimate
        template = Template(Compiler(usable_cores()))
        for kind in kinds:
            template.solvers.need(kind)  # first, so that it loads side by side with this process

    import uvicorn

    from api.application import create_application
    from api.on_demand import RoutesOnDemand
    from app.launch import read_settings
    from app.runtime import opened

    settings = read_settings(
        database_url=f"sqlite:///{folder}/pathsmith.db", api_tokens=[], read_tokens=[], workers=1, log_level="error"
    )
    with opened(settings, template, is_scratch=True) as (services, worker):
        if worker:
            threading.Thread(target=worker.start, daemon=True).start()
        for name in routes:
            importlib.import_module(name).warm_up()
        app = RoutesOnDemand(create_application(services, routes=()))
        gc.freeze()
        uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False, ws="none")).run([listener])


def _main(folder: str, descriptor: str, *needs: str) -> None:
    def end() -> NoReturn:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    def end_with_the_command() -> None:
        os.read(sys.stdin.fileno(), 1)
        end()

    def end_on_failure(failure: threading.ExceptHookArgs) -> None:
        """Without its worker, the service would keep a job queued for ever."""
        traceback.print_exception(failure.exc_value)
        end()

    threading.excepthook = end_on_failure
    threading.Thread(target=end_with_the_command, daemon=True).start()
    try:
        _serve(folder, socket.socket(fileno=int(descriptor)), needs)
    except (StorageError, OSError) as error:
        print(f"pathsmith: {error}", file=sys.stderr, flush=True)
        end()


if __name__ == "__main__":
    _main(*sys.argv[1:])
