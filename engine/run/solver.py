"""The one shape of every solver: a problem and options in, a checked result out.

A method never builds a result. It offers answers and bounds to a `Run`, which passes each answer through the
problem's checker and derives the status from what was proved.
"""

import math
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from engine.errors import require
from engine.run.deadline import Deadline
from engine.run.results import OPTIMALITY_TOLERANCE, Answer, Reason, Result, Status, relative_gap

Problem = TypeVar("Problem")

# Sums of the same floats in another order differ by about this much, relatively.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Options:
    """How to solve, as against what."""

    method: str = "auto"
    time_limit_s: float = 10.0
    gap: float = 0.0
    seed: int = 0
    threads: int = 1


class Run(Generic[Answer]):
    """One solve in progress: its options, its deadline, and the best answer and bound so far. Thread-safe."""

    def __init__(
        self,
        options: Options,
        deadline: Deadline,
        check: Callable[[Answer], float],
        listener: Callable[[Result[Answer]], None] | None = None,
    ) -> None:
        self.options = options
        self.deadline = deadline
        self.best: Answer | None = None
        self.objective: float | None = None
        self.lower_bound: float | None = None
        #: An objective this low closes the run, whatever the bound.
        self.enough = -math.inf
        self._check = check
        self._listener = listener
        self._reason: Reason | None = None
        self._infeasible = False
        self._notes: dict[str, Any] = {}
        self._started = time.monotonic()
        self._lock = threading.RLock()

    @property
    def closed(self) -> bool:
        """Whether nothing is left to prove: there is no answer, or the best is low enough or within the gap."""
        if self.objective is not None and self.objective <= self.enough:
            return True
        gap = relative_gap(self.objective, self.lower_bound)
        return self._infeasible or (gap is not None and gap <= max(self.options.gap, OPTIMALITY_TOLERANCE))

    @property
    def done(self) -> bool:
        return self.closed or self.deadline.expired

    def offer(self, answer: Answer, even_if_worse: bool = False) -> float:
        """Check an answer, which must not change afterwards, and keep it unless it is worse than the best.

        An equally good answer replaces the best, so that a method can break ties; `even_if_worse` is for one that was
        told to go no further than a target. Returns the checker's objective.
        """
        objective = float(self._check(answer))
        with self._lock:
            require(not self._infeasible, "an answer was offered to a problem said to have none")
            if even_if_worse or self.objective is None or objective <= self.objective * (1 + _ROUNDING):
                self._require_consistent(objective, self.lower_bound)
                self.best, self.objective = answer, objective
                self._announce()
        return objective

    def raise_bound(self, bound: float) -> None:
        """Record a lower bound that was proved for the whole problem as asked."""
        with self._lock:
            if self.lower_bound is None or bound > self.lower_bound:
                self._require_consistent(self.objective, bound)
                self.lower_bound = float(bound)
                self._announce()

    def prove_infeasible(self, reason: Reason) -> None:
        with self._lock:
            require(self.objective is None, f"a problem with an answer was said to have none: {reason.detail}")
            self._infeasible, self._reason = True, reason

    def explain(self, reason: Reason) -> None:
        """Say why no answer was found, should none be, without claiming that none exists."""
        with self._lock:
            if not self._infeasible:
                self._reason = reason

    def note(self, **fields: Any) -> None:
        """Add fields to the result, with or without an answer."""
        with self._lock:
            self._notes.update(fields)

    def together(self, *tasks: Callable[[], object]) -> None:
        """Run tasks in a thread each, and wait for all. If one raises, the deadline stops the others."""

        def guarded(task: Callable[[], object]) -> None:
            try:
                task()
            except BaseException:
                self.deadline.stop()
                raise

        with ThreadPoolExecutor(len(tasks)) as pool:
            list(pool.map(guarded, tasks))

    def result(self) -> Result[Answer]:
        with self._lock:
            elapsed, notes = time.monotonic() - self._started, dict(self._notes)
            if self._infeasible:
                return Result(Status.INFEASIBLE, None, None, None, elapsed, self._reason, notes)
            if self.objective is None:
                reason = self._reason or Reason("limit_reached", "the solver stopped before it found an answer")
                return Result(Status.UNKNOWN, None, None, self.lower_bound, elapsed, reason, notes)
            bound = None if self.lower_bound is None else min(self.lower_bound, self.objective)
            gap = relative_gap(self.objective, bound)
            status = Status.OPTIMAL if gap is not None and gap <= OPTIMALITY_TOLERANCE else Status.FEASIBLE
            return Result(status, self.best, self.objective, bound, elapsed, None, notes)

    def _announce(self) -> None:
        if self._listener:
            self._listener(self.result())

    @staticmethod
    def _require_consistent(objective: float | None, bound: float | None) -> None:
        if objective is not None and bound is not None:
            holds = bound <= objective * (1 + OPTIMALITY_TOLERANCE) + _ROUNDING
            require(holds, f"the lower bound {bound} is above a checked answer of {objective}")


@dataclass(frozen=True)
class Solver(Generic[Problem, Answer]):
    """Everything that the service needs to answer one kind of problem."""

    methods: Mapping[str, Callable[[Problem, Run[Answer]], None]]
    #: Recomputes the objective with logic of its own, and raises `CheckFailed` if the answer does not hold.
    check: Callable[[Problem, Answer], float]
    #: The answer as JSON-ready fields of the job's result.
    describe: Callable[[Problem, Answer], dict[str, Any]]
    #: Compiles or loads every kernel. Solver processes fork after it, so it must leave no thread running.
    warm_up: Callable[[], None] = lambda: None

    def solve(
        self,
        problem: Problem,
        options: Options,
        listener: Callable[[Result[Answer]], None] | None = None,
        deadline: Deadline | None = None,
    ) -> Result[Answer]:
        """Run a method. `listener` hears of each better answer or bound; a fresh `deadline` lets the caller stop it."""
        with deadline or Deadline(options.time_limit_s) as limit:
            run = Run(options, limit, lambda answer: self.check(problem, answer), listener)
            self.methods[options.method](problem, run)
            return run.result()

    def report(self, problem: Problem, options: Options, result: Result[Answer]) -> dict[str, Any]:
        """A result as the API writes it."""
        described = {} if result.answer is None else self.describe(problem, result.answer)
        if "warnings" in result.notes:
            described["warnings"] = [*described.get("warnings", ()), *result.notes["warnings"]]
        return {
            "status": result.status.value,
            "objective": result.objective,
            "lower_bound": result.lower_bound,
            "gap": result.gap,
            "method": options.method,
            "seed": options.seed,
            "threads": options.threads,
            "solve_time_s": result.solve_time_s,
            "reason": result.reason and {"code": result.reason.code, "detail": result.reason.detail},
            **result.notes,
            **described,
        }
