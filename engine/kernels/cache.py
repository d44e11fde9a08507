"""Where compiled kernels are kept: one file for each, named by its fingerprint.

Numba's own cache is keyed on the file that defines a kernel, so it would go on running the old code of a step in
another file, and its index can be spoilt by two processes that compile at once.
"""

import contextlib
import os
import pickle
import sys
import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize

from engine.kernels.fingerprint import fingerprint


def folders() -> list[Path]:
    """Where kernels are looked for. New ones go to the first that can be written."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    own = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "pathsmith"  # noqa: PTH111
    return [Path(chosen) if chosen else Path(__file__).with_name("__pycache__"), own]


class _KernelCache(caching.NullCache):
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    @cached_property
    def _code(self) -> str:
        return fingerprint(self._dispatcher)

    def _name(self, signature: Any, codegen: Any) -> str:
        machine = (numba.__version__, sys.implementation.cache_tag, codegen.magic_tuple(), numba.config.BOUNDSCHECK)
        function = self._dispatcher.py_func
        return f"{function.__module__}.{function.__name__}-{fingerprint((self._code, machine), signature)}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        name = self._name(signature, context.codegen())
        for folder in folders():
            with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
                return compiler.CompileResult._rebuild(context, *pickle.loads((folder / name).read_bytes()))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        content = serialize.dumps(compiled._reduce())
        for folder in folders():
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                with tempfile.NamedTemporaryFile(dir=folder, suffix=".part", delete=False) as part:
                    part.write(content)
                Path(part.name).chmod(0o644)
                Path(part.name).replace(folder / self._name(signature, compiled.codegen))
                return


def cached(dispatcher: Any) -> Any:
    """Have a numba function keep what it compiles."""
    if hasattr(dispatcher, "_cache"):  # not with NUMBA_DISABLE_JIT
        dispatcher._cache = _KernelCache(dispatcher)
    return dispatcher
