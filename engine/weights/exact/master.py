"""The first phase: paths that agree wherever they meet and fit under a ceiling, as a CP-SAT model without weights."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from engine.errors import require
from engine.kernels.arrays import Floats, Mask
from engine.run.clauses import LEARNING_ALONE
from engine.run.deadline import Deadline
from engine.run.programs import solve_cp_sat
from engine.weights.exact.ceiling import PARTS, Ceiling, whole_parts
from engine.weights.exact.pairs import Pairs, Routing
from engine.weights.exact.path_bound import Prices
from engine.weights.inverse.problem import Arcs


class Master:
    """A literal for each pair and arc that it may take, and for each first and last arc between any two nodes."""

    def __init__(self, pairs: Pairs, usable: Mask, deadline: Deadline) -> None:
        """Building stops at the deadline, after which the model is of no use."""
        self._pairs, self._model = pairs, cp_model.CpModel()
        graph = pairs.network.graph
        self._tail, self._head = graph.tail.tolist(), graph.head.tolist()
        self._takes: list[dict[int, Any]] = []
        #: By arc and node: the arc starts the route from its tail to the node, or ends the route from the node.
        self._first: dict[tuple[int, int], Any] = {}
        self._last: dict[tuple[int, int], Any] = {}
        for pair in range(len(pairs)):
            if deadline.expired:
                return
            self._add_path(pair, np.flatnonzero(usable[pair]).tolist())
        self._agree_inside(deadline)
        self._one_way_between_nodes()

    def limit(self, ceiling: Ceiling, prices: Prices | None) -> None:
        """Keep every arc's load under the ceiling."""
        for arc, (unit, room) in enumerate(zip(ceiling.unit.tolist(), ceiling.room.tolist(), strict=True)):
            takers = [pair for pair, takes in enumerate(self._takes) if arc in takes]
            for volume in self._pairs.volume[takers].T:
                self._at_most([self._takes[pair][arc] for pair in takers], whole_parts(volume, unit), room)
        if prices:
            self._limit_detours(ceiling, prices)

    def forbid(self, stretches: Iterable[Arcs]) -> None:
        """No routing may hold all these stretches, whichever pairs take them."""
        keys = {(arc, self._head[stretch[-1]]) for stretch in stretches for arc in stretch}
        if keys <= self._first.keys():
            self._model.add_bool_or([~self._first[key] for key in sorted(keys)])

    def forbid_paths(self, routing: Routing) -> None:
        """These pairs may not all take these paths."""
        self._model.add_bool_or([~self._takes[pair][arc] for pair, path in routing.items() for arc in path])

    def solve(self, deadline: Deadline, **parameters: Any) -> dict[int, Arcs] | bool:
        """A routing; or True if there is proved to be none, and False if the deadline came first."""
        if deadline.expired:
            return False
        status, solver = solve_cp_sat(self._model, deadline, **(LEARNING_ALONE | parameters))
        require(status != cp_model.MODEL_INVALID, f"CP-SAT refused the master: {solver.solution_info()}")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return status == cp_model.INFEASIBLE
        return {
            pair: self._pairs.follow(pair, {self._tail[arc]: arc for arc in takes if solver.boolean_value(takes[arc])})
            for pair, takes in enumerate(self._takes)
        }

    def _literal(self, table: dict[tuple[int, int], Any], arc: int, node: int) -> Any:
        if (arc, node) not in table:
            table[arc, node] = self._model.new_bool_var("")
        return table[arc, node]

    def _at_most(self, literals: list[Any], amounts: Any, limit: int) -> None:
        if amounts.sum() > limit:
            self._model.add(cp_model.LinearExpr.weighted_sum(literals, amounts.tolist()) <= limit)

    def _add_path(self, pair: int, arcs: list[int]) -> None:
        """A path from source to target. A loop apart from it is not ruled out, but can only do harm."""
        pairs, model = self._pairs, self._model
        source, target, twin = int(pairs.source[pair]), int(pairs.target[pair]), pairs.network.twin
        takes = {arc: model.new_bool_var("") for arc in arcs}
        leaving: dict[int, list[Any]] = {source: []}
        entering: dict[int, list[Any]] = {target: []}
        mirrored = bool((pairs.limits.twin >= 0).all())
        for arc, literal in takes.items():
            leaving.setdefault(self._tail[arc], []).append(literal)
            entering.setdefault(self._head[arc], []).append(literal)
            implied = [self._literal(self._first, arc, target), self._literal(self._last, arc, source)]
            if mirrored:
                back = int(twin[arc])
                implied += [self._literal(self._first, back, source), self._literal(self._last, back, target)]
            model.add_bool_and(implied).only_enforce_if(literal)
            if arc < twin[arc] and twin[arc] in takes:
                model.add_at_most_one(literal, takes[twin[arc]])
        model.add_exactly_one(leaving.pop(source))
        model.add_exactly_one(entering.pop(target))
        for node in sorted(leaving | entering):
            avoids = ~model.new_bool_var("")
            model.add_exactly_one([avoids, *leaving.get(node, ())])
            model.add_exactly_one([avoids, *entering.get(node, ())])
        self._takes.append(takes)
        self._at_most(list(takes.values()), np.ones(len(arcs), np.int64), int(pairs.max_hops[pair]))
        if 0 < (allowed := float(pairs.max_delay[pair])) < np.inf:
            unit = max(allowed / PARTS, np.finfo(float).tiny)
            self._at_most(list(takes.values()), whole_parts(pairs.delay[arcs], unit), int(PARTS))

    def _agree_inside(self, deadline: Deadline) -> None:
        """A route without its last arc is a route, and so is one without its first: so all its stretches are."""
        firsts: dict[tuple[int, int], list[int]] = {}
        lasts: dict[tuple[int, int], list[int]] = {}
        todo = [(True, *key) for key in self._first] + [(False, *key) for key in self._last]
        while todo and not deadline.expired:
            is_first, arc, node = todo.pop()
            ends = (self._tail[arc], node) if is_first else (node, self._head[arc])
            (firsts if is_first else lasts).setdefault(ends, []).append(arc)
            for other in (lasts if is_first else firsts).get(ends, ()):
                first, last = (arc, other) if is_first else (other, arc)
                if first != last:
                    todo += self._trim(first, last)

    def _trim(self, first: int, last: int) -> list[tuple[bool, int, int]]:
        """State what follows if a route starts and ends with these arcs. Returns the literals that this adds."""
        source, second, second_last, target = self._tail[first], self._head[first], self._tail[last], self._head[last]
        both = [self._first[first, target], self._last[last, source]]
        if second == target or second_last == source:
            self._model.add_at_most_one(both)
            return []
        added = [(True, first, second_last)] if (first, second_last) not in self._first else []
        added += [(False, last, second)] if (last, second) not in self._last else []
        implied = [self._literal(self._first, first, second_last), self._literal(self._last, last, second)]
        self._model.add_bool_and(implied).only_enforce_if(both)
        return added

    def _one_way_between_nodes(self) -> None:
        for table, near_end in ((self._first, self._tail), (self._last, self._head)):
            choices: dict[tuple[int, int], list[Any]] = {}
            for (arc, node), literal in table.items():
                choices.setdefault((near_end[arc], node), []).append(literal)
            for literals in choices.values():
                self._model.add_at_most_one(literals)

    def _limit_detours(self, ceiling: Ceiling, prices: Prices) -> None:
        """The load rows summed at the prices, in reduced costs: one row with the strength of the linear program."""
        pairs, graph = self._pairs, self._pairs.network.graph
        left, volume = pairs.distances(prices.arc)[1], pairs.volume[:, prices.matrix]
        supply = float(prices.arc @ ceiling.limit)
        spare = supply * (1 + 1e-9) - float(volume @ left[np.arange(len(pairs)), pairs.source])
        if spare <= 0:
            return
        literals: list[Any] = []
        costs = []
        for pair, takes in enumerate(self._takes):
            arcs = list(takes)
            reduced: Floats = prices.arc[arcs] + left[pair, graph.head[arcs]] - left[pair, graph.tail[arcs]]
            literals += takes.values()
            costs.append(whole_parts(volume[pair] * np.maximum(reduced, 0.0), spare / 2**20))
        self._at_most(literals, np.concatenate(costs), 2**20)
