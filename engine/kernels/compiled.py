"""How hot loops are compiled: as kernels, and as steps, which only a kernel may call and which may not allocate."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import config, njit, types
from numba.extending import intrinsic

from engine.kernels.cache import cached
from engine.kernels.shortcuts import LeanCompiler, Step

F = TypeVar("F", bound=Callable[..., Any])

# Casts for kernels. A function is compiled anew for each type of argument. To a kernel, a literal is a type too.
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]

_KERNEL = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function, cached on disk, to run without the interpreter lock. Division by zero follows IEEE 754."""
    return cached(njit(**_KERNEL)(function))


def lean_kernel(function: F) -> F:
    """A kernel that neither allocates nor returns an array, and so need not count references to its arguments."""
    return cached(njit(**_KERNEL, _nrt=False, pipeline_class=LeanCompiler)(function))


def inlined(function: F) -> F:
    """A step that is merged into each caller, since passing it a state of many arrays would cost more than it does."""
    return _step(function, forceinline=True)


def subroutine(function: F) -> F:
    """A step that is long enough to be worth a call."""
    return _step(function)


def _step(function: Any, **options: bool) -> Any:
    return function if config.DISABLE_JIT else Step(function, _nrt=False, error_model="numpy", **options)


@intrinsic
def _is_raised(_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        byte = builder.load_atomic(context.make_array(flag)(context, builder, arguments[0]).data, "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, byte.type(0))

    return types.boolean(flag), generate


#: Inside a kernel, whether a `Deadline.flag` is up. The compiler could hoist a plain `flag[0]` out of its loop.
is_raised: Callable[[Any], bool] = _is_raised
