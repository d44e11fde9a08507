"""The `rollout` job."""

import json
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from api import examples
from api.given_weights import GivenWeight, GivenWeights, weights_from
from api.inputs import Inputs
from api.kinds.base import DemandsChoice, JobKind, JobRequest, JobResult
from api.replies import Arc, ArcWeight, Reply, WeightChange
from db import jobs, revisions, routings
from db.errors import NotFound
from db.revisions import Revision
from engine.errors import InputError
from engine.model.fields import Id, StoredId, whole
from engine.model.network import UNUSABLE_WEIGHT, Network
from engine.model.topology import Topology
from engine.rollout import maintenance
from engine.rollout.problem import RolloutProblem

#: A restore looks back over revisions with this many links in all, and always over the last few.
_LINKS_LOOKED_BACK, _LEAST_LOOKED_BACK = 200_000, 3

_Ids = Annotated[tuple[Id, ...], Field(max_length=1000)]


class RolloutRequest(JobRequest):
    """Order a change of weights so that no step can loop, with the lowest peak utilization and then the fewest steps.

    The steps start from the topology's weights. Say where to go by `weights` or `job`, by what to drain or restore, or
    by both.
    """

    method: Literal["auto"] = "auto"
    demands: DemandsChoice = "default"
    weights: GivenWeights = None
    job: StoredId | None = None
    """A `weights` job with an answer, on the current revision. 409 if it is not."""
    step: Literal["arc", "router"] = "arc"
    """What one step changes. `router` is only for routers that commit all their changes at once."""
    drain_links: _Ids = ()
    """Raise both directions to `drain_weight`."""
    drain_nodes: _Ids = ()
    """Raise every arc that leaves these routers, or enters these LANs, to `drain_weight`."""
    drain_weight: Annotated[int, *whole(1, UNUSABLE_WEIGHT)] | None = None
    """Default 65535, or 16777214 if some weight is above that."""
    restore_links: _Ids = ()
    """Go back to the weights of the last revision in which they were not drained."""
    restore_nodes: _Ids = ()

    @model_validator(mode="after")
    def _says_where_to_go(self) -> Self:
        drains = bool(self.drain_links or self.drain_nodes)
        if self.weights is not None and self.job is not None:
            raise ValueError("give either weights or job")
        if self.weights is None and not (self.job or drains or self.restore_links or self.restore_nodes):
            raise ValueError("give weights or job, or something to drain or restore")
        if self.drain_weight is not None and not drains:
            raise ValueError("drain_weight needs drain_links or drain_nodes")
        return self

    def problem(self, inputs: Inputs) -> RolloutProblem:
        network = inputs.network
        inputs.rests_on_todays_weights()
        end = weights_from(network, self.weights if self.job is None else _weights_of_job(inputs, self.job))
        restored = _restored(inputs, _groups(network, "restore", self.restore_links, self.restore_nodes))
        end[list(restored)] = list(restored.values())
        weight = self.drain_weight or maintenance.usual_drain_weight(network)
        for pointer, name, arcs in _groups(network, "drain", self.drain_links, self.drain_nodes):
            if restored.keys() & arcs:
                raise InputError.at(pointer, f"{name} has an arc that is to be both drained and restored")
            end[arcs] = end[arcs].clip(min=weight)
        if inputs.is_stored:
            inputs.warn(*json.loads(inputs.keep("unadopted", lambda revision: _unadopted(inputs, revision))))
        links = tuple(network.link_index[name] for name in self.drain_links)
        nodes = tuple(network.find_node(name, "/drain_nodes") for name in self.drain_nodes)
        return RolloutProblem(network, inputs.traffic(self.demands), end, self.step, links, nodes)


def _weights_of_job(inputs: Inputs, job_id: str) -> list[GivenWeight]:
    def read(revision: Revision) -> bytes:
        with inputs.database.read() as connection:
            job, result = jobs.answer(connection, job_id, ("weights",))
        jobs.require_solved_on(job, revision)
        return json.dumps(result["weights"]).encode()

    if not inputs.is_stored:
        raise InputError.at("/job", f"job {job_id} is not of a topology given inline; give its weights instead")
    return [GivenWeight(**row) for row in json.loads(inputs.keep("job", read))]


