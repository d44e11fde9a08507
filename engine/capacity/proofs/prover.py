"""Choosing a proof for each block of a design, cheapest first."""

import numpy as np

from engine.capacity.common.model import Model
from engine.capacity.design import Design
from engine.capacity.proofs.blocks import Block, Proved, Refuted, blocks_with_traffic
from engine.capacity.proofs.extreme import ExtremeMetrics
from engine.capacity.proofs.planar import face_order, prove_by_cuts
from engine.capacity.proofs.vertices import prove_by_vertices
from engine.kernels.arrays import Integers, Mask
from engine.run.deadline import Deadline
from engine.uncertainty.sets import Matrices

# The most extreme metrics and vertices to try, by turns. The first pair takes a moment.
_EFFORTS = [(400, 100), (6000, 5000), (20_000, 100_000)]
_MOST_FACE_ENTRIES = 10_000_000


class Prover:
    def __init__(self, model: Model) -> None:
        self._model, self._metrics = model, ExtremeMetrics()

    def prove(self, counts: Integers, deadline: Deadline, thorough: bool) -> Design | Refuted | None:
        """A proved design with these modules, or more if they are short by a hair. None if it stays undecided."""
        model, capacity = self._model, self._model.capacity(counts)
        if model.stranded(capacity > 0).any():
            return Refuted((capacity == 0)[None] * 1.0)
        proofs, needed = {}, np.zeros(model.resource_count)
        for block in sorted(blocks_with_traffic(model, capacity), key=lambda one: len(one.terminals)):
            outcome = self._prove_block(block, deadline, _EFFORTS[1:] if thorough else _EFFORTS[:1])
            if isinstance(outcome, Refuted):
                lengths = np.where(capacity > 0, 0.0, outcome.lengths.sum(axis=1, keepdims=True))
                lengths[:, block.resources] = outcome.lengths
                return Refuted(lengths)
            if outcome is None:
                return None
            proofs[block.nodes], needed[block.resources] = outcome.proof, outcome.needed
        return Design(np.maximum(counts, model.counts_for(needed)), proofs)

    def _prove_block(self, block: Block, deadline: Deadline, efforts: list[tuple[int, int]]) -> Proved | Refuted | None:
        given, has_face = block.traffic.given, block.face_entries <= _MOST_FACE_ENTRIES
        if isinstance(given, Matrices) and has_face and len(block.nodes) > 2:
            return prove_by_vertices(block, len(given.volumes), deadline)
        if order := face_order(block):
            return prove_by_cuts(block, order, deadline)
        for metrics, vertices in efforts:
            if outcome := self._metrics.prove(block, metrics, deadline):
                return outcome
            if has_face and (outcome := prove_by_vertices(block, vertices, deadline)):
                return outcome
        return None


def cuts_decide(model: Model, built: Mask) -> bool:
    """Whether every design on these resources carries all matrices as soon as its cuts do."""
    return all(face_order(block) for block in blocks_with_traffic(model, built.astype(np.float64)))
