"""Saying how much memory a step will take, before it takes it, so that whoever runs the step can ration memory."""

from collections.abc import Callable
from contextvars import ContextVar

#: Hears each claim of the present request, and may raise to stop it. A job has none: its process has a cap instead.
warden: ContextVar[Callable[[str, int, bool], None] | None] = ContextVar("warden", default=None)


def claim(purpose: str, size_bytes: float, certain: bool = False) -> None:
    """Claims for different purposes add up; of those for one purpose, the largest counts.

    A `certain` size is one that will be needed, not an allowance, so that work which can never fit may be refused.
    """
    if hear := warden.get():
        hear(purpose, int(size_bytes), certain)
