"""Starting the service's processes.

The template process is started before this one imports its own heavy modules, so that the two load side by side.
"""

import contextlib
import os
import queue
import resource
import signal
import socket
import ssl
import sys
import threading
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from pydantic import ValidationError

from api.policy import is_loopback
from app.heap import collect_seldom
from app.pcep.listener import Listener
from app.settings import Settings
from app.solving.compiler import Compiler
from app.solving.processes import SolverLost, Template
from db.errors import StorageError
from engine.kinds import KINDS

_BACKLOG = 2048


def serve(host: str, port: int, slots: int | None, demo: bool, pcep_at: tuple[str, int] | None = None) -> None:
    settings = _settings(slots)
    if demo and settings.slots == 0:
        _refuse("--demo needs a job slot, but --workers is 0")
    _check_certificate(settings)
    listener, routers = _listen(host, port, settings), pcep_at and _listen_for_routers(*pcep_at)
    with _process(settings, first="weights" if demo else None) as (compiler, template):
        with collect_seldom():
            from api.application import kernel_routes
            from app.background import Background
            from app.runtime import opened
            from app.server import Server

            kernel_routes()  # which imports every route
        with (
            opened(settings, template) as (services, worker),
            contextlib.closing(Background(services, routers)) as background,
        ):
            server = Server(services, settings, worker, listener, demo, background, compiler)
            # uvicorn raises the signal again after it has stopped, which must not cut the worker's drain short.
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, server.handle_exit)
            server.serve_until_stopped()


def work(slots: int | None) -> None:
    settings = _settings(slots)
    if settings.slots == 0:
        _refuse("a worker needs at least one job slot")
    with _process(settings) as (_, template):
        from app.runtime import opened

        with opened(settings, template) as (_, worker):
            assert worker is not None
            worker.start()
            _stop_signal().wait()


def speak_pcep(host: str, port: int) -> None:
    settings, routers = _settings(0), _listen_for_routers(host, port)
    with _process(settings):
        with collect_seldom():
            from app.background import Background
            from app.runtime import opened
            from engine.paths.policies.planner import warm_up

            warm_up()
        with opened(settings, None) as (services, _), contextlib.closing(Background(services, routers)) as background:
            stop = _stop_signal()
            background.start()
            stop.wait()


def _stop_signal() -> threading.Event:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    return stop


def compile_kernels() -> None:
    from api.application import kernel_routes

    names, outcomes = [*KINDS, *kernel_routes()], queue.SimpleQueue[tuple[str, bool]]()
    with contextlib.closing(Compiler(read_settings().cores)) as compiler:
        for name in names:
            compiler.hurry(name)
            compiler.compile(name, partial(lambda *outcome: outcomes.put(outcome), name))
        for name, has_worked in (outcomes.get() for _ in names):
            if not has_worked:
                _refuse(f"the kernels of {name} could not be compiled")


@contextlib.contextmanager
def _process(settings: Settings, first: str | None = None) -> Iterator[tuple[Compiler, Template | None]]:
    """Start loading the solvers if there are job slots, and turn a failure to start into a sentence."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with contextlib.suppress(ValueError, OSError):  # each waiting controller holds a socket
        resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    try:
        with contextlib.ExitStack() as stack:
            compiler, template = stack.enter_context(contextlib.closing(Compiler(settings.cores))), None
            if settings.slots:
                template = stack.enter_context(contextlib.closing(Template(compiler)))
                if first:
                    template.solvers.need(first)
                template.solvers.expect(KINDS)
            yield compiler, template
    except (StorageError, SolverLost, OSError) as error:
        _refuse(str(error))


def _settings(slots: int | None) -> Settings:
    return read_settings() if slots is None else read_settings(workers=slots)


def read_settings(**overrides: Any) -> Settings:
    try:
        return Settings(**overrides)
    except ValidationError as error:
        _refuse("; ".join(f"PATHSMITH_{str(one['loc'][0]).upper()}: {one['msg']}" for one in error.errors()))


def _check_certificate(settings: Settings) -> None:
    certificate, key = settings.tls_certificate, settings.tls_key
    if not certificate:
        if key:
            _refuse("PATHSMITH_TLS_KEY is set without PATHSMITH_TLS_CERTIFICATE, so the port would not speak TLS")
        return
    for name, file in (("CERTIFICATE", certificate), ("KEY", key or certificate)):
        try:
            Path(file).read_bytes()
        except OSError as error:
            _refuse(f"PATHSMITH_TLS_{name}: cannot read {file}: {error.strerror}")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
    except ssl.SSLError:
        _refuse("PATHSMITH_TLS_CERTIFICATE and PATHSMITH_TLS_KEY must be a PEM certificate and its unencrypted key")


def _listen(host: str, port: int, settings: Settings) -> socket.socket:
    if not (settings.has_tokens or settings.allow_open or is_loopback(host)):
        _refuse(f"{host} would be open to anybody: set PATHSMITH_API_TOKENS, or PATHSMITH_ALLOW_OPEN=true")
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=_BACKLOG
        )
    except OSError as error:
        _refuse(f"cannot listen on {host} port {port}: {error.strerror}")


def _listen_for_routers(host: str, port: int) -> Listener:
    try:
        return Listener(host, port)
    except OSError as error:
        _refuse(f"cannot listen for PCEP on IPv4 address {host} port {port}: {error.strerror}")


def _refuse(why: str) -> NoReturn:
    sys.exit(f"pathsmith: {why}")
