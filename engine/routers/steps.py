"""The steps of a rollout as router configuration."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.kernels.arrays import Integers
from engine.model.network import Network
from engine.routers.config import Config, write_config
from engine.routers.dialects import Format, Process, Protocol


class Steps:
    """Those of a `rollout` result. They are read back from its end, since after adoption the network has only that."""

    def __init__(self, network: Network, end: Integers, steps: Sequence[Mapping[str, Any]]) -> None:
        self._network, self._end = network, end
        changes = [change for step in steps for change in step["changes"]]
        self._arcs = np.array([network.arc_index[one["link"], one["source"]] for one in changes], np.int64)
        self._old = np.array([one["old"] for one in changes], np.int64)
        self._made = np.cumsum([0, *(len(step["changes"]) for step in steps)])
        #: Each arc's highest weight on the way. A weight moves only toward its goal.
        self.highest: Integers = np.maximum(end, self._after(0))

    def write(
        self,
        number: int,
        back: bool,
        vendor: Format,
        protocol: Protocol,
        process: Process,
        nodes: Sequence[int] | None = None,
        notes: Sequence[str] = (),
    ) -> Config:
        """What makes a step, counted from 1, or undoes it. By default it is for the router that changes."""
        before, after = self._after(number - 1), self._after(number)
        changed = before != after
        if changed.sum() > 1 and vendor == "frr":
            risk = "Warning: a step of several metrics is safe only as one commit, and FRR applies each line by itself."
            notes = [*notes, risk]
        return write_config(
            self._network,
            before if back else after,
            vendor,
            protocol,
            process,
            np.unique(self._network.graph.tail[changed]).tolist() if nodes is None else nodes,
            None if vendor == "bird" else changed,
            notes,
            planned=self.highest,
        )

    def _after(self, count: int) -> Integers:
        """The weights once so many steps are made: an arc has the old weight of its next change."""
        weights, made = self._end.copy(), self._made[count]
        arcs, first = np.unique(self._arcs[made:], return_index=True)
        weights[arcs] = self._old[made:][first]
        return weights
