"""The frame of a line reader: a class whose methods each take the lines that match a pattern."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from engine.formats.drafting.units import BYTE_PER_S, convert, scale_of
from engine.formats.drafting.values import number
from engine.formats.lsdb.database import Database

Handler = TypeVar("Handler", bound=Callable[..., None])
FLAGS = re.IGNORECASE | re.ASCII

IPV4 = r"\d{1,3}\.\d{1,3}\.\d{1,3}\.\d{1,3}"
#: A number and any unit after it.
RATE = r"(\d[\d.]*(?:e\+?\d+)?) ?\(?([kmgt]?(?:bits?|bytes?|b)(?:ps|/s(?:ec)?))?"
_GROUP = re.compile(r"(?<!\\)\((?!\?)")
_LINES_REMEMBERED = 20_000


def on(*patterns: str, opens: bool = False) -> Callable[[Handler], Handler]:
    """Call the method with the groups of a line that starts so. With `opens`, such a line tells this dialect.

    Lines come trimmed, with single spaces and none before a colon. Letter case is ignored, and the first match wins.
    """

    def mark(method: Handler) -> Handler:
        method.__dict__["rules"] = [(pattern, opens) for pattern in patterns]
        return method

    return mark


def any_of(patterns: list[str]) -> re.Pattern[str]:
    """One pattern whose match has the number of the alternative, from 1, as its `lastindex`."""
    return re.compile("|".join(f"(?:{_GROUP.sub('(?:', pattern)})()" for pattern in patterns), FLAGS)


class LineReader(ABC):
    openers: ClassVar[list[str]]
    _rules: ClassVar[list[tuple[str, Callable[..., None]]]]

    def __init_subclass__(cls) -> None:
        methods = [one for base in cls.__mro__ for one in vars(base).values() if hasattr(one, "rules")]
        cls._rules = [(pattern, one) for one in methods for pattern, _ in one.rules]
        cls.openers = [pattern for one in methods for pattern, opens in one.rules if opens]

    def __init__(self, database: Database) -> None:
        self.database = database
        #: The line as it was written.
        self.raw = ""
        self._any = any_of([pattern for pattern, _ in self._rules])
        self._each = [(re.compile(pattern, FLAGS), method) for pattern, method in self._rules]
        self._known: dict[str, tuple[Callable[..., None], tuple[Any, ...]]] = {}
        self.begin("")

    @abstractmethod
    def begin(self, command: str) -> None:
        """Forget where we were: the output of another command follows."""

    def take(self, line: str, raw: str) -> bool:
        """Whether the line is one of this dialect's."""
        call = self._known.get(line)
        if call is None:
            found = self._any.match(line)
            if not found or not found.lastindex:
                return False
            pattern, method = self._each[found.lastindex - 1]
            if len(self._known) == _LINES_REMEMBERED:
                self._known.clear()
            call = self._known[line] = method, (pattern.match(line) or found).groups()
        self.raw = raw
        call[0](self, *call[1])
        return True


def rate_mbps(amount: str, unit: str | None) -> float:
    """Without a unit it is in bytes a second, as on the wire."""
    return convert(number(amount, "the bandwidth"), scale_of(unit, "rate") if unit else BYTE_PER_S)


def word_after(keyword: str, command: str) -> str | None:
    found = re.search(rf"\b{keyword} (?!all\b)([^\s|]+)", command)
    return found[1] if found else None
