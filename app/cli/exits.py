"""How a command ends."""

from enum import IntEnum


class Exit(IntEnum):
    ANSWERED = 0
    #: The server is unreachable or refuses the token, or the job failed.
    FAILED = 1
    #: As for the argument parser's own errors.
    BAD_INPUT = 2
    INFEASIBLE = 3
    #: No answer was found, and none was proved impossible.
    UNKNOWN = 4
    INTERRUPTED = 130

    @classmethod
    def of_status(cls, status: str | None) -> "Exit":
        return {"optimal": cls.ANSWERED, "feasible": cls.ANSWERED, "infeasible": cls.INFEASIBLE}.get(
            status or "", cls.UNKNOWN
        )


class Failure(Exception):
    """Ends the command with some lines on standard error. `problem` is the server's document, if it sent one."""

    def __init__(self, *lines: str, status: Exit = Exit.BAD_INPUT, problem: dict[str, object] | None = None) -> None:
        super().__init__(*lines)
        self.lines, self.status, self.problem = lines, status, problem
