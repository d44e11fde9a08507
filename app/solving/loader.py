"""Getting kernels into a process: at once if they are on disk, and else when they have been compiled."""

import logging
import queue
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial

from app.solving.compiler import Compiler

_log = logging.getLogger("pathsmith.solver")


class Loader:
    """Loads one thing at a time, in a thread of its own."""

    def __init__(self, compiler: Compiler, load: Callable[[str, bool], bool]) -> None:
        """`load` takes a name and whether it may compile, and returns whether it had every kernel."""
        self._compiler, self._load = compiler, load
        self._lock = threading.Lock()
        self._loaded: dict[str, Future[None]] = {}
        self._missing: set[str] = set()
        self._steps: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        threading.Thread(target=self._run, daemon=True).start()

    def expect(self, names: Iterable[str]) -> None:
        """Load these, and compile what is missing when there is nothing better to do."""
        for name in names:
            self.when_loaded(name)

    def need(self, name: str) -> Future[None]:
        """The same for something that is waited for."""
        self._compiler.hurry(name)
        return self.when_loaded(name)

    def when_loaded(self, name: str) -> Future[None]:
        with self._lock:
            known = self._loaded.get(name)
            if known is None or (known.done() and known.exception()):  # a failure is tried again
                self._loaded[name] = Future()
                self._loaded[name].set_running_or_notify_cancel()  # so that no waiter can cancel it for the others
                self._steps.put(partial(self._try, name, self._loaded[name], False))
            return self._loaded[name]

    def is_compiling(self, name: str) -> bool:
        return name in self._missing

    def settle(self) -> None:
        """Wait until all that is expected is loaded, or being compiled. Raises if something cannot be loaded."""
        with self._lock:
            expected = list(self._loaded.values())
        reached = threading.Event()
        self._steps.put(reached.set)
        reached.wait()
        for loaded in expected:
            if loaded.done():
                loaded.result()

    def _run(self) -> None:
        while True:
            self._steps.get()()

    def _try(self, name: str, loaded: Future[None], may_compile: bool) -> None:
        try:
            if not self._load(name, may_compile):
                _log.info("compiling", extra={"facts": {"kernels": name}})
                self._missing.add(name)
                # If the compiler fails, or no folder can keep what it makes, the second try compiles for itself.
                self._compiler.compile(name, lambda _: self._steps.put(partial(self._try, name, loaded, True)))
                return
        except Exception as error:
            self._missing.discard(name)
            loaded.set_exception(error)
        else:
            self._missing.discard(name)
            loaded.set_result(None)
