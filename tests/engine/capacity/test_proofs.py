"""The proofs of dynamic designs, and the checker that must refuse a false one."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from engine.capacity.checks.design import check_design
from engine.capacity.checks.metrics import derive_rays
from engine.capacity.common.cuts import Cuts
from engine.capacity.common.model import Model
from engine.capacity.common.trees import spanning_tree_design
from engine.capacity.design import Design, PlanarProof
from engine.capacity.paper.separations import RoundedMetrics, any_metric
from engine.capacity.proofs.blocks import Proved, Refuted, blocks_with_traffic
from engine.capacity.proofs.extreme import ExtremeMetrics
from engine.capacity.proofs.planar import face_order, prove_by_cuts
from engine.capacity.proofs.prover import Prover
from engine.capacity.proofs.rays import extreme_metrics
from engine.capacity.proofs.vertices import prove_by_vertices
from engine.errors import CheckFailed
from engine.run.deadline import Deadline
from tests.support.designs import build
from tests.support.networks import link, topology

FOREVER = Deadline(1e9)
PROOFS = {
    "metrics": lambda block: ExtremeMetrics().prove(block, 10_000, FOREVER),
    "vertices": lambda block: prove_by_vertices(block, 10_000, FOREVER),
    "cuts": lambda block: prove_by_cuts(block, face_order(block), FOREVER),
}
RING = topology(*(link(a, b) for a, b in itertools.pairwise("ABCDEA")))
BIPARTITE = topology(*(link(hub, leaf) for hub in "AB" for leaf in "xyz"))


def only_block(problem, modules):
    model = Model(problem)
    (block,) = blocks_with_traffic(model, model.capacity(np.array(modules)))
    return block


@pytest.mark.parametrize(("nodes", "known"), [(4, 7), (5, 25), (6, 296)])
def test_a_complete_graph_has_the_known_number_of_extreme_metrics(nodes, known):
    # The rays of the metric cone, as in Deza and Laurent. To those come the lengths that are 0 on all links but one.
    links = list(itertools.combinations(range(nodes), 2))

    def paths(a, b):
        others = set(range(nodes)) - {a, b}
        walks = [(a, *via, b) for size in range(nodes - 1) for via in itertools.permutations(others, size)]
        return np.array(
            [[one in {*itertools.pairwise(w), *itertools.pairwise(w[::-1])} for one in links] for w in walks], np.int64
        )

    listed = [paths(*pair) for pair in links]
    found, derived = extreme_metrics(listed, 10_000, FOREVER), derive_rays(listed)
    assert len(found) == known + len(links)
    assert sorted(found.tolist()) == sorted(derived.tolist())


@pytest.mark.parametrize("model", ["shared", "duplex"])
@pytest.mark.parametrize("seed", range(2))
def test_metrics_and_vertices_agree_on_where_a_design_starts_to_hold(seed, model):
    rng, metrics = random.Random(seed), ExtremeMetrics()
    sites = "ABxyz" if model == "shared" else "xyz"
    bounds = [{node: rng.randint(2, 6) for node in sites[turn:]} for turn in range(1 + seed)]
    problem = build(BIPARTITE, "asymmetric_hose" if seed else "hose", *bounds, link_model=model)
    modules, link_of = np.ones(6, np.int64), Model(problem).link
    while isinstance(outcome := metrics.prove(block := only_block(problem, modules), 10_000, FOREVER), Refuted):
        last, modules = block, modules + (np.arange(6) == link_of[rng.choice(np.flatnonzero(outcome.lengths[0]))])
    assert isinstance(PROOFS["vertices"](last), Refuted)
    for proved in (outcome, PROOFS["vertices"](block)):
        assert check_design(problem, Design(modules, {block.nodes: proved.proof})) == modules.sum()


@pytest.mark.parametrize("kind", PROOFS)
def test_a_certificate_does_not_pass_for_one_module_fewer(kind):
    problem = build(RING, "hose", dict.fromkeys("ABCDE", 2))
    block = only_block(problem, [2] * 5)
    proved = PROOFS[kind](block)
    assert isinstance(proved, Proved)
    assert check_design(problem, Design(np.full(5, 2), {block.nodes: proved.proof})) == 10
    assert isinstance(PROOFS[kind](only_block(problem, [2, 2, 1, 2, 2])), Refuted)
    with pytest.raises(CheckFailed, match="too small|does not"):  # noqa: RUF043
        check_design(problem, Design(np.array([2, 2, 1, 2, 2]), {block.nodes: proved.proof}))


def test_a_certificate_that_leaves_a_case_out_is_refused():
    problem = build(RING, "hose", dict.fromkeys("ABCDE", 2))
    block = only_block(problem, [2] * 5)
    metrics, vertices = PROOFS["metrics"](block).proof, PROOFS["vertices"](block).proof
    forgeries = {
        "metric is missing": {block.nodes: replace(metrics, lengths=metrics.lengths[:-1], prices=metrics.prices[:-1])},
        "does not hold": {block.nodes: replace(metrics, prices=metrics.prices * 0)},
        "vertex is missing": {block.nodes: replace(vertices, bases=vertices.bases[1:], flows=vertices.flows[1:])},
        "does not fit": {block.nodes: replace(vertices, flows=vertices.flows / 2)},
        "has no proof": {},
    }
    for complaint, proof in forgeries.items():
        with pytest.raises(CheckFailed, match=complaint):
            check_design(problem, Design(np.full(5, 2), proof))
    with pytest.raises(CheckFailed, match="needs its routing"):
        check_design(replace(problem, routing="static"), Design(np.full(5, 2), {block.nodes: metrics}))
    with pytest.raises(CheckFailed, match="no path"):
        check_design(problem, Design(np.array([9, 9, 9, 0, 0]), {}))


def test_only_a_general_metric_refutes_the_bipartite_design():
    pairs = [("A", "B"), *itertools.combinations("xyz", 2)]
    problem, modules = build(BIPARTITE, "polyhedron", *(({pair: 1}, 1) for pair in pairs)), np.ones(6, np.int64)
    model = Model(problem)
    assert not Cuts(model, np.random.default_rng(0)).separate(modules)
    assert not RoundedMetrics(model).separate(modules * 1.0, FOREVER)
    assert any_metric(model, modules * 1.0, FOREVER)
    assert Prover(model).prove(modules, FOREVER, thorough=False).lengths.tolist() == [[1] * 6]
    with pytest.raises(CheckFailed, match="cannot be drawn"):
        check_design(problem, Design(modules, {tuple(range(5)): PlanarProof()}))


def test_a_false_static_proof_is_refused():
    problem = build(RING, "hose", {"A": 3, "C": 2, "D": 2})
    design = spanning_tree_design(Model(problem), FOREVER)
    proof, (pair, [(path, _)]) = design.proof, next(iter(design.proof.splits.items()))
    forgeries = {
        "a load of": replace(design, counts=np.maximum(design.counts - 1, 0)),
        "do not sum to 1": replace(design, proof=replace(proof, splits=proof.splits | {pair: [(path, 0.5)]})),
        "does not join": replace(design, proof=replace(proof, splits=proof.splits | {pair: [(path[1:], 1.0)]})),
    }
    for complaint, forged in forgeries.items():
        with pytest.raises(CheckFailed, match=complaint):
            check_design(problem, forged)


def test_local_search_finds_the_thin_cut_of_a_long_ring():
    ring = topology(*(link(f"n{i}", f"n{(i + 1) % 24}") for i in range(24)))
    model = Model(build(ring, "hose", {f"n{i}": 1 for i in range(24)}))
    modules = np.where(np.arange(24) % 12 == 5, 5.0, 12.0)
    found = Cuts(model, np.random.default_rng(0)).separate(modules)
    assert (np.flatnonzero(found.matrix[0]).tolist(), found.least[0]) == ([5, 17], 12)
