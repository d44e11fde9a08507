"""Where compiled kernels are kept: one file for each, named by its fingerprint.

Numba's own cache is keyed on the file that defines a kernel, so it would go on running the old code of a step in
another file, and its index can be spoilt by two processes that compile at once.
"""

import contextlib
import fcntl
import os
import pickle
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from engine.kernels.fingerprint import fingerprint
from engine.kernels.shortcuts import CONVENTION

_UNUSED_S = 30 * 86400
# The process that compiles a kernel may have been suspended, so others do not wait for it for ever.
_PATIENCE_S = 120
_OURS = "*-" + "[0-9a-f]" * 20 + ".nbc*"

#: The threads that may not compile. None stands for all.
_barred: list[int | None] = []


class NotCompiled(BaseException):
    """A kernel is not on disk. Like a cancellation, this must pass through code that handles errors."""


@contextlib.contextmanager
def only_cached(in_every_thread: bool) -> Iterator[None]:
    """Within the block, a kernel that would have to be compiled raises `NotCompiled`."""
    _barred.append(thread := None if in_every_thread else threading.get_ident())
    try:
        yield
    finally:
        _barred.remove(thread)


def folders() -> list[Path]:
    """Where kernels are looked for. New ones go to the first that can be written."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    own = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "pathsmith"  # noqa: PTH111
    return [Path(chosen) if chosen else Path(__file__).with_name("__pycache__"), own]


class _KernelCache(caching.NullCache):
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._compile = dispatcher, dispatcher.compile
        self._turns = contextlib.ExitStack()

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, self._turns:
            return self._compile(signature)

    @cached_property
    def _code(self) -> str:
        return fingerprint(self._dispatcher)

    def _name(self, signature: Any, codegen: Any) -> str:
        machine = (numba.__version__, sys.implementation.cache_tag, codegen.magic_tuple(), numba.config.BOUNDSCHECK)
        function = self._dispatcher.py_func
        digest = fingerprint((self._code, machine, CONVENTION), signature)
        return f"{function.__module__}.{function.__name__}-{digest}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # all that loading needs of `context.refresh`, which imports the whole compiler
        name = self._name(signature, context.codegen())
        if found := _read(name, context):
            return found
        if None in _barred or threading.get_ident() in _barred:
            raise NotCompiled(name)
        self._turns.enter_context(_turn_to_compile(name))
        return _read(name, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        content = serialize.dumps(compiled._reduce())
        name = self._name(signature, compiled.codegen)
        for folder in folders():
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                with tempfile.NamedTemporaryFile(dir=folder, prefix=name, suffix=".part", delete=False) as part:
                    part.write(content)
                Path(part.name).chmod(0o644)
                Path(part.name).replace(folder / name)
                _prune(folder)
                return


def _read(name: str, context: Any) -> Any:
    for file in (folder / name for folder in folders()):
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            found = compiler.CompileResult._rebuild(context, *pickle.loads(file.read_bytes()))
            with contextlib.suppress(OSError):
                os.utime(file)
            return found
    return None


def _prune(folder: Path) -> None:
    """Go by last use, not by version: several installations may share a folder."""
    for file in folder.glob(_OURS):
        with contextlib.suppress(OSError):
            if time.time() - file.stat().st_mtime > _UNUSED_S:
                file.unlink()


@contextlib.contextmanager
def _turn_to_compile(name: str) -> Iterator[None]:
    """Wait for any other process that is compiling this kernel. The lock only saves work, so it may fail."""
    with contextlib.ExitStack() as stack:
        for folder in folders():
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                lock = stack.enter_context((path := folder / f"{name}.lock").open("w"))
                stack.callback(_remove, path)
                give_up_at = time.monotonic() + _PATIENCE_S
                while time.monotonic() < give_up_at:
                    with contextlib.suppress(BlockingIOError):
                        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(0.05)
                break
        yield


def _remove(file: Path) -> None:
    with contextlib.suppress(OSError):
        file.unlink()


def cached(dispatcher: Any) -> Any:
    """Have a numba function keep what it compiles."""
    if hasattr(dispatcher, "_cache"):  # not with NUMBA_DISABLE_JIT
        dispatcher._cache = _KernelCache(dispatcher)
        dispatcher.compile = dispatcher._cache.compile
    return dispatcher
