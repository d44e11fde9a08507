"""All that a report tells."""

import math
from dataclasses import dataclass

from app.cli.report.brief import Brief
from app.cli.terminal import Row
from engine.model.network import Network
from engine.routers.config import Config
from engine.routers.dialects import Protocol


@dataclass(frozen=True)
class State:
    """The network under one set of weights."""

    #: The replies of `evaluate`, for each demand set.
    evaluations: list[Row]
    #: The result of `failures`, if it ended in time.
    failures: Row | None

    @property
    def evaluation(self) -> Row:
        return self.evaluations[0]

    @property
    def worst_failure(self) -> Row | None:
        return self.failures["scenarios"][0] if self.failures and self.failures["scenarios"] else None


@dataclass(frozen=True)
class Step:
    number: int
    #: As the `rollout` job gives it, with `changes`.
    stage: Row
    #: None if no configuration can be written. A warning says why.
    forward: Config | None
    back: Config | None


@dataclass(frozen=True)
class Findings:
    brief: Brief
    network: Network
    protocol: Protocol
    #: The stored topology's, if it is one.
    revision: int | None
    digests: dict[str, str]
    credit: str | None
    #: What to call each demand set.
    set_names: list[str]
    before: State
    after: State
    #: The reply of `link-demands` for today's busiest arc.
    filling: Row | None
    #: The results of the jobs, where they were run and have an answer.
    optimized: Row | None
    rollout: Row | None
    #: Arcs with their `old` and `new` weights.
    changes: list[Row]
    #: None if no safe order was found.
    steps: list[Step] | None
    warnings: list[str]
    was_stopped: bool


def heat(load: Row) -> float:
    """An arc's utilization. Traffic on capacity 0 has none, and is the worst."""
    return load["utilization"] if load["utilization"] is not None else math.inf if load["load_mbps"] else 0.0


def peak(outcome: Row) -> float:
    return math.inf if outcome["max_utilization"] is None else outcome["max_utilization"]


def rises(old: float, new: float) -> bool:
    return new > old and not math.isclose(old, new, rel_tol=1e-6)
