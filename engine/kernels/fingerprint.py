"""A digest of all that goes into a compiled kernel, and of nothing else.

A kernel holds the code of whatever it calls and the value of each constant that it reads, wherever those are defined.
Comments, line numbers and the rest of a file play no part, so an edit recompiles only the kernels that it changes.
"""

import dis
import hashlib
from collections.abc import Iterator
from functools import cache
from itertools import chain
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

_NAMES_A_GLOBAL = {dis.opmap["LOAD_GLOBAL"], dis.opmap["LOAD_NAME"]}


def fingerprint(function: Any, arguments: Any = ()) -> str:
    """Of a function, plain or compiled, for these numba types."""
    return hashlib.sha256("\0".join(_describe((function, arguments), {})).encode()).hexdigest()[:20]


def _describe(thing: Any, seen: dict[int, int]) -> Iterator[str]:
    if isinstance(thing, FunctionType):
        yield from _describe_function(thing, seen)
    elif isinstance(thing, types.BaseNamedTuple):
        yield from _describe((thing.instance_class, thing.types), seen)
    elif isinstance(thing, types.BaseTuple):
        yield from _describe(thing.types, seen)
    elif isinstance(thing, types.Type):
        yield str(thing)
    elif isinstance(thing, tuple | list):
        yield f"{type(thing).__name__} of {len(thing)}"
        for item in thing:
            yield from _describe(item, seen)
    elif isinstance(thing, CodeType):
        yield f"{thing.co_code.hex()} {thing.co_names} {thing.co_varnames}"
        yield from _describe(thing.co_consts, seen)
    elif isinstance(thing, ModuleType):
        yield thing.__name__
    elif isinstance(thing, type):
        yield f"{thing.__module__}.{thing.__qualname__} {getattr(thing, '_fields', '')}"
        yield repr(getattr(thing, "_field_defaults", ""))
    elif isinstance(thing, np.ndarray):
        yield f"{thing.dtype} {thing.shape} {thing.tobytes().hex()}"
    elif isinstance(thing, set | frozenset):
        yield repr(sorted(map(repr, thing)))
    elif hasattr(thing, "py_func"):
        yield repr(sorted(thing.targetoptions.items()))
        yield from _describe(thing.py_func, seen)
    elif hasattr(thing, "_defn"):  # an intrinsic
        yield from _describe(thing._defn, seen)
    else:
        yield getattr(thing, "__name__", None) or repr(thing)


@cache
def _globals_of(code: CodeType) -> list[str]:
    return [step.argval for step in dis.get_instructions(code) if step.opcode in _NAMES_A_GLOBAL]


def _describe_function(function: FunctionType, seen: dict[int, int]) -> Iterator[str]:
    if id(function) in seen:
        yield f"function {seen[id(function)]}"
        return
    seen[id(function)] = len(seen)
    codes = [function.__code__]
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    names = [name for code in codes for name in code.co_names]
    read = [function.__globals__.get(name) for name in dict.fromkeys(chain.from_iterable(map(_globals_of, codes)))]
    package = function.__module__.partition(".")[0]
    for module in read:
        if isinstance(module, ModuleType) and module.__name__.partition(".")[0] == package:
            read += [vars(module)[name] for name in names if not isinstance(vars(module).get(name, module), ModuleType)]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    yield f"{function.__module__}.{function.__qualname__}"
    yield from _describe((function.__code__, function.__defaults__, enclosed, read), seen)
