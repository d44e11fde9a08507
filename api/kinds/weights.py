"""The `weights` job."""

from typing import Annotated, Literal

from pydantic import Field

from api import examples
from api.inputs import Inputs
from api.kinds.base import DemandsChoice, JobKind, JobRequest, JobResult
from api.replies import Arc, ArcLoad, ArcWeight, Baseline, Impact, Reply, Route, WeightChange
from engine.errors import InputError
from engine.model.doubts import ORIGIN_WARNINGS, UNHEDGED
from engine.model.fields import Amount, Count, Flag, Number, PositiveCount, StoredId, whole
from engine.model.network import ISIS_MAX_WEIGHT, OSPF_MAX_WEIGHT
from engine.weights.exact.sizes import require_method
from engine.weights.problem import INEQUALITIES, WeightsProblem

MaxWeight = Annotated[int, *whole(1, ISIS_MAX_WEIGHT)]

_OPTIONS_OF_METHODS = {
    "inequalities": ("milp", "iterative"),
    "iterations": ("iterative",),
    "max_free_demands": ("iterative",),
    "start": ("iterative",),
}


class WeightsRequest(JobRequest):
    """Find integer IGP metrics that make the highest link utilization as low as it can be.

    Second, each biconnected block is brought down to `target_utilization`, or to 1. `prefer` comes third. Locked
    weights stay, and a drained link that carries nothing today carries nothing after.
    """

    method: Literal["auto", "search", "two_phase", "milp", "iterative", "tree_dp"] = "auto"
    """The last four are for `single_path` without `survive`, LANs or `transit: false`, and of them only `milp` takes
    `max_changes`."""
    demands: DemandsChoice = "default"
    demand_sets: Annotated[list[StoredId], Field(min_length=1, max_length=1000)] | None = None
    """Several stored sets, in place of `demands`: minimize the worst of them."""
    forwarding: Literal["single_path", "ecmp"] = "single_path"
    """`single_path`: each demand has one shortest path. `ecmp`: routers split evenly over their shortest arcs."""
    max_weight: MaxWeight = OSPF_MAX_WEIGHT
    symmetric: Flag = False
    """Both directions of a link get one weight."""
    max_changes: Count | None = None
    """At most this many arcs differ from today's weights."""
    survive: Literal["links", "nodes", "srlgs"] | None = None
    """Minimize the worst over no failure and each single one."""
    target_utilization: Amount | None = None
    """This is low enough: go no further, and spend the freedom on `prefer`."""
    max_stretch: Annotated[Number, Field(ge=1)] | None = None
    """No demand's delay is over this times its delay today, on its slowest path."""
    prefer: Literal["few_changes", "balance", "low_delay", "small_weights"] = "few_changes"
    """Among equally good weights: the fewest that differ from today's, the least sum of utilizations to the fourth
    power, the least mean delay, or the least largest weight."""
    utilization_tolerance: Annotated[Number, Field(ge=0, le=1)] | None = None
    """For `few_changes`: the share of the utilization that may be given up where that saves two changes or more. By
    default 0.001 under `ecmp`, and 0.0001 under `single_path`; but 0 for a proved optimum of `single_path`, and for
    the last four methods."""
    inequalities: Annotated[list[Literal["subpath", "precedence"]], Field(max_length=2)] | None = None
    """For `milp` and `iterative`: the families of valid inequalities to add. Default both."""
    iterations: Count | None = None
    """For `iterative`: the most rounds. Default: until one gains nothing."""
    max_free_demands: PositiveCount | None = None
    """For `iterative`: the most demands that a round reroutes, those with the same ends counting as one. Default: all
    on the busiest arc."""
    start: Literal["spanning_tree", "today"] | None = None
    """For `iterative`: the first routing. `today` is that of today's weights, with ties broken. Default: the tree."""

    def problem(self, inputs: Inputs) -> WeightsProblem:
        for field, methods in _OPTIONS_OF_METHODS.items():
            if getattr(self, field) is not None and self.method not in methods:
                raise InputError.at(f"/{field}", f"{field} is for method {' or '.join(methods)}, not {self.method}")
        if self.demand_sets and "demands" in self.model_fields_set:
            raise InputError.at("/demand_sets", "give either demands or demand_sets, not both")
        matrices = [inputs.traffic(name, f"/demand_sets/{i}") for i, name in enumerate(self.demand_sets or ())]
        problem = WeightsProblem(
            inputs.network,
            tuple(matrices) or (inputs.traffic(self.demands),),
            forwarding=self.forwarding,
            max_weight=self.max_weight,
            symmetric=self.symmetric,
            max_changes=self.max_changes,
            survive=self.survive,
            target_utilization=self.target_utilization,
            max_stretch=self.max_stretch,
            prefer=self.prefer,
            utilization_tolerance=self.utilization_tolerance,
            inequalities=INEQUALITIES if self.inequalities is None else tuple(self.inequalities),
            iterations=self.iterations,
            max_free_demands=self.max_free_demands,
            start=self.start or "spanning_tree",
            matrix_names=tuple(self.demand_sets or ()),
        )
        require_method(problem, self.method)
        inputs.rests_on_todays_weights()
        if ORIGIN_WARNINGS["estimated"] in inputs.warnings and not any(
            ".hedge-" in one for one in problem.matrix_names
        ):
            inputs.warn(UNHEDGED)
        return problem


