"""Kernels made of many small steps. A step may not allocate, and only a kernel may call it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from engine.compiled import F

# Casts for kernels. A step is compiled anew for each type of argument, and a literal is a type of its own.
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]

_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "error_model": "numpy"}


def inlined(function: F) -> F:
    """A step that is merged into each caller, since passing it a state of many arrays would cost more than it does."""
    return njit(forceinline=True, **_OPTIONS)(function)


def subroutine(function: F) -> F:
    """A step that is long enough to be worth a call."""
    return njit(**_OPTIONS)(function)
