"""What the engine raises. A sound question with no answer is a result, not an error."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from pydantic import ValidationError

#: Nobody reads more, and each takes memory.
MOST_FAULTS = 100


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and a JSON pointer to where it is."""

    pointer: str
    detail: str


class InputError(ValueError):
    """The input cannot be used as it stands."""

    def __init__(self, faults: Sequence[Fault], code: str = "invalid_input") -> None:
        self.faults = list(faults[:MOST_FAULTS])
        self.code = code
        super().__init__(self.faults, code)

    def __str__(self) -> str:
        told = some((fault.detail for fault in self.faults), most=3, separator="; ")
        return f"{told}, at least" if len(self.faults) == MOST_FAULTS else told

    @classmethod
    def at(cls, pointer: str, detail: str, code: str = "invalid_input") -> "InputError":
        return cls([Fault(pointer, detail)], code)

    @classmethod
    def from_validation(cls, error: ValidationError) -> "InputError":
        return cls([fault_from(one["loc"], one["type"], one["msg"]) for one in error.errors(include_url=False)])


def first_faults(faults: Iterable[Fault]) -> list[Fault]:
    """As many as are reported. Given a generator, it makes no more than those."""
    return list(islice(faults, MOST_FAULTS))


class CheckFailed(AssertionError):
    """A solver offered an answer that does not hold. This is a defect of the solver, never of the input."""


def require(condition: object, complaint: str) -> None:
    """The assertion of checkers: unlike `assert`, it cannot be switched off."""
    if not condition:
        raise CheckFailed(complaint)


def some(names: Iterable[str], most: int = 10, separator: str = ", ") -> str:
    """List names in a sentence, cut short with a count when they are many."""
    listed = list(names)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return separator.join(listed[:most]) + rest


def fault_from(location: Sequence[str | int], kind: str, message: str) -> Fault:
    """Turn one of pydantic's errors into a fault. Steps in angle brackets are union tags, not fields."""
    steps = [str(step)[:1024] for step in location if not str(step).startswith("<")]
    pointer = "".join("/" + step.replace("~", "~0").replace("/", "~1") for step in steps)
    unknown = kind in ("extra_forbidden", "unexpected_keyword_argument")
    detail = "unknown field" if unknown else message.removeprefix("Value error, ")
    return Fault(pointer, f"{'.'.join(steps)}: {detail}" if steps else detail)
