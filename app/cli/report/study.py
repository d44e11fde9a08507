"""Asking a service all that a report tells. Nothing is published, and a stored topology stays as it is."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from app.cli.client import given
from app.cli.exits import Exit, Failure
from app.cli.networks import Workspace, is_stored
from app.cli.options import JobOutput, Solving
from app.cli.report.brief import Brief
from app.cli.report.findings import Findings, State, Step, peak, rises
from app.cli.report.wording import FAILURES, percent, short_name
from app.cli.running import conclude, explain_no_answer, solve
from app.cli.terminal import Row
from engine.errors import InputError, some
from engine.kernels.arrays import Integers
from engine.model.network import Network
from engine.model.topology import Topology
from engine.model.weights import override_weights
from engine.routers.cautions import usual_protocol
from engine.routers.config import check_process
from engine.routers.dialects import Process, Protocol
from engine.routers.steps import Steps

#: A short `--time-limit` is meant for the search, and must not cost the report its steps or failures.
_LEAST_ROLLOUT_S, _LEAST_FAILURES_S = 10, 120
_DEMANDS_LISTED = 5


def study(work: Workspace, brief: Brief) -> Findings:
    return _Study(work, brief).run()


class _Study:
    def __init__(self, work: Workspace, brief: Brief) -> None:
        self.work, self.brief = work, brief
        self.warnings: list[str] = []
        self.was_stopped = False
        stored = work.client.call("GET", work.path)
        self.revision = stored["revision"]
        self.network = Network(Topology.model_validate({k: v for k, v in stored.items() if k in Topology.model_fields}))
        self.protocol: Protocol = brief.routers.protocol or usual_protocol(self.network)
        self.process = Process(**brief.routers.process())
        try:
            check_process(brief.routers.vendor, self.protocol, self.process)
        except InputError as error:
            raise Failure(str(error)) from None
        self.sets = work.demand_sets(brief.traffic)

    def run(self) -> Findings:
        work, brief, network = self.work, self.brief, self.network
        today = self._evaluate(None, counters=brief.counters and work.counter_set(brief.counters))
        optimized, rollout = self._plan()
        weights = (optimized or rollout or {})["weights"]
        end = override_weights(network, ((w["link"], w["source"], w["target"], w["weight"]) for w in weights))
        changes: list[Row] = [
            network.describe_arc(arc) | {"old": int(network.weight[arc]), "new": int(end[arc])}
            for arc in (end != network.weight).nonzero()[0].tolist()
        ]
        if optimized and changes:
            rollout = self._roll_out(weights)
        steps = self._configure(end, rollout["steps"]) if rollout else None if changes else []
        before = State(today, self._fail(None))
        after = State(self._evaluate(weights, compare=True), self._fail(weights) if changes else before.failures)
        question = {"demands": self.sets[0], "limit": _DEMANDS_LISTED}
        filling = work.client.call("POST", f"{work.path}/link-demands", question) if today[0]["busiest"] else None
        if work.client.call("GET", work.path)["revision"] != self.revision:
            raise Failure(f"topology {work.topology} changed while the report was made: run it again")
        stopped = ["a job was stopped before its time limit, so a better plan may exist"] * self.was_stopped
        warnings = [*_worsened(brief, before, after), *self.warnings, *stopped, *work.warnings]
        return Findings(
            brief=brief,
            network=network,
            protocol=self.protocol,
            revision=self.revision if is_stored(brief.network) else None,
            digests=work.digests,
            credit=work.credit,
            set_names=self._set_names(),
            before=before,
            after=after,
            filling=filling,
            optimized=optimized,
            rollout=rollout,
            changes=changes,
            steps=steps,
            warnings=list(dict.fromkeys(warnings)),
            was_stopped=self.was_stopped,
        )

    def _plan(self) -> tuple[Row | None, Row | None]:
        """The result that says where to go: of `weights`, or else of `rollout`. Without one there is no report."""
        brief, solving = self.brief, Solving(**asdict(self.brief.effort))
        if brief.goal.is_given:
            fields = brief.goal.request(self.work, brief.network)
            job = self._solve("rollout", solving, demands=self.sets[0], step=brief.step, **fields)
        else:
            job = self._solve("weights", solving, **brief.rules.request(self.sets, brief.ecmp))
        if (job["result"] or {}).get("weights") is None:
            explain_no_answer(job)
            conclude(job, self.was_stopped)
        return (None, job["result"]) if brief.goal.is_given else (job["result"], None)

    def _roll_out(self, weights: list[Row]) -> Row | None:
        try:
            job = self._solve(
                "rollout", self._within(_LEAST_ROLLOUT_S), demands=self.sets[0], weights=weights, step=self.brief.step
            )
        except Failure as failure:
            if failure.status != Exit.BAD_INPUT:
                raise
            why = failure.lines[0]  # such as a network that is too large
        else:
            if (job["result"] or {}).get("steps") is not None:
                return job["result"]
            why = _why_not(job)
        self.warnings.insert(0, f"no safe order was found, and setting the metrics at once may loop traffic: {why}")
        return None

    def _fail(self, weights: list[Row] | None) -> Row | None:
        fields = {"demands": self.sets[0], "weights": weights, "fail": self.brief.fail}
        job = self._solve("failures", self._within(_LEAST_FAILURES_S), **fields)
        if (job["result"] or {}).get("scenarios") is None:
            self.warnings.append(f"failures were not compared: {_why_not(job)}")
            return None
        return job["result"]

    def _within(self, least_s: float) -> Solving:
        return Solving(time_limit=max(self.brief.effort.time_limit or 0, least_s), seed=self.brief.effort.seed)

    def _solve(self, kind: str, solving: Solving, **fields: Any) -> Any:
        job, was_stopped = solve(self.work, self.brief.network, kind, solving, JobOutput(), **fields)
        self.was_stopped |= was_stopped
        self.warnings += (job["result"] or {}).get("warnings", ())
        return job

    def _evaluate(self, weights: list[Row] | None, **for_the_first: Any) -> list[Row]:
        path, replies = f"{self.work.path}/evaluate", list[Row]()
        for name in self.sets:
            body = given(demands=name, weights=weights, **({} if replies else for_the_first))
            replies.append(self.work.client.call("POST", path, body))
            self.warnings += replies[-1]["warnings"]
        return replies

    def _configure(self, end: Integers, stages: list[Row]) -> list[Step]:
        walk, steps, refused = Steps(self.network, end, stages), [], dict[str, list[tuple[int, str]]]()
        for number, stage in enumerate(stages, 1):
            try:
                forward, back = (
                    walk.write(number, way, self.brief.routers.vendor, self.protocol, self.process)
                    for way in (False, True)
                )
                steps.append(Step(number, stage, forward, back))
            except InputError as error:
                refused.setdefault(error.code, []).append((number, str(error)))
                steps.append(Step(number, stage, None, None))
        for code, found in refused.items():
            why = "interfaces have no names; import a table of them" if code == "no_interface" else found[0][1]
            which = "any step" if len(found) == len(steps) else f"step {some(str(number) for number, _ in found)}"
            self.warnings.insert(0, f"no configuration could be written for {which}: {why}")
        notes = (note for step in steps if step.forward for note in step.forward.notes)
        self.warnings += [note.partition(": ")[2] for note in notes if note.lower().startswith("warning: ")]
        return steps

    def _set_names(self) -> list[str]:
        hedges = len(self.sets) - len(self.brief.traffic)
        return [*map(short_name, self.brief.traffic), *(f"hedge {number + 1}" for number in range(hedges))]


def _why_not(job: Row) -> str:
    why = job["error"] or (job["result"] or {}).get("reason")
    return why["detail"] if why else f"the job is {job['state']}"


def _worsened(brief: Brief, before: State, after: State) -> Iterator[str]:
    """What no job warns of, as each sees only one side."""
    old, new = before.worst_failure, after.worst_failure
    if old and new and peak(new) > 1 and rises(peak(old), peak(new)):
        remedy = "" if brief.goal.is_given or brief.rules.survive else f": --survive {brief.fail} optimizes for that"
        yield (
            f"the worst failure of one {FAILURES[brief.fail]} leads to {percent(peak(new))}, "
            f"against {percent(peak(old))} today{remedy}"
        )
    today, then = (max(map(peak, state.evaluations)) for state in (before, after))
    if brief.goal.is_given and len(after.evaluations) > 1 and then > 1 and rises(today, then):
        yield f"the worst of the traffic matrices leads to {percent(then)}, against {percent(today)} today"
    if lost := after.evaluation["lost_mbps"]:
        yield f"{lost:.6g} Mbit/s have no route, and count in no load"
    for bound in ("delay", "hop"):
        if broken := sorted({*after.evaluation[f"{bound}_violations"]} - {*before.evaluation[f"{bound}_violations"]}):
            yield f"these demands break their {bound} bound, and do not today: {some(broken)}"