def _groups(
    network: Network, verb: str, links: tuple[str, ...], nodes: tuple[str, ...]
) -> list[tuple[str, str, list[int]]]:
    """For each link and node: where the request names it, what to call it, and the arcs whose weights drain it."""
    groups = []
    for kind, names, find, arcs_of in (
        ("link", links, network.find_link, maintenance.link_arcs),
        ("node", nodes, network.find_node, maintenance.node_arcs),
    ):
        for i, name in enumerate(names):
            pointer = f"/{verb}_{kind}s/{i}"
            if not (arcs := arcs_of(network, find(name, pointer))):
                raise InputError.at(pointer, f"{kind} {name} has no weight to change, as it is not in service")
            groups.append((pointer, f"{kind} {name}", arcs))
    return groups


def _restored(inputs: Inputs, groups: list[tuple[str, str, list[int]]]) -> dict[int, int]:
    """The weight that each drained arc goes back to."""
    network = inputs.network

    def read(revision: Revision) -> bytes:
        found = maintenance.weights_before_drain(network, [arcs for *_, arcs in groups], _earlier(inputs, revision))
        return json.dumps(list(found.items())).encode()

    for pointer, name, arcs in groups:
        if not network.drained[arcs].any():
            raise InputError.at(pointer, f"{name} is not drained: no weight of it is 65535, or from 16777214")
    found = dict(json.loads(inputs.keep("restored", read))) if groups and inputs.is_stored else {}
    for pointer, name, arcs in groups:
        if not found.keys() >= set(arcs):
            raise InputError.at(pointer, f"no earlier revision shows {name} before it was drained; give its weights")
    return {arc: weight for arc, weight in found.items() if network.drained[arc]}


def _earlier(inputs: Inputs, revision: Revision) -> Iterator[Network]:
    """The revisions before this one that are still kept, newest first."""
    count = max(_LEAST_LOOKED_BACK, _LINKS_LOOKED_BACK // max(len(inputs.network.link_ids), 200))
    for number in range(revision.revision - 1, max(revision.revision - 1 - count, 0), -1):
        try:
            with inputs.database.read() as connection:
                digest = revisions.find(connection, revision.id, number).digest
        except NotFound:
            continue
        yield Network(Topology.model_validate_json(inputs.catalog.text(digest)))


def _unadopted(inputs: Inputs, revision: Revision) -> bytes:
    """A warning, if routers that follow the published routing are not where the steps start."""
    with inputs.database.read() as connection:
        head = routings.heads(connection, [revision.id]).get(revision.id)
    if head is None or head.routing is None:
        return b"[]"
    network = inputs.network
    today = dict(zip(network.arc_index, network.weight.tolist(), strict=True))
    rows = routings.head_of(inputs.catalog.text(head.routing.digest))["weights"]
    differing = sum(today.get((row["link"], row["source"]), row["weight"]) != row["weight"] for row in rows)
    warning = (
        f"the steps start from the topology's weights, but published routing version {head.routing.version} differs "
        f"from them on {differing} arcs: if the routers have that routing, adopt it and plan again"
    )
    return json.dumps([warning] * (differing > 0)).encode()


class Stage(Reply):
    """The network once it has converged."""

    max_utilization: float | None
    """Null if traffic crosses an arc of capacity 0, which is then `busiest`."""
    busiest: Arc | None
    """Null if no traffic is carried."""
    lost_mbps: float
    """Traffic that has no route. It counts in no load."""


class RolloutStep(Stage):
    changes: list[WeightChange]
    """One arc, or with `step: router` some that leave one router. `new` may be an intermediate weight."""


class RolloutResult(JobResult):
    """`objective` is the highest utilization from start to end, and `lower_bound` the higher of the two ends'."""

    steps: list[RolloutStep] | None
    """In order. Let the network converge after each. Undone in the opposite order, they are the way back."""
    least_steps: int | None
    """No plan has fewer."""
    at_once_can_loop: bool | None
    """False only if it is proved that making all the changes at once cannot loop."""
    start: Stage | None
    end: Stage | None
    weights: list[ArcWeight] | None
    """At the end, for each arc in service that has a metric."""


KIND = JobKind(
    summary="Plan a change of weights that cannot loop",
    request=RolloutRequest,
    result=RolloutResult,
    examples={
        "inline": {
            "topology": examples.TOPOLOGY,
            "demands": examples.DEMANDS,
            "weights": [{"link": "A-B", "source": "A", "weight": 40}, {"link": "C-D", "source": "C", "weight": 10}],
        },
        "drain": {"topology": "example", "drain_links": ["B-D"]},
    },
)
