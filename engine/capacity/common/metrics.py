"""Metric inequalities: under any lengths, length × capacity must cover the distance that the worst matrix travels."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from engine.capacity.common.model import Model, without_noise
from engine.capacity.common.pool import Rows, joined, no_rows, violated
from engine.kernels.arrays import Floats
from engine.run.deadline import Deadline
from engine.run.warm_lp import Router
from engine.uncertainty.sets import Matrices

# Flow variables past which the search's linear program is too slow to help.
_MOST_FLOWS = 60_000
# A trace of capacity on empty links makes their lengths the least that serve, and so the inequality strong.
_TRACE = 1e-5
_MULTIPLES = np.arange(1, 13)


def metric_row(model: Model, lengths: Floats) -> Rows:
    """The inequality of a length for each resource. If small whole numbers are in proportion, it is rounded up."""
    if not lengths.max() > 0:
        return no_rows(model)
    lengths = np.where(lengths > 1e-7 * lengths.max(), lengths / lengths.max(), 0.0)
    scaled = np.outer(_MULTIPLES, lengths / lengths[lengths > 0].min())
    fits = (np.abs(scaled - scaled.round()).max(axis=1) < 1e-4) & (scaled.max(axis=1) < 1000)
    if fits.any():
        lengths = scaled[fits.argmax()].round()
    distance = model.distances(lengths)
    least = without_noise(distance @ model.traffic.worst(distance)) - lengths @ model.installed
    row = lengths @ model.modules_of
    if fits.any():
        divisor = np.gcd.reduce(row.astype(np.int64))
        row, least = row / divisor, np.ceil(least / divisor)
    return Rows(row[None], np.array([least]))


def metric_rows(model: Model, metrics: Iterable[Floats], modules: Floats) -> Rows:
    """The inequalities of some metrics that a point violates."""
    return violated(model, joined(no_rows(model), *(metric_row(model, lengths) for lengths in metrics)), modules)


class Metrics:
    """Looks for violations by turns: the worst matrix for some lengths, then the worst lengths for that matrix.

    Each turn raises the congestion, up to a local maximum. Finding nothing proves nothing.
    """

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model, self._rng = model, rng
        #: Matrices that broke earlier points, the latest last. They tend to break the next one too.
        self._hard: list[Floats] = []

    def separate(self, modules: Floats, starts: int, deadline: Deadline, hints: Iterable[Floats] = ()) -> Rows:
        """Try the lengths in `hints`, then hard matrices, then `starts` random ones, until a few rows are found."""
        model = self._model
        if len(model.commodities[0]) * len(model.resource) > _MOST_FLOWS:
            return metric_rows(model, hints, modules)
        room = model.capacity(modules)
        self._router.install(np.maximum(room, _TRACE * model.traffic.total / model.resource_count), model.traffic.total)
        first = [model.traffic.worst(model.distances(lengths)) for lengths in hints]
        enough = len(first) + 3
        first += self._hard[: -starts - 1 : -1]
        if isinstance(model.traffic.given, Matrices):
            first, starts = first + list(self._rng.permutation(model.traffic.given.volumes)[:starts]), 0
        found = no_rows(model)
        for turn in range(len(first) + starts):
            if deadline.expired or len(found.least) >= enough:
                break
            found = joined(
                found, self._climb(first[turn] if turn < len(first) else self._draw(room), modules, deadline)
            )
        return found or metric_rows(model, hints, modules)

    def _draw(self, room: Floats) -> Floats:
        """A matrix whose pairs lie far apart in the design."""
        lengths = self._rng.random(len(room)) ** 2 / (room / room.max() + 0.01) ** self._rng.random()
        distance = self._model.distances(lengths)
        return self._model.traffic.worst(distance * self._rng.uniform(0.7, 1, len(distance)))

    def _climb(self, matrix: Floats, modules: Floats, deadline: Deadline) -> Rows:
        model, (roots, row, far_end) = self._model, self._model.commodities
        reached, found = 0.0, no_rows(model)
        while True:
            wanted = np.zeros((len(roots), model.node_count))
            np.add.at(wanted, (row, far_end), matrix)
            routed = self._router.route(wanted, deadline)
            if routed is None or routed[0] <= reached * (1 + 1e-6):
                break
            reached, _, lengths = routed
            if reached > 1 - 1e-3:
                found = violated(model, metric_row(model, lengths), modules) or found
            distance = model.distances(lengths)
            # A little noise picks another of the matrices that tie, which leads off the plateau of a tight cut.
            matrix = model.traffic.worst(distance + 1e-4 * distance.max() * self._rng.random(len(distance)))
        if found:
            self._hard = [one for one in self._hard[-200:] if not np.allclose(one, matrix)] + [matrix]
        return found

    @cached_property
    def _router(self) -> Router:
        model = self._model
        return Router(model.graph, model.resource, model.resource_count, model.commodities[0])
