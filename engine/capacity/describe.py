"""A design as fields of the job's result."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from engine.capacity.design import BlockProof, Design, MetricProof, StaticProof, VertexProof
from engine.capacity.problem import CapacityProblem
from engine.capacity.upgrade import kept_mbps
from engine.uncertainty.sets import Hose

_STATIC = "one routing serves every matrix, and a dual solution bounds each link's worst load under it"
_HOW = {
    "planar_cuts": "by its cuts, which decide where a block can be drawn with its terminals on one face",
    "extreme_metrics": "by the inequality of every extreme metric",
    "vertices": "by routing every extreme matrix",
}


def describe_design(problem: CapacityProblem, design: Design) -> dict[str, Any]:
    links, shared = problem.network.topology.links, problem.link_model == "shared"
    modules = [
        {
            "link": link.id,
            "count": count,
            "capacity_mbps": kept_mbps(link, problem.keep_installed, shared)[0] + count * problem.module_mbps,
            "cost": count * cost,
        }
        for link, count, cost in zip(links, design.counts.tolist(), problem.module_cost.tolist(), strict=True)
    ]
    if not isinstance(design.proof, StaticProof):
        return {"modules": modules, "proof": _block_proofs(problem, design.proof), "splits": None}
    splits = list(_splits(problem, design.proof)) if problem.routing == "static" else None
    return {"modules": modules, "proof": {"kind": "static_routing", "detail": _STATIC, "blocks": []}, "splits": splits}


def _block_proofs(problem: CapacityProblem, proofs: dict[tuple[int, ...], BlockProof]) -> dict[str, Any]:
    blocks = [
        {"kind": proof.kind, "nodes": [problem.network.node_ids[node] for node in nodes], "cases": _cases(proof)}
        for nodes, proof in proofs.items()
    ]
    ways = "; ".join(f"{count} {_HOW[kind]}" for kind, count in Counter(one.kind for one in proofs.values()).items())
    return {"kind": "blocks", "detail": f"each biconnected block carries its traffic: {ways}", "blocks": blocks}


def _cases(proof: BlockProof) -> int | None:
    if isinstance(proof, MetricProof):
        return len(proof.lengths)
    return len(proof.bases) if isinstance(proof, VertexProof) else None


def _splits(problem: CapacityProblem, proof: StaticProof) -> Iterator[dict[str, Any]]:
    network, twin, splits = problem.network, problem.network.twin.tolist(), dict(proof.splits)
    if isinstance(problem.traffic, Hose):
        for (source, target), split in proof.splits.items():
            splits.setdefault(
                (target, source), [(tuple(twin[arc] for arc in path[::-1]), share) for path, share in split]
            )
    for (source, target), split in sorted(splits.items()):
        paths = [{**network.describe_path(path), "share": share} for path, share in split]
        yield {"source": network.node_ids[source], "target": network.node_ids[target], "paths": paths}
