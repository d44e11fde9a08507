"""Networks and flows for guaranteed paths."""

import random

import topohub

from engine.guaranteed.booking import EXACT
from engine.guaranteed.problem import Flow, GuaranteedProblem
from engine.model.network import FIBRE_KM_PER_MS, Network
from engine.model.topology import Link, Node, Topology, settle_topology
from engine.run.solver import Options


def backbone(name: str, seed: int) -> Topology:
    """A real network from topohub. Its speeds, which the source lacks, are drawn; every link costs 1."""
    data, rng, links = topohub.get(name), random.Random(seed), []
    for edge in data["edges"]:
        speed = rng.choice([1000, 10_000, 40_000])
        links.append(
            Link(source=edge["source"], target=edge["target"], delay_ms=edge["dist"] / FIBRE_KM_PER_MS,
                 capacity_mbps=speed, reservable_mbps=round(speed * rng.uniform(0.3, 1)))
        )  # fmt: skip
    return settle_topology(Topology(name=name, nodes=[Node(id=node["id"]) for node in data["nodes"]], links=links))[0]


def tightened(network: Network, flow: Flow, share: float) -> GuaranteedProblem:
    """Set a flow's bound a share of the way, on a log scale, from its least delay to that of its cheapest path."""

    def bounded(delay_ms: float) -> GuaranteedProblem:
        return GuaranteedProblem(network, flow.model_copy(update={"max_delay_ms": delay_ms}), network.reservable)

    least = EXACT.solve(bounded(0.0), Options()).notes["least_delay_ms"]
    loose = bounded(1e15)
    most = EXACT.report(loose, Options(), EXACT.solve(loose, Options()))["worst_case_delay_ms"]
    return bounded(least * (most / least) ** share)


def random_problems(network: Network, count: int, seed: int) -> list[GuaranteedProblem]:
    """Flows that fit, each with a delay bound that binds."""
    rng, problems = random.Random(seed), []
    for _ in range(count):
        source, target = rng.sample(network.node_ids, 2)
        rate, burst = rng.uniform(10, 300), 1500 * rng.randint(1, 30)
        flow = Flow(source=source, target=target, rate_mbps=rate, burst_bytes=burst, max_delay_ms=0)
        problems.append(tightened(network, flow, rng.random()))
    return problems
