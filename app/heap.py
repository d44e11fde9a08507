"""Keeping the garbage collector away from what a process loads at its start."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collect_seldom() -> Iterator[None]:
    """Load modules and kernels without walking them again and again, and exempt them from later collections.

    That shortens the start, and spares a fork from touching, and so copying, every page.
    """
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*usual)
