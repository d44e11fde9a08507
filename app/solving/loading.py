"""Loading kernels into this process."""

import contextlib

from app.heap import collect_seldom
from engine.kernels.cache import NotCompiled, only_cached
from engine.kinds import warm_up


def load(name: str, may_compile: bool, is_alone: bool = False) -> bool:
    """Returns whether every kernel was there. `is_alone` says that no other work goes on in this process."""
    with contextlib.suppress(NotCompiled), collect_seldom():
        with contextlib.nullcontext() if may_compile else only_cached(in_every_thread=is_alone):
            warm_up(name)
        return True
    return False
