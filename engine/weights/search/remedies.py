"""Find a broken rule, and a change of route that may mend it."""

from engine.forwarding.state import DELAY_FROM_END, DOWN, FAULT, HOPS_FROM_END, WAYS, Forwarding
from engine.forwarding.steps import onward
from engine.kernels.compiled import inlined, signed, subroutine
from engine.weights.search.detours import next_hop
from engine.weights.search.walk import Walk, below, chance, uniform


@subroutine
def find_remedy(f: Forwarding, walk: Walk) -> tuple[int, int, int]:
    """For a fault drawn at random: its tree, an arc that its traffic should leave, and one to take or -1."""
    demands, nodes = f.demands, f.table.shape[1]
    tree, node = below(walk, len(demands.destination)), below(walk, nodes)
    while f.table[tree, demands.destination[tree], FAULT] == 0:
        tree = (tree + 1) % len(demands.destination)
    while f.table[tree, node, FAULT] == 0 or node == demands.destination[tree]:
        node = (node + 1) % nodes
    taken, pin = next_hop(f, walk, 0, tree, node), signed(demands.pin[tree, node]) if demands.pinned else -1
    if pin >= 0 and pin != taken:
        return tree, taken, pin
    if f.table[tree, node, WAYS] > 1 and (demands.unique or pin >= 0 or chance(walk, 0.5)):
        rival = taken
        while rival == taken:
            rival = next_hop(f, walk, 0, tree, node)
        return tree, rival, taken
    left, shortcut = _shortcut(f, walk, tree, node) if demands.bounded else (-1, -1)
    return tree, left if shortcut >= 0 else taken, shortcut


@inlined
def _shortcut(f: Forwarding, walk: Walk, tree: int, node: int) -> tuple[int, int]:
    """Somewhere on the path of a node that misses its bound: the arc that it takes, and one that would do better."""
    late = f.real[tree, node, f.table.shape[2] - DELAY_FROM_END] > f.demands.max_delay[tree, node]
    left, found, seen = -1, -1, 0
    while f.table[tree, node, WAYS] > 0:
        taken = next_hop(f, walk, 0, tree, node)
        for place in range(f.graph.out_start[node], f.graph.out_start[node + 1]):
            other = signed(f.graph.out_arcs[place])
            if other != taken and _does_better(f, tree, other, late):
                seen += 1
                if uniform(walk) * seen < 1:
                    left, found = taken, other
        node = signed(f.graph.head[taken])
    return left, found


@inlined
def _does_better(f: Forwarding, tree: int, arc: int, in_delay: bool) -> bool:
    tail, head, fields = f.graph.tail[arc], f.graph.head[arc], f.table.shape[2]
    if onward(f, tree, head) >= DOWN:
        return False
    if in_delay:
        delay = fields - DELAY_FROM_END
        return f.real[tree, head, delay] + f.demands.arc_delay[arc] < f.real[tree, tail, delay]
    return f.table[tree, head, fields - HOPS_FROM_END] + 1 < f.table[tree, tail, fields - HOPS_FROM_END]
