"""What a report is asked to cover."""

from dataclasses import dataclass
from typing import Literal

from app.cli.options import Effort, Network
from app.cli.routing import Goal, Routers
from app.cli.weights import Rules

Failing = Literal["links", "nodes", "srlgs"]


@dataclass(frozen=True)
class Brief:
    network: Network
    #: As `--demands` names them. Maps, failures and steps are for the first.
    traffic: list[str]
    counters: str | None
    rules: Rules
    ecmp: bool
    #: If it is given, nothing is optimized.
    goal: Goal
    step: str | None
    fail: Failing
    routers: Routers
    effort: Effort