class SetOutcome(Reply):
    demand_set: str
    max_utilization: float


class SurvivedFailure(Reply):
    failed: str
    """The id of the link, node or shared-risk group."""
    max_utilization: float
    lost_mbps: float
    """Traffic that the failure cuts off. It counts in no load."""


class Survival(Reply):
    """Each figure is the highest over the demand sets."""

    intact_max_utilization: float
    scenarios: list[SurvivedFailure]
    """Worst first."""


class Round(Reply):
    """One round of `iterative`. Round 0 is its start."""

    round: int
    freed_arc: Arc | None
    """The busiest arc when the round began."""
    free_demands: int
    max_utilization: float
    elapsed_s: float


class Decomposition(Reply):
    """The nice tree decomposition of `tree_dp`, and the sizes of its tables."""

    width: int
    insert_steps: int
    forget_steps: int
    join_steps: int
    largest_table: int
    table_entries: int
    """Over all steps and passes."""


class WeightsResult(JobResult):
    """`objective` is the highest utilization."""

    weights: list[ArcWeight] | None
    routes: list[Route] | None
    """Null under `ecmp`."""
    loads: list[ArcLoad] | None
    """With nothing down; for several demand sets, each arc's highest."""
    changes: list[WeightChange] | None
    each_change_needed: bool | None
    """Whether undoing any one change was shown to make something worse. False only if time ran out."""
    baseline: Baseline | None
    impact: Impact | None
    method_objective: float | None
    """The highest utilization that `method` reached, before the later goals moved the answer."""
    forwarding: Literal["single_path", "ecmp"] | None
    demand_sets: list[SetOutcome] | None
    """With `demand_sets`: the highest utilization under each."""
    survival: Survival | None
    """With `survive`: what each failure leads to."""
    root_bound: float | None
    """`milp`: the bound of its linear relaxation, with the inequalities that it separated."""
    start: Literal["today", "spanning_tree", "least_delay", "any_routing"] | None
    """`iterative`: what it began with; the one asked for, or the next of these that keeps to the rules."""
    rounds: list[Round] | None
    decomposition: Decomposition | None
    master_solves: int | None
    """`two_phase` and `auto`: how often the model over paths was solved."""
    conflicts_found: int | None
    """`two_phase` and `auto`: the sets of paths that were found to have no weights."""


KIND = JobKind(
    summary="Optimize OSPF or IS-IS weights",
    request=WeightsRequest,
    result=WeightsResult,
    examples={
        "inline": {"topology": examples.TOPOLOGY, "demands": examples.DEMANDS},
        "stored": {"id": "example", "topology": "example"},
        "gentle": {"topology": "example", "forwarding": "ecmp", "target_utilization": 0.8, "max_stretch": 2},
    },
)
